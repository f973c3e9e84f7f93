"""The days that are measured, and the options that choose among them."""

import argparse
import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.instances import SHARED
from mssc_opt import Instance, generate, read_instance
from mssc_opt.generate.days import lunch
from mssc_opt.generate.settings import LOADS

Size = tuple[int, int]
"""This is the number of workers, and then that of tasks."""

SIZES = ((8, 25), (20, 100), (50, 300), (150, 1000))
SOLVERS = ("ours", "vroom", "pyvrp")
SOURCES = ("generated", "shared")
_DAYS = SHARED / "days"


class Choice(argparse.Namespace):
    """What the command line asks of the parts day_*."""

    sizes: Sequence[Size] = ()
    seeds: Sequence[int] = ()
    loads: Sequence[str] = tuple(LOADS)
    sources: Sequence[str] = SOURCES
    solvers: Sequence[str] = SOLVERS
    vroom_levels: Sequence[int] = (5,)
    seconds: float | None = None
    peer_plans: Path | None = None


CHOICE = Choice()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for the parts day_*, which come first on the command line").add_argument
    add("--sizes", nargs="+", type=_size, metavar="WORKERSxTASKS", help="in place of the part's own")
    add("--seeds", nargs="+", type=int, metavar="N", help="of the generated days (default 0; for proofs, 0 to 4)")
    add("--loads", nargs="+", choices=LOADS, help="default: both")
    add("--sources", nargs="+", choices=SOURCES, help="generated days, or those in ../shared (default: both)")
    add("--solvers", nargs="+", choices=SOLVERS, help="those to run (default: all)")
    add("--vroom-levels", nargs="+", type=int, choices=range(6), help="of exploration, each in a row (default 5)")
    add("--seconds", type=float, metavar="S", help="the time limit, in place of the part's own")
    add("--peer-plans", type=Path, metavar="DIR", help="keep the peers' runs here, and use those that it has")


def _size(text: str) -> Size:
    found = re.fullmatch(r"(\d+)x(\d+)", text)
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 20x100")
    return int(found[1]), int(found[2])


def days(kind: str, sizes: Sequence[Size] = SIZES, seeds: Sequence[int] = (0,)) -> Iterator[Instance]:
    """Give the "solo" or the "team" days of each size and load. Their names begin with workers x tasks."""
    for workers, tasks in CHOICE.sizes or sizes:
        for load in CHOICE.loads:
            name = f"{workers}x{tasks}-{load}-{kind}"
            yield from shared_days(name)
            for seed in (CHOICE.seeds or seeds) if "generated" in CHOICE.sources else ():
                share = 0.2 if kind == "team" else 0.0
                made = generate(tasks, workers, family="day", load=load, team_share=share, seed=seed)
                yield made.replace(name=f"{name}-seed{seed}")


def shared_days(pattern: str) -> list[Instance]:
    folders = sorted(_DAYS.glob(pattern)) if "shared" in CHOICE.sources else []
    return [read_instance(folder, objective="served" if "x" in folder.name else "score") for folder in folders]


def with_rules(day: Instance) -> Instance:
    """Add the generator's way home and break, and a cap of one task more than a worker's equal share."""
    cap = len(day.tasks) // len(day.workers) + 1
    workers = [replace(worker, returns=True, max_tasks=cap, **lunch(worker.available_from)) for worker in day.workers]
    return day.replace(workers=workers, name=f"{day.name}-rules")


def published(day: Instance, solver: str) -> dict[str, Any] | None:
    """Return a solver's row for this day in the table beside the shared days."""
    table = _DAYS / "results.csv"
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else ()
    return next((row for row in rows if (row["day"], row["solver"]) == (day.name, solver)), None)
