"""`python -m benchmarks.freeze SUITE [INSTANCE...]` improves the stored plans and bounds of a frozen suite.

It solves each open instance afresh, and keeps the better plan and the lower bound. A row of the table that has only a
name and a recipe gets its digest too. A digest that is there is never replaced.
"""

import argparse
import csv
import gzip
import json
from dataclasses import replace
from pathlib import Path

from mssc_opt import Instance, Limits, SolverError
from mssc_opt.cli.limits import add_limit_arguments, limit_settings
from mssc_opt.files.atomic import replacing, write_text
from mssc_opt.files.write.render import csv_text
from mssc_opt.generate.synthetic import generate_frozen
from mssc_opt.model.tolerance import OPTIMAL_GAP, relative_gap, within
from mssc_opt.study.reproving import proved_afresh
from mssc_opt.study.rows import VERIFIED
from mssc_opt.suites.digest import digest_of
from mssc_opt.suites.names import SUITES
from mssc_opt.suites.plans import BarePlan, bare_plan, plan_path, verdict_on
from mssc_opt.suites.table import FOLDER, settings_in

Row = dict[str, str]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.freeze")
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("instances", nargs="*", metavar="INSTANCE", help="default: all that are open")
    parser.add_argument("--plans", type=Path, metavar="DIR", help="solve nothing, and take the plans that a run saved")
    add_limit_arguments(parser, "300", heuristics=False)
    args = parser.parse_args()
    limits = replace(Limits(time_limit=300), **limit_settings(args))
    table = FOLDER / f"{args.suite}.csv"
    rows = list(csv.DictReader(table.read_text("utf-8").splitlines()))
    for row in rows:
        is_wanted = row["instance"] in args.instances if args.instances else _is_open(row)
        if not is_wanted:
            continue
        instance = _instance(row)
        if args.plans is None:
            _solve(args.suite, row, instance, limits)
        else:
            for path in args.plans.glob(f"{row['instance']}-*.json"):
                _offer_plan(args.suite, row, instance, json.loads(path.read_text("utf-8")))
        write_text(table, csv_text([list(row), *(list(each.values()) for each in rows)]))
        print(row["instance"], row["best_known"], row["bound"], "open" if _is_open(row) else "optimal", flush=True)


def _is_open(row: Row) -> bool:
    return not row["bound"] or relative_gap(float(row["best_known"]), float(row["bound"])) > OPTIMAL_GAP


def _instance(row: Row) -> Instance:
    instance = generate_frozen(settings_in(row["recipe"]), row["instance"])
    digest = digest_of(instance)
    if row["digest"] not in ("", digest):
        raise SystemExit(f"{instance.name}: its recipe no longer gives the frozen instance")
    row["digest"] = digest
    return instance


def _solve(suite: str, row: Row, instance: Instance, limits: Limits) -> None:
    interval = float(row["interval"]) if row["interval"] else None
    plan, bound, verification = proved_afresh(suite, instance, interval, limits)
    if plan.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if row["best_known"] and not within(float(row["best_known"]), bound):
        raise SolverError(f"{instance.name}: the stored plan beats the new bound of {bound}")
    _offer_plan(suite, row, instance, bare_plan(plan))
    is_verified = verification == VERIFIED
    keeps_its_proof = is_verified or row["verified"] != "yes"
    if not row["bound"] or (bound < float(row["bound"]) and keeps_its_proof):
        row["bound"] = repr(float(bound))
        row["verified"] = "yes" if is_verified else "no"


def _offer_plan(suite: str, row: Row, instance: Instance, plan: BarePlan) -> None:
    """Store the plan if the checker finds it better than the stored one."""
    plan = {key: plan[key] for key in ("teams", "interval", "rounds") if key in plan}
    if plan.get("interval") != (float(row["interval"]) if row["interval"] else None):
        raise SolverError(f"{instance.name}: the plan is for another interval")
    text = json.dumps(plan, separators=(",", ":"))
    score = verdict_on(instance, json.loads(text)).score
    if row["bound"] and not within(score, float(row["bound"])):
        raise SolverError(f"{instance.name}: a plan of {score} beats the stored bound")
    if row["best_known"] and within(score, float(row["best_known"])):
        return
    with replacing(plan_path(suite, instance.name)) as scratch:
        scratch.write_bytes(gzip.compress(text.encode(), mtime=0))
    row["best_known"] = repr(float(score))


if __name__ == "__main__":
    main()
