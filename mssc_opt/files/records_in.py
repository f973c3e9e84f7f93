"""From tables to workers, tasks and distances. Every fault is recorded before any is raised."""

import logging
import re
from collections.abc import Mapping
from datetime import datetime, timezone
from typing import Any

from mssc_opt.files.faults import Faults
from mssc_opt.files.tables.headers import unit_of
from mssc_opt.files.tables.table import Table
from mssc_opt.files.values.numbers import number_reader, read_id, read_skills
from mssc_opt.files.values.times import Time, between, duration_reader, kind_of, time_reader
from mssc_opt.model.errors import FieldError, InputError
from mssc_opt.model.records import Task, Worker, quantity

Values = dict[str, list[Any]]

TIMES = ("deadline", "release", "available_from", "available_until")
SUPPLIED = ("speed", "max_distance", "unit_cost")
_COLUMNS = {"workers": ("id", "skills", *SUPPLIED), "tasks": ("id", "skills", "deadline", "budget")}
_MAY_BE_BLANK = ("max_distance", "duration", *TIMES)
_OTHER_UNITS = {"mph", "m/s", "km/min", "m", "metres", "meters", "mi", "mile", "miles", "per mile", "ft"}
_OTHER_TIME_UNITS = {"s", "sec", "seconds", "min", "mins", "minutes", "days"}
_log = logging.getLogger("mssc_opt")
Ways = dict[tuple[str, str], float]


def read_values(kind: str, table: Table, supplied: Mapping[str, float], placed: bool, faults: Faults) -> Values:
    """The table's columns as values. `supplied` stands in for missing columns; `placed` requires places."""
    faults.add_broken_rows(table)
    if table.headers or table.rows:
        _require_columns(kind, table, supplied, placed, faults)
    values: Values = {}
    for field in table.cells:
        needed = field not in _MAY_BE_BLANK and (placed or field not in ("x", "y", "lat", "lon"))
        if field == "skills":
            values[field] = [found or () for found in faults.column(table, field, read_skills, needed=False)]
        elif field == "id":
            values[field] = faults.column(table, field, read_id)
        else:
            reader = time_reader if field in TIMES else duration_reader if field == "duration" else number_reader
            values[field] = faults.column(table, field, reader(table, field), needed)
    for field, value in supplied.items():
        if field in values:
            _log.warning("%s has the column %s, so --%s is not used", table.name, field, field.replace("_", "-"))
        values.setdefault(field, [quantity("option", field, value)] * len(table.rows))
    _check_rows(kind, table, values, faults)
    return values


def _check_rows(kind: str, table: Table, values: Values, faults: Faults) -> None:
    first_row: dict[str, int] = {}
    for row, name in zip(table.rows, values.get("id", ()), strict=False):
        if name is not None and first_row.setdefault(name, row) != row:
            faults.add(table, f"{name!r} is also the id in {table.row_word} {first_row[name]}", row, "id")
    for row, name, cell in zip(table.rows, values.get("id", ()), table.cells.get("skills", ()), strict=False):
        if cell is not None and (not isinstance(cell, str | list) or "".join(map(str, cell)).strip(" ;|,")):
            continue
        if re.fullmatch(r"(grand )?totals?:?|sum", name or "", re.IGNORECASE):
            faults.add(table, "is a row of totals: delete it", row)
        elif kind == "tasks":
            faults.add(table, "a task needs at least one skill", row, "skills")


def settle_times(sides: list[tuple[Table, Values]], now: Time | None, faults: Faults) -> tuple[float, datetime | None]:
    """Turns dates into hours since the earliest of them. Returns `now` in those hours, and that earliest date."""
    cells = [
        (table, field, values[field], at)
        for table, values in sides
        for field in TIMES
        for at, moment in enumerate(values.get(field, ()))
        if moment not in (None, float("inf"))
    ]
    moments = [column[at] for *_, column, at in cells] + ([] if now is None else [now])
    kind = kind_of(moments[0]) if moments else kind_of(0)
    for table, field, column, at in cells:
        if kind_of(column[at]) != kind:
            first = f"{cells[0][0].row_word} {cells[0][0].rows[cells[0][3]]} of {cells[0][0].name}"
            faults.add(
                table, f"is {kind_of(column[at])}, but the {cells[0][1]} in {first} is {kind}", table.rows[at], field
            )
    faults.raise_any()
    if now is not None and kind_of(now) != kind:
        raise InputError(f"--now is {kind_of(now)}, but each time in {cells[0][0].name} is {kind}: give them alike")
    if kind == kind_of(0):
        return (0.0 if now is None or isinstance(now, datetime) else now), None
    epoch = min(moments, key=lambda moment: between(moments[0], moment)).replace(microsecond=0)
    if epoch.tzinfo:
        epoch = epoch.astimezone(timezone(moments[-1].utcoffset()))
    for *_, column, at in cells:
        column[at] = between(epoch, column[at])
    return (between(epoch, now) if isinstance(now, datetime) else 0.0), epoch


def make_records(kind: type[Worker] | type[Task], table: Table, values: Values, faults: Faults) -> list[Any]:
    records = []
    for row, *cells in zip(table.rows, *values.values(), strict=True):
        try:
            records.append(kind(**{field: cell for field, cell in zip(values, cells, strict=True) if cell is not None}))
        except FieldError as error:
            faults.add(table, error.cause, row, error.field)
    return records


def read_pairs(table: Table, known: Mapping[str, set[str]] | None, faults: Faults) -> list[tuple[str, str]]:
    """The (worker, task) of each row. With `known`, the ids by kind, others are faults."""
    faults.add_broken_rows(table)
    columns = []
    for kind in ("worker", "task"):
        if table.headers and kind not in table.cells:
            faults.add(table, f"the column {kind} is missing")

        def read(cell: Any, kind: str = kind) -> str:
            name = read_id(cell)
            if known is not None and name not in known[kind]:
                raise ValueError(f"there is no {kind} {name!r}")
            return name

        columns.append([name or "" for name in faults.column(table, kind, read)])
    return list(zip(*columns, strict=True))


def read_distances(table: Table, known: Mapping[str, set[str]], faults: Faults) -> tuple[Ways, Ways]:
    """From workers to tasks, and from tasks to tasks: those are the rows with a task in the worker's column."""
    if table.headers and "distance" not in table.cells:
        faults.add(table, "the column distance is missing; the table has a row for each pair: worker, task, distance")
    pairs, lengths = (
        read_pairs(table, {**known, "worker": known["worker"] | known["task"]}, faults),
        faults.column(table, "distance", number_reader(table, "distance")),
    )
    first, onward, shared = Ways(), Ways(), min(known["worker"] & known["task"], default=None)
    for row, pair, length in zip(table.rows, pairs, lengths, strict=True):
        kind, ways = ("task", onward) if pair[0] and pair[0] not in known["worker"] else ("worker", first)
        if pair in ways and all(pair):
            faults.add(table, f"{kind} {pair[0]!r} to task {pair[1]!r} is listed twice", row)
        if kind == "task" and shared is not None and not onward:
            cause = f"a task may stand here only if no worker has a task's id, but {shared!r} is both"
            faults.add(table, f"there is no worker {pair[0]!r}; {cause}", row)
        ways[pair] = length or 0.0
    return first, onward


def refuse_other_units(table: Table, in_km: bool, in_hours: bool, faults: Faults) -> None:
    """A header that names its unit must not be read in another."""
    for field, header in table.headers.items():
        unit = unit_of(header)
        if (in_km and unit in _OTHER_UNITS) or ((in_km or in_hours) and unit in _OTHER_TIME_UNITS):
            faults.add(
                table, f"is in {unit}, but this instance is in {'km and ' * in_km}hours: convert it", field=field
            )


def _require_columns(kind: str, table: Table, supplied: Mapping[str, float], placed: bool, faults: Faults) -> None:
    for field in _COLUMNS[kind]:
        if field not in table.cells and field not in supplied:
            remedy = f": add it, or give --{field.replace('_', '-')}" if field in SUPPLIED else ""
            remedy += " (it may be left empty for no limit)" if field in _MAY_BE_BLANK else ""
            faults.add(table, f"the column {field} is missing{remedy}")
    place = [field for field in ("x", "y", "lat", "lon") if field in table.cells]
    if place not in (["x", "y"], ["lat", "lon"]) and (place or placed):
        found = f"has the column{'s' * (len(place) > 1)} {', '.join(place)}" if place else "has no place"
        faults.add(table, f"{found}: it needs x and y, or lat and lon, or else a table of distances")
