"""Given distances and travel times, checked."""

from collections.abc import Collection, Mapping
from typing import Any

from mssc_opt.model.errors import InputError
from mssc_opt.model.frozen import FrozenDict
from mssc_opt.model.records import LARGEST, identifier, quantity

Ways = Mapping[tuple[str, str], float]


def split_rows(given: Any) -> tuple[list[tuple[Any, Any, Any]], dict[tuple[Any, Any], Any]]:
    """(worker, task, distance) of a mapping or of records; and the times that the records have."""
    try:
        if isinstance(given, Mapping):
            return [(worker, task, distance) for (worker, task), distance in given.items()], {}
        records = list(given)
        rows = [(row["worker"], row["task"], row["distance"]) for row in records]
        timed = (row for row in records if "time" in row and row["time"] is not None)
        return rows, {(row["worker"], row["task"]): row["time"] for row in timed}
    except (KeyError, TypeError, ValueError):
        raise InputError("distances: each entry needs a worker, a task and a distance") from None


def known_pair(what: str, worker: Any, task: Any, workers: Collection[str], tasks: Collection[str]) -> tuple[str, str]:
    worker, task = identifier(f"{what}: worker", worker), identifier(f"{what}: task", task)
    if worker not in workers or task not in tasks:
        unknown = "worker" if worker not in workers else "task"
        raise InputError(f"{what} of worker {worker!r} to task {task!r}: there is no such {unknown}")
    return worker, task


def first_ways(rows: list[tuple[Any, Any, Any]], workers: Collection[str], tasks: Collection[str]) -> Ways:
    table: dict[tuple[str, str], float] = {}
    for worker, task, distance in rows:
        plain = type(worker) is type(task) is str and type(distance) is float and 0 < distance <= LARGEST
        if plain and worker in workers and task in tasks and (worker, task) not in table:
            table[worker, task] = distance
            continue
        pair = known_pair("distance", worker, task, workers, tasks)
        name = f"worker {worker!r} to task {task!r}"
        if pair in table:
            raise InputError(f"the distance of {name} is given twice")
        table[pair] = quantity(name, "distance", distance)
    return FrozenDict(table)


def onward_ways(given: Any, tasks: Collection[str]) -> Ways:
    table = _by_pair("task_distances", given, "task", "distance")
    for origin, task in table:
        if origin not in tasks or task not in tasks:
            raise InputError(f"distance of task {origin!r} to task {task!r}: there is no such task")
    return table


def times_of(name: str, given: Any, ways: Ways | None, origin: str) -> Ways:
    """Each goes with a distance. `origin` is "worker" or "task"."""
    table = _by_pair(name, given, origin, "time")
    for start, task in table:
        if ways is None or (start, task) not in ways:
            raise InputError(f"{name}: {origin} {start!r} to task {task!r} has a time, but no distance")
    return table


def _by_pair(name: str, given: Any, origin: str, field: str) -> Ways:
    if not isinstance(given, Mapping) or not all(isinstance(pair, tuple) and len(pair) == 2 for pair in given):
        raise InputError(f"{name} must map pairs of {'task ' * (origin == 'task')}ids to {field}s")
    return FrozenDict(
        (
            (identifier(f"{name}: {origin}", start), identifier(f"{name}: task", task)),
            quantity(f"{origin} {start!r} to task {task!r}", field, value),
        )
        for (start, task), value in given.items()
    )
