"""One problem to solve: workers, tasks and the time."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, Self, TypeVar

from mssc_opt.model.columns import Columns, columns_of
from mssc_opt.model.errors import InputError
from mssc_opt.model.frozen import FrozenDict
from mssc_opt.model.records import LARGEST, Task, Worker, identifier, quantity
from mssc_opt.model.size import MOST_RECORDS
from mssc_opt.model.tolerance import within

EARTH_RADIUS = 6371.0088
"""In km, for great-circle distances."""

NO_DATE = "1900-01-01"
"""The date of `Instance.epoch` where the input had only times of day."""

R = TypeVar("R", Worker, Task)


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """An immutable problem.

    `workers` and `tasks` are records, or plain mappings with the same keys. `distances` is a mapping
    {(worker id, task id): distance} or records with the keys worker, task and distance; with it, a pair
    that is not listed is unreachable. `task_distances` then maps (task id, task id) to the way from the first to the
    second, for plans over time. `pins` maps a worker's id to the task that they must serve.
    `epoch` is the date and time at time 0, where the input had dates; times are then hours.
    """

    workers: tuple[Worker, ...]
    tasks: tuple[Task, ...]
    distances: Mapping[tuple[str, str], float] | None
    now: float
    pins: Mapping[str, str]
    name: str
    epoch: datetime | None
    task_distances: Mapping[tuple[str, str], float] | None

    def __init__(
        self,
        workers: Iterable[Worker | Mapping[str, Any]],
        tasks: Iterable[Task | Mapping[str, Any]],
        distances: Mapping[tuple[str, str], float] | Iterable[Mapping[str, Any]] | None = None,
        *,
        now: float = 0.0,
        pins: Mapping[str, str] | None = None,
        name: str = "instance",
        epoch: datetime | None = None,
        task_distances: Mapping[tuple[str, str], float] | None = None,
    ) -> None:
        state = vars(self)
        state.update(workers=_records(Worker, workers), tasks=_records(Task, tasks), name=name, epoch=epoch)
        state["now"] = quantity("instance", "now", now)
        state["distances"] = None if distances is None else self._distance_table(distances)
        state["task_distances"] = None if task_distances is None else self._ways_between_tasks(task_distances)
        state["pins"] = FrozenDict(self._known("pin", *pin) for pin in (pins or {}).items())
        self._require_places()

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.tasks)} tasks, {len(self.workers)} workers>"

    @cached_property
    def worker_index(self) -> Mapping[str, int]:
        """Each worker's position in `workers`, by id."""
        return FrozenDict((worker.id, index) for index, worker in enumerate(self.workers))

    @cached_property
    def task_index(self) -> Mapping[str, int]:
        """Each task's position in `tasks`, by id."""
        return FrozenDict((task.id, index) for index, task in enumerate(self.tasks))

    @cached_property
    def geographic(self) -> bool:
        """Whether places are latitudes and longitudes."""
        return any(record.lat is not None for record in (*self.workers, *self.tasks))

    @cached_property
    def _columns(self) -> Columns:
        return columns_of(self.workers, self.tasks)

    def replace(self, **changes: Any) -> Self:
        """A copy with other values for some of the constructor's arguments."""
        return replace(self, **changes)

    def time_text(self, time: float) -> str:
        """A time as the input would give it: a number, or a date and time to the second."""
        if self.epoch is None or time > 1e7:
            return f"{time:.6g}" if time < 1e5 else f"{time:.12g}"
        return moment_text(self.epoch + timedelta(seconds=round(time * 3600)), precision="seconds")

    def available(self) -> Self:
        """The part that can be planned at `now`: workers on duty, and tasks released and not expired."""
        now = self.now
        workers = [w for w in self.workers if within(w.available_from, now) and within(now, w.available_until)]
        tasks = [t for t in self.tasks if within(t.release, now) and within(now, t.deadline)]
        if len(workers) == len(self.workers) and len(tasks) == len(self.tasks):
            return self
        worker_ids, task_ids = {w.id for w in workers}, {t.id for t in tasks}
        for worker, task in self.pins.items():
            if worker not in worker_ids or task not in task_ids:
                absent = "worker" if worker not in worker_ids else "task"
                raise InputError(f"pin of worker {worker!r} to task {task!r}: the {absent} is not available now")
        distances = self.distances and {
            pair: d for pair, d in self.distances.items() if pair[0] in worker_ids and pair[1] in task_ids
        }
        return self.replace(workers=workers, tasks=tasks, distances=distances, task_distances=None)

    def _known(self, what: str, worker: Any, task: Any) -> tuple[str, str]:
        worker, task = identifier(f"{what}: worker", worker), identifier(f"{what}: task", task)
        if worker not in self.worker_index or task not in self.task_index:
            unknown = "worker" if worker not in self.worker_index else "task"
            raise InputError(f"{what} of worker {worker!r} to task {task!r}: there is no such {unknown}")
        return worker, task

    def _distance_table(self, given: Any) -> Mapping[tuple[str, str], float]:
        try:
            if isinstance(given, Mapping):
                rows = [(worker, task, distance) for (worker, task), distance in given.items()]
            else:
                rows = [(row["worker"], row["task"], row["distance"]) for row in given]
        except (KeyError, TypeError, ValueError):
            raise InputError("distances: each entry needs a worker, a task and a distance") from None
        table, workers, tasks = dict[tuple[str, str], float](), self.worker_index, self.task_index
        for worker, task, distance in rows:
            plain = type(worker) is type(task) is str and type(distance) is float and 0 < distance <= LARGEST
            if plain and worker in workers and task in tasks and (worker, task) not in table:
                table[worker, task] = distance
                continue
            pair = self._known("distance", worker, task)
            name = f"worker {worker!r} to task {task!r}"
            if pair in table:
                raise InputError(f"the distance of {name} is given twice")
            table[pair] = quantity(name, "distance", distance)
        return FrozenDict(table)

    def _ways_between_tasks(self, given: Any) -> Mapping[tuple[str, str], float]:
        if self.distances is None:
            raise InputError("task_distances go with distances, which give the workers' first trips")
        if not isinstance(given, Mapping) or not all(isinstance(pair, tuple) and len(pair) == 2 for pair in given):
            raise InputError("task_distances must map pairs of task ids to distances")
        table = {}
        for pair, distance in given.items():
            origin, task = (identifier("task_distances: task", name) for name in pair)
            name = f"task {origin!r} to task {task!r}"
            if origin not in self.task_index or task not in self.task_index:
                raise InputError(f"distance of {name}: there is no such task")
            table[origin, task] = quantity(name, "distance", distance)
        return FrozenDict(table)

    def _require_places(self) -> None:
        for record in (*self.workers, *self.tasks):
            if record.place is None and self.distances is None:
                problem = "has no place: give x and y, or lat and lon, or a table of distances"
            elif record.x is not None and self.geographic:
                problem = "has x and y, but others have lat and lon: use one kind of place throughout"
            else:
                continue
            raise InputError(f"{type(record).__name__.lower()} {record.id!r} {problem}")


def moment_text(moment: datetime, between: str = " ", precision: str = "auto") -> str:
    """In ISO form. A time of day has no date, but says if it is past midnight: "06:00:00 +1 day"."""
    text, days = moment.isoformat(between, precision), (moment.date() - date.fromisoformat(NO_DATE)).days
    if moment.year > 1900:
        return text
    return text.partition(between)[2] + f" {days:+} day{'s' * (abs(days) > 1)}" * bool(days)


def columns(instance: Instance) -> Columns:
    """The instance as read-only arrays, made once. The solvers work on these; the checker does not."""
    return instance._columns


def _records(kind: type[R], rows: Iterable[R | Mapping[str, Any]]) -> tuple[R, ...]:
    name = kind.__name__.lower()
    if isinstance(rows, str | Mapping) or not isinstance(rows, Iterable) or hasattr(rows, "columns"):
        raise InputError(f"{name}s must be a list of records; read files and data frames with read_instance")
    records = tuple(row if type(row) is kind else as_record(kind, row, f"{name}s[{at}]") for at, row in enumerate(rows))
    if len(records) > MOST_RECORDS:
        raise InputError(f"more than {MOST_RECORDS:,} {name}s, which is the limit: split the instance by region")
    for repeated, count in Counter(record.id for record in records).most_common(1):
        if count > 1:
            raise InputError(f"{name} id {repeated!r} is used {count} times; ids must be unique")
    return records


def as_record(kind: type[R], row: Any, where: str) -> R:
    """`row` is such a record already, or a mapping with its fields. `where` names it in errors."""
    if isinstance(row, kind):
        return row
    if not isinstance(row, Mapping):
        raise InputError(f"{where}: expected a {kind.__name__} or a mapping, not {type(row).__name__}")
    known = {field.name: field.default is MISSING for field in fields(kind)}
    # A misspelt optional key would otherwise read as "no limit".
    if unknown := [repr(key) for key in row if key not in known]:
        raise InputError(f"{where}: unknown key {', '.join(unknown)}; the keys are {', '.join(known)}")
    if missing := [key for key, needed in known.items() if needed and row.get(key) is None]:
        raise InputError(f"{where}: {', '.join(missing)} missing")
    return kind(**{key: value for key, value in row.items() if value is not None})
