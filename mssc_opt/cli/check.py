"""`mssc check`."""

import argparse

from mssc_opt.cli.exits import DONE, FAILED
from mssc_opt.cli.inputs import INSTANCE_HELP, PLAN_HELP, add_input_arguments, instance_and_plan
from mssc_opt.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", metavar="INSTANCE", help=INSTANCE_HELP)
    parser.add_argument("plan", metavar="PLAN", help=PLAN_HELP)
    parser.add_argument(
        "--format", choices=("table", "json"), default="table", help="of standard output (default table)"
    )
    add_input_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from mssc_opt.checking.claims import audit, standing
    from mssc_opt.files.text import json_text

    instance, stored, rest = instance_and_plan(args, [word for word in (args.instance, args.plan) if word is not None])
    if rest:
        raise InputError("give either an instance or --workers and --tasks, not both")
    verdict = audit(instance, stored)
    if args.format == "json":
        print(json_text({"valid": verdict.valid, **vars(verdict)}), end="")
    elif verdict.valid:
        pins = (
            f" All {len(instance.pins)} pins are kept; any bound is on plans that keep them." if instance.pins else ""
        )
        print(
            f"Valid at time {instance.time_text(instance.now)}: score {verdict.score:.10g}, "
            f"tasks served {len(stored.plan.teams)}.{pins}"
        )
        print(standing(verdict, stored))
    else:
        print(
            f"Invalid. The teams that keep the rules score {verdict.score:.10g}. "
            f"Violations ({len(verdict.violations)}):"
        )
        print("\n".join(f"  {violation}" for violation in verdict.violations))
    return DONE if verdict.valid else FAILED
