"""`mssc schedule`."""

import argparse
import logging
import sys

from mssc_opt.cli.exits import DONE, INTERRUPTED
from mssc_opt.cli.inputs import INSTANCE_HELP, add_format_argument, add_input_arguments, add_interval_argument
from mssc_opt.cli.limits import add_limit_arguments, limits_from
from mssc_opt.cli.live import describe, live_line
from mssc_opt.cli.over_time import add_file_arguments, stream_from, write_files
from mssc_opt.model.errors import InputError
from mssc_opt.solving.names import HORIZON_BACKEND, PAIR_MILP

_log = logging.getLogger("mssc_opt")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", metavar="INSTANCE", help=INSTANCE_HELP)
    add_interval_argument(parser, required=False, words="plan in rounds that are so far apart, in place of a day")
    parser.add_argument(
        "--keep", metavar="PLAN", help="plan the day again from --now, around what an earlier plan has begun by then"
    )
    parser.add_argument(
        "--backend", choices=PAIR_MILP, default=HORIZON_BACKEND, help="for a small stream's MILP (default %(default)s)"
    )
    add_format_argument(parser)
    add_file_arguments(parser, "--out")
    parser.add_argument("--proof", metavar="FILE", help="is only answered with a warning: a schedule has no proof file")
    add_input_arguments(parser)
    add_limit_arguments(parser, heuristics=False)


def run(args: argparse.Namespace) -> int:
    from mssc_opt.files.write.schedule import schedule_text, summary
    from mssc_opt.model.result import NO_PROOF_OVER_TIME
    from mssc_opt.rounds.scheduling import schedule

    if args.keep and args.now is None:
        raise InputError("--keep needs --now, the time from which the day is planned again")
    limits = limits_from(args)
    instance = stream_from(args)
    if args.proof:
        _log.warning("%s: %s", args.proof, NO_PROOF_OVER_TIME)
    with live_line() as show:
        plan = schedule(
            instance,
            args.interval,
            limits,
            keep=args.keep,
            backend=args.backend,
            on_progress=lambda now: show(describe(now)),
        )
    try:
        write_files(args, instance, plan)
    finally:  # A file that cannot be written must not lose the plan.
        sys.stdout.write(schedule_text(instance, plan, args.format))
    if args.format == "csv":
        print(summary(instance, plan), file=sys.stderr)
    return INTERRUPTED if plan.stop_reason == "interrupted" else DONE
