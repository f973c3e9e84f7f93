"""Rounds where the distances are given, also from task to task."""

from typing import Any

from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task, Worker
from mssc_opt.pairs.find import valid_pairs
from mssc_opt.pairs.table import Pairs
from mssc_opt.rounds.dispatcher import Dispatcher
from mssc_opt.rounds.roster import Roster

_From = dict[str, dict[str, tuple[float, float | None]]]
"""By origin and then by task: the distance, and the time if it is given."""


class ListedDispatcher(Dispatcher):
    """For the workers and tasks of one instance. Its index only keeps who is there, and needs no places."""

    def __init__(self, instance: Instance, *args: Any, **settings: Any) -> None:
        super().__init__(*args, **settings)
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

    def _round_at(self, now: float) -> tuple[Instance, Pairs] | None:
        workers = [worker for worker in self._index.workers.records if worker]
        tasks = {task.id: task for task in self._index.tasks.records if task}
        listed = {(w.id, task): way for w in workers for task, way in self._ways.get(w.id, {}).items() if task in tasks}
        distances = {pair: distance for pair, (distance, _) in listed.items()}
        times = {pair: time for pair, (_, time) in listed.items() if time is not None}
        instance = self._instance(workers, list(tasks.values()), now, distances=distances, times=times)
        return (instance, pairs) if listed and len((pairs := valid_pairs(instance)).worker) else None
