"""`mssc simulate`."""

import argparse
import sys
from pathlib import Path

from mssc_opt.cli.exits import DONE, INTERRUPTED
from mssc_opt.cli.inputs import INSTANCE_HELP, add_format_argument, add_input_arguments, instance_from
from mssc_opt.cli.limits import add_limit_arguments, limits_from
from mssc_opt.cli.live import live_line
from mssc_opt.solvers import DEFAULT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", metavar="INSTANCE", help=INSTANCE_HELP)
    parser.add_argument(
        "--interval", type=float, required=True, metavar="T", help="between rounds; in hours if times are dates"
    )
    parser.add_argument(
        "--solver",
        "--solvers",
        default=DEFAULT,
        metavar="NAME",
        help=f"one, or several joined by commas (default {DEFAULT})",
    )
    parser.add_argument("--round-gaps", action="store_true", help="also give each round's gap to that round's optimum")
    add_format_argument(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="also write a report with a table and a chart")
    add_input_arguments(parser, stream=True)
    add_limit_arguments(parser, "60, for each round")


def run(args: argparse.Namespace) -> int:
    from mssc_opt.files.atomic import require_writable
    from mssc_opt.rounds.dispatcher import Round
    from mssc_opt.rounds.output import simulation_text
    from mssc_opt.rounds.simulation import Simulation, simulate
    from mssc_opt.study.compare import solver_list

    if args.out:
        require_writable(args.out / "report.md")
    limits, solvers = limits_from(args), solver_list(args.solver)
    instance = instance_from(args, args.instance, stream=True)
    runs: list[Simulation] = []
    with live_line() as show:

        def watch(planned: Round) -> None:
            show(f"{solvers[len(runs)]}: round at {instance.time_text(planned.time)}")

        while len(runs) < len(solvers) and not any(run.interrupted for run in runs):
            runs.append(
                simulate(
                    instance, args.interval, solvers[len(runs)], limits, round_gaps=args.round_gaps, on_round=watch
                )
            )
    try:
        if args.out:
            from mssc_opt.report.simulation import write_simulation_report

            write_simulation_report(args.out, instance.name, runs, args.command)
    finally:
        sys.stdout.write(simulation_text(instance, runs, args.format))
    return INTERRUPTED if runs[-1].interrupted else DONE
