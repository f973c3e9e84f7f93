"""Rounds where the distances are given, also from task to task."""

from typing import Any

from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task, Worker
from mssc_opt.model.ways import Ways
from mssc_opt.rounds.dispatcher import Dispatcher
from mssc_opt.rounds.roster import Roster

_Ways = dict[str, tuple[float, float | None]]
"""This has, by task, the distance from one origin, and the time if it is given."""
_From = dict[str, _Ways]


class ListedDispatcher(Dispatcher):
    """For the workers and tasks of one instance. Its index only keeps who is there, and needs no places."""

    def __init__(self, instance: Instance, *args: Any, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self._by_coordinates = False
        self._ways: _From = {}
        self._onward: _From = {}
        for (worker, task), distance in (instance.distances or {}).items():
            self._ways.setdefault(worker, {})[task] = distance, instance.times.get((worker, task))
        for (origin, task), distance in (instance.task_distances or {}).items():
            self._onward.setdefault(origin, {})[task] = distance, instance.task_times.get((origin, task))

    def finish(self, worker: str) -> None:
        self._ways[worker] = self._onward.get(self._task_of(worker), {})
        super().finish(worker)

    def _add(self, roster: Roster[Any], record: Worker | Task) -> None:
        roster.enter(record)

    def _given_ways(self, workers: list[Worker], tasks: list[Task], onward: bool = False) -> dict[str, Any]:
        open_tasks = {task.id for task in tasks}
        ways: dict[str, Any] = {}
        ways["distances"], ways["times"] = _to(open_tasks, {w.id: self._ways_when_free(w.id) for w in workers})
        if onward:
            from_tasks = {task.id: self._onward.get(task.id, {}) for task in tasks}
            ways["task_distances"], ways["task_times"] = _to(open_tasks, from_tasks)
        return ways

    def _ways_when_free(self, worker: str) -> _Ways:
        if worker in self._busy:
            return self._onward.get(self._busy[worker], {})
        return self._ways.get(worker, {})


def _to(tasks: set[str], origins: _From) -> tuple[Ways, Ways]:
    """Return the distances to these tasks, and the times that are given."""
    listed = {(origin, task): way for origin, ways in origins.items() for task, way in ways.items() if task in tasks}
    distances = {pair: distance for pair, (distance, _) in listed.items()}
    times = {pair: time for pair, (_, time) in listed.items() if time is not None}
    return distances, times
