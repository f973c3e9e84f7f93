"""`mssc check`."""

import argparse

from mssc_opt.cli.exits import DONE, FAILED, INTERRUPTED
from mssc_opt.cli.inputs import INSTANCE_HELP, PLAN_HELP, add_input_arguments, instance_and_plan
from mssc_opt.cli.live import progress_notes
from mssc_opt.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", metavar="INSTANCE", help=INSTANCE_HELP)
    parser.add_argument("plan", metavar="PLAN", help=PLAN_HELP)
    parser.add_argument(
        "--format", choices=("table", "json"), default="table", help="of standard output (default table)"
    )
    parser.add_argument(
        "--time-limit", type=float, metavar="S", help="seconds for verifying the prices (default: what its claims need)"
    )
    add_input_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from mssc_opt.checking.checker import audit
    from mssc_opt.checking.watch import Watch
    from mssc_opt.files.verdict_out import verdict_text

    instance, stored, rest = instance_and_plan(args, [word for word in (args.instance, args.plan) if word is not None])
    if rest:
        raise InputError("give either an instance or --workers and --tasks, not both")
    with progress_notes() as show:
        verdict = audit(instance, stored, Watch(args.time_limit, show))
    print(verdict_text(instance, stored, verdict, args.format), end="")
    return INTERRUPTED if verdict.stop_reason == "interrupted" else DONE if verdict.valid else FAILED
