"""Reading plans and pins: `solve`'s JSON, or any table of tasks and workers."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mssc_opt.checking.claims import StoredPlan
from mssc_opt.files.atomic import PathLike
from mssc_opt.files.faults import Faults
from mssc_opt.files.headers import PLAN
from mssc_opt.files.records_in import read_pairs
from mssc_opt.files.sources import tables_from
from mssc_opt.files.table import Table, csv_table, record_table
from mssc_opt.files.text import parse_json, read_text
from mssc_opt.files.workbook import SUFFIXES
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.plan import Plan

_CLAIMS: dict[str, Any] = {
    **dict.fromkeys(("score", "bound", "gap", "price_bound", "unavailable_workers", "unavailable_tasks"), int | float),
    **dict.fromkeys(("status", "stop_reason", "bound_source"), str),
    **dict.fromkeys(("prices", "pins"), Mapping),
    "unserved": list,
    "now": int | float | str,
}


def read_plan(path: PathLike, encoding: str | None = None) -> StoredPlan:
    if Path(path).suffix.lower() in SUFFIXES:
        return _from_table(tables_from({"plan": path}, encoding, {"plan": PLAN})["plan"])
    text = read_text(path, encoding)
    if Path(path).suffix.lower() != ".json" and not text.lstrip().startswith("{"):
        return _from_table(csv_table(str(path), text, PLAN))
    document = parse_json(str(path), text)
    if isinstance(document, list):
        return _from_table(record_table(str(path), document, PLAN))
    if not isinstance(document, dict) or "teams" not in document:
        raise InputError(f'{path}: a plan is an object with "teams", which maps task ids to lists of worker ids')
    claims = {key: document[key] for key in _CLAIMS if document.get(key) is not None}
    for key, value in claims.items():
        odd_number = isinstance(value, bool) or (isinstance(value, int | float) and not abs(value) < 1e300)
        if odd_number or not isinstance(value, _CLAIMS[key]):
            raise InputError(f"{path}: {key} cannot be {str(value)[:50]!r}")
    others = tuple(key for key in document if key not in (*_CLAIMS, "format", "teams") and document[key] is not None)
    try:
        return StoredPlan(plan=Plan(document["teams"]), other_keys=others, **claims)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def with_pins(instance: Instance, path: PathLike, encoding: str | None = None) -> Instance:
    """The instance, with every pair of a plan file pinned."""
    pins: dict[str, str] = {}
    for task, team in read_plan(path, encoding).plan.teams.items():
        for worker in team:
            if pins.setdefault(worker, task) != task:
                raise InputError(f"{path}: impossible pins of worker {worker!r} to both {pins[worker]!r} and {task!r}")
    try:
        return instance.replace(pins=pins)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_table(table: Table) -> StoredPlan:
    faults, teams = Faults(), dict[str, list[str]]()
    for worker, task in read_pairs(table, None, faults):
        teams.setdefault(task, []).append(worker)
    faults.raise_any()
    return StoredPlan(plan=Plan(teams))
