"""Reading an instance."""

from datetime import date, time
from pathlib import Path
from typing import Any

from mssc_opt.files.atomic import PathLike
from mssc_opt.files.faults import Faults
from mssc_opt.files.mistakes import warn_of_mistakes
from mssc_opt.files.records_in import make_records, read_distances, read_values, refuse_other_units, settle_times
from mssc_opt.files.tables.sources import tables_at, tables_from
from mssc_opt.files.tables.table import Table
from mssc_opt.files.values.times import Time, time_reader
from mssc_opt.model.errors import FieldError, InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task, Worker


def read_instance(
    path: PathLike | None = None,
    *,
    workers: Any = None,
    tasks: Any = None,
    distances: Any = None,
    now: float | str | date | time | None = None,
    speed: float | None = None,
    max_distance: float | None = None,
    unit_cost: float | None = None,
    encoding: str | None = None,
    stream: bool = False,
) -> Instance:
    """Read a folder, a .json or an .xlsx at `path`; or `workers`, `tasks` and `distances` one by one.

    Each of those is a file, a pandas data frame or a list of mappings. `speed`, `max_distance` and
    `unit_cost` supply a missing column. Where times are dates, `now` must be given too, unless the instance
    is a `stream`, to be planned over time. Likely mistakes are logged as warnings on the logger "mssc_opt".
    """
    tables = _tables(path, {"workers": workers, "tasks": tasks, "distances": distances}, encoding)
    options = {"speed": speed, "max_distance": max_distance, "unit_cost": unit_cost}
    supplied = {field: value for field, value in options.items() if value is not None}
    faults, placed = Faults(), "distances" not in tables
    people = read_values("workers", tables["workers"], supplied, placed, faults)
    jobs = read_values("tasks", tables["tasks"], {}, placed, faults)
    known = {"worker": set(people.get("id", ())), "task": set(jobs.get("id", ()))}
    listed, onward = (None, None) if placed else read_distances(tables["distances"], known, faults)
    if ("lat" in people and "x" in jobs) or ("x" in people and "lat" in jobs):
        faults.add(tables["tasks"], f"one of this and {tables['workers'].name} has x and y, the other lat and lon")
    start, epoch = settle_times([(tables["workers"], people), (tables["tasks"], jobs)], _moment(now), faults)
    if epoch and now is None and not stream:
        raise InputError(
            'the times are dates or times of day, so say when the plan starts, as in --now "2026-03-04 08:00"'
        )
    for table in tables.values():
        refuse_other_units(table, placed and "lat" in jobs, epoch is not None, faults)
    records = (
        make_records(Worker, tables["workers"], people, faults),
        make_records(Task, tables["tasks"], jobs, faults),
    )
    faults.raise_any()
    name = _name(path if path is not None else tasks)
    instance = Instance(*records, listed, now=start, epoch=epoch, name=name, task_distances=onward or None)
    warn_of_mistakes(instance)
    return instance


def _tables(path: PathLike | None, parts: dict[str, Any], encoding: str | None) -> dict[str, Table]:
    given = {name: source for name, source in parts.items() if source is not None}
    if path is None and given.keys() >= {"workers", "tasks"}:
        return tables_from(given, encoding)
    if path is None or given.keys() & {"workers", "tasks"}:
        raise InputError("give either an instance (a folder, .json or .xlsx), or both --workers and --tasks")
    return tables_at(path, encoding) | tables_from(given, encoding)


def _moment(now: Any) -> Time | None:
    try:
        return None if now is None else time_reader(Table("--now", {}, {"now": [now]}), "now")(now)
    except ValueError as error:
        raise InputError(f"--now: {error.cause if isinstance(error, FieldError) else error}") from None


def _name(source: Any) -> str:
    if not isinstance(source, str | Path):
        return "instance"
    path = Path(source).absolute()
    return (path.resolve().name if path.is_dir() else path.stem) or "instance"
