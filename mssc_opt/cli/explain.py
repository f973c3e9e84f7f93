"""`mssc explain`."""

import argparse
import logging
import shutil
import textwrap

from mssc_opt.cli.exits import DONE, FAILED
from mssc_opt.cli.inputs import INSTANCE_HELP, PLAN_HELP, add_format_argument, add_input_arguments, instance_and_plan

_log = logging.getLogger("mssc_opt")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", metavar="INSTANCE", help=INSTANCE_HELP)
    parser.add_argument("plan", metavar="PLAN", help=PLAN_HELP)
    parser.add_argument("ids", nargs="*", metavar="TASK", help="the tasks to explain (default: all without a team)")
    add_format_argument(parser)
    add_input_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from mssc_opt.checking.checker import check
    from mssc_opt.explain.reasons import explain
    from mssc_opt.files.escape import one_line
    from mssc_opt.files.render import Sheet, render
    from mssc_opt.files.text import json_text

    instance, stored, ids = instance_and_plan(
        args, [word for word in (args.instance, args.plan, *args.ids) if word is not None]
    )
    if violations := check(instance, stored.plan).violations:
        _log.error("The plan breaks the rules, so it explains nothing:\n  %s", "\n  ".join(violations))
        return FAILED
    reasons = explain(instance, stored.plan, ids or None)
    for name in (name for name in ids if name not in reasons):
        _log.info("%r has a team: %s", name, ", ".join(map(repr, stored.plan.teams[name])))
    if args.format == "json":
        print(json_text({"tasks": {name: found._asdict() for name, found in reasons.items()}}), end="")
    elif args.format != "table":
        print(
            render(
                Sheet(("task", "reason", "message"), [(name, *found) for name, found in reasons.items()]), args.format
            ),
            end="",
        )
    elif reasons or not ids:
        width = min(100, shutil.get_terminal_size().columns)
        wrap = textwrap.TextWrapper(width, "    ", "    ", break_on_hyphens=False, break_long_words=False).fill
        entries = (f"{one_line(name)}: {found.reason}\n{wrap(found.message)}" for name, found in reasons.items())
        print("\n".join(entries) or "Every task has a team.")
    return DONE
