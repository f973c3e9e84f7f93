"""Rounds where the distances are given, also from task to task."""

from typing import Any

from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task, Worker
from mssc_opt.pairs.find import valid_pairs
from mssc_opt.pairs.table import Pairs, row_of_each
from mssc_opt.rounds.dispatcher import Dispatcher
from mssc_opt.rounds.roster import Roster


class ListedDispatcher(Dispatcher):
    """For the workers and tasks of one instance. Its index only keeps who is there, and needs no places."""

    def __init__(self, instance: Instance, *args: Any, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self._ways: dict[str, dict[str, float]] = {}
        self._onward: dict[str, dict[str, float]] = {}
        for listed, by_origin in ((instance.distances, self._ways), (instance.task_distances, self._onward)):
            for (origin, task), distance in (listed or {}).items():
                by_origin.setdefault(origin, {})[task] = distance

    def finish(self, worker: str) -> None:
        self._ways[worker] = self._onward.get(self._task_of(worker), {})
        super().finish(worker)

    def _add(self, roster: Roster[Any], record: Worker | Task) -> None:
        roster.enter(record)

    def _round_at(self, now: float) -> tuple[Instance, Pairs] | None:
        workers = [worker for worker in self._index.workers.records if worker]
        tasks = {task.id: task for task in self._index.tasks.records if task}
        listed = {(w.id, task): d for w in workers for task, d in self._ways.get(w.id, {}).items() if task in tasks}
        instance = Instance(workers, tasks.values(), listed, now=now, name=f"round at {now:g}")
        return (instance, pairs) if listed and len((pairs := valid_pairs(instance)).worker) else None

    def _first_lapse(self, instance: Instance, pairs: Pairs) -> float:
        both = zip(pairs.worker.tolist(), row_of_each(pairs.start).tolist(), strict=True)
        records = ((instance.workers[worker], instance.tasks[task]) for worker, task in both)
        return min(task.deadline - self._ways[worker.id][task.id] / worker.speed for worker, task in records)
