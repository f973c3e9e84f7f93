"""The options that say where an instance is and how to read it, for every command that reads one."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mssc_opt.model.errors import InputError

if TYPE_CHECKING:
    from mssc_opt.checking.claims import StoredPlan
    from mssc_opt.model.instance import Instance

INSTANCE_HELP = "a folder of CSV files, a .json or an .xlsx; or give --workers and --tasks"
PLAN_HELP = (
    "the JSON of solve (for check, also of schedule or simulate), or a CSV or .xlsx with the columns task and worker"
)


def add_input_arguments(parser: argparse.ArgumentParser, stream: bool = False) -> None:
    group = parser.add_argument_group("input")
    for name in ("workers", "tasks", "distances"):
        group.add_argument(f"--{name}", metavar="FILE", help=f"the {name}, as CSV, .xlsx or .json")
    for name in ("speed", "max-distance", "unit-cost"):
        group.add_argument(f"--{name}", type=float, metavar="X", help="for all workers, if that column is missing")
    group.add_argument("--encoding", metavar="NAME", help="of files that are not Unicode, such as cp1250")
    if not stream:
        group.add_argument(
            "--now", metavar="TIME", help="when the plan starts: a number (default 0), or a date and time"
        )
        group.add_argument("--pin", metavar="FILE", help="worker-task pairs to keep fixed, in the form of a plan")


def add_interval_argument(parser: argparse.ArgumentParser, required: bool = True) -> None:
    words = "between rounds; in hours if times are dates" if required else "plan streams in rounds, against hindsight"
    parser.add_argument("--interval", type=float, required=required, metavar="T", help=words)


def add_format_argument(parser: argparse.ArgumentParser) -> None:
    from mssc_opt.files.render import FORMATS

    parser.add_argument("--format", choices=FORMATS, default="table", help="of standard output (default table)")


def instance_from(args: argparse.Namespace, path: str | None, **overrides: Any) -> "Instance":
    from mssc_opt.files.instance_in import read_instance
    from mssc_opt.files.plan_in import with_pins

    names = ("workers", "tasks", "distances", "speed", "max_distance", "unit_cost", "encoding", "now")
    options: dict[str, Any] = {name: getattr(args, name, None) for name in names}
    instance = read_instance(path, **options | overrides)
    return with_pins(instance, args.pin, args.encoding) if getattr(args, "pin", None) else instance


def instance_and_plan(args: argparse.Namespace, words: list[str]) -> tuple["Instance", "StoredPlan", list[str]]:
    """From `[INSTANCE] PLAN ...`, with the words left over."""
    from mssc_opt.files.plan_in import read_plan

    path, plan, rest = split_words(args, words)
    stored = read_plan(plan, args.encoding)
    return instance_for(args, path, stored), stored, rest


def split_words(args: argparse.Namespace, words: list[str]) -> tuple[str | None, str, list[str]]:
    path, rest = (None, words) if args.workers or args.tasks else (words[0], words[1:])
    if not rest:
        raise InputError("give the instance, and then the plan")
    return path, rest[0], rest[1:]


def instance_for(args: argparse.Namespace, path: str | None, stored: "StoredPlan") -> "Instance":
    """The plan's own time and pins are the defaults."""
    instance = instance_from(args, path, now=stored.now or None if args.now is None else args.now)
    return instance.replace(pins=stored.pins) if stored.pins and not args.pin else instance


def refuse_overwriting_input(args: argparse.Namespace, outputs: list[str]) -> None:
    named = (args.instance, args.workers, args.tasks, args.distances, getattr(args, "pin", None))
    inputs = [Path(path) for path in named if path]
    if args.instance and Path(args.instance).is_dir():
        names = ("workers", "tasks", "distances")
        inputs += [Path(args.instance, name + suffix) for name in names for suffix in (".csv", ".xlsx")]
    for output in outputs:
        if any(Path(output).resolve() == path.resolve() for path in inputs):
            raise InputError(f"{output}: is part of the input, and would be overwritten: choose another name")
