"""The options that set a solver's limits, for every command that runs one."""

import argparse

from mssc_opt.model.limits import Limits


def add_limit_arguments(
    parser: argparse.ArgumentParser, time_limit: float | None = Limits.time_limit
) -> None:
    """With `time_limit` None, the command's help says what the default is, and the command supplies it."""
    group = parser.add_argument_group("limits")
    default = "" if time_limit is None else f" (default {time_limit:g})"
    group.add_argument(
        "--time-limit",
        type=float,
        default=time_limit,
        metavar="S",
        help=f"seconds for an exact solver{default}",
    )
    group.add_argument(
        "--gap", type=share, metavar="G", help="stop once the plan is proven this close: 0.01, or 1%%"
    )
    group.add_argument("--work-limit", type=int, metavar="N", help="stop colgen after N steps, repeatably")
    group.add_argument("--seed", type=int, metavar="N", help="seed of all random choices (default 0)")
    group.add_argument("--threads", type=int, metavar="N", help="threads to use (default: all cores)")
    group.add_argument(
        "--adaptive-costs",
        type=float,
        nargs=2,
        metavar=("GREEDY", "GDC"),
        help="the two constant factors of adaptive's cost model",
    )


def limits_from(args: argparse.Namespace) -> Limits:
    names = ("time_limit", "gap", "work_limit", "seed", "threads", "adaptive_costs")
    return Limits(**{name: getattr(args, name) for name in names if getattr(args, name) is not None})


def share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)
