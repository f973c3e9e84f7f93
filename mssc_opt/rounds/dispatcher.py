"""The state of a service that assigns teams in rounds."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mssc_opt.checking.rules import trip
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance, as_record
from mssc_opt.model.limits import Limits
from mssc_opt.model.over_time import Round
from mssc_opt.model.records import Task, Worker, quantity
from mssc_opt.pairs.lapse import first_lapse
from mssc_opt.pairs.live import LiveIndex
from mssc_opt.pairs.table import Pairs, row_of_each, starts
from mssc_opt.rounds.roster import Roster
from mssc_opt.solvers import DEFAULT, SolverSpec, find_solver
from mssc_opt.solving import merged, run_solver


class Dispatcher:
    """Keeps workers, tasks and the grid index between rounds. Not safe for use by several threads at once.

    A worker who is given a task is busy until `finish` or `reject`. `solver` and the limits are as for `solve`.
    """

    def __init__(self, solver: SolverSpec = DEFAULT, limits: Limits | None = None, **settings: Any) -> None:
        self._solver, self._limits = find_solver(solver), merged(limits, settings)
        self._index = LiveIndex()
        self._workers, self._tasks = Roster("worker", self._index.workers), Roster("task", self._index.tasks)
        self._teams: dict[str, tuple[str, ...]] = {}
        self._busy: dict[str, str] = {}
        self._rejections: dict[str, set[str]] = {}
        self._geographic: bool | None = None
        self._now, self._due = 0.0, math.inf

    @property
    def busy(self) -> dict[str, str]:
        """The task of each worker who has one."""
        return dict(self._busy)

    @property
    def next_change(self) -> float:
        """Unless it is told something new, no round before this time can give a task a team."""
        return min(self._due, self._workers.next_start(), self._tasks.next_start())

    def add_worker(self, worker: Worker | Mapping[str, Any]) -> None:
        self._add(self._workers, as_record(Worker, worker, "worker"))

    def add_task(self, task: Task | Mapping[str, Any]) -> None:
        self._add(self._tasks, as_record(Task, task, "task"))

    def move_worker(self, id: str, **place: float) -> None:
        """To `x` and `y`, or to `lat` and `lon`. A busy worker who then rejects the task is free at that place."""
        worker, expected = self._workers.get(id), {"lat", "lon"} if self._geographic else {"x", "y"}
        if place.keys() != expected:
            raise InputError(f"give the new place of worker {id!r} as {' and '.join(sorted(expected))}")
        checked: dict[str, Any] = {key: quantity(f"worker {id!r}", key, at) for key, at in place.items()}
        self._workers.enter(replace(worker, **checked))
        if id in self._busy:
            self._workers.hold(id)

    def remove_worker(self, id: str) -> None:
        """If the worker is busy, their task reopens."""
        self._workers.get(id)
        if id in self._busy:
            self._reopen(self._busy[id])
        self._workers.remove(id)
        self._due = self._now

    def cancel_task(self, id: str) -> None:
        """If it has a team, the members are free again, where they last were."""
        self._tasks.get(id)
        if id in self._teams:
            self._reopen(id)
        self._forget(id)
        self._due = self._now

    def finish(self, worker: str) -> None:
        """The worker is free again, at the task's place. The task is done once all of its team have finished."""
        task = self._tasks.get(self._task_of(worker))
        self._workers.enter(replace(self._workers.get(worker), x=task.x, y=task.y, lat=task.lat, lon=task.lon))
        del self._busy[worker]
        self._teams[task.id] = tuple(member for member in self._teams[task.id] if member != worker)
        if not self._teams[task.id]:
            del self._teams[task.id]
            self._forget(task.id)

    def reject(self, worker: str) -> None:
        """The task reopens and its team is free. This worker is not offered that task again."""
        task = self._task_of(worker)
        self._rejections.setdefault(task, set()).add(worker)
        self._reopen(task)

    def plan_round(self, now: float, *, with_gap: bool = False) -> Round:
        """Give teams to open tasks. `with_gap` also finds the round's optimum."""
        now = quantity("round", "now", now)
        if now < self._now:
            raise InputError(f"time cannot run backwards: the last round was at {self._now:g}, and this is {now:g}")
        self._now = self._due = now
        self._workers.advance(now)
        planned = Round(time=now, expired=tuple(self._tasks.advance(now)))
        for task in planned.expired:
            self._rejections.pop(task, None)
        if (found := self._round_at(now)) is None:
            self._due = math.inf
            return replace(planned, reference=0.0, reference_kind="optimum") if with_gap else planned
        return self._plan(planned, found[0], self._not_rejected(*found), with_gap)

    def _round_at(self, now: float) -> tuple[Instance, Pairs] | None:
        """None if there is no valid pair."""
        workers, tasks, pairs = self._index.pairs(now, self._limits.threads)
        return (Instance(workers, tasks, now=now, name=f"round at {now:g}"), pairs) if len(pairs.worker) else None

    def _first_lapse(self, instance: Instance, pairs: Pairs) -> float:
        return first_lapse(instance, pairs)

    def _plan(self, planned: Round, instance: Instance, pairs: Pairs, with_gap: bool) -> Round:
        result = exact = run_solver(instance, self._solver, self._limits, pairs=pairs)
        if with_gap:
            if result.status != "optimal" and self._solver.name != DEFAULT:
                exact = run_solver(instance, find_solver(DEFAULT), self._limits, pairs=pairs)
            proven = exact.status == "optimal"
            reference = max(result.score, exact.score if proven else exact.bound or 0.0)
            planned = replace(planned, reference=reference, reference_kind="optimum" if proven else "bound")
        arrivals = {}
        for task, team in result.teams.items():
            arrivals[task] = max(trip(instance, self._workers.get(w), self._tasks.get(task)).arrival for w in team)
            self._teams[task] = team
            self._tasks.hold(task)
            for worker in team:
                self._busy[worker] = task
                self._workers.hold(worker)
        if result.status == "optimal":
            self._due = math.inf  # Nothing is left that free workers can serve, and waiting only takes pairs away.
        elif not result.teams:
            # A heuristic gives the same empty plan until its input changes.
            self._due = min(self._first_lapse(instance, pairs), self._workers.next_end(), self._tasks.next_end())
        interrupted = "interrupted" in (result.stop_reason, exact.stop_reason)
        return replace(
            planned,
            score=result.score,
            teams=result.teams,
            arrivals=arrivals,
            seconds=result.seconds,
            interrupted=interrupted,
        )

    def _not_rejected(self, instance: Instance, pairs: Pairs) -> Pairs:
        if not self._rejections:
            return pairs
        kept = np.ones(len(pairs.worker), bool)
        for task in self._rejections.keys() & instance.task_index.keys():
            span = slice(*pairs.start[instance.task_index[task] :][:2])
            kept[span] = ~np.isin(
                pairs.worker[span], [instance.worker_index.get(w, -1) for w in self._rejections[task]]
            )
        counts = np.bincount(row_of_each(pairs.start)[kept], minlength=len(instance.tasks))
        return Pairs(starts(counts), pairs.worker[kept], pairs.cost[kept])

    def _add(self, roster: Roster[Any], record: Worker | Task) -> None:
        name = f"{type(record).__name__.lower()} {record.id!r}"
        if record.id in roster.records:
            raise InputError(f"{name} has already been added")
        if record.place is None or self._geographic not in (None, record.lat is not None):
            raise InputError(f"{name} needs a place: x and y, or lat and lon, of the same kind as all the others")
        self._geographic = record.lat is not None
        roster.enter(record)

    def _task_of(self, worker: str) -> str:
        self._workers.get(worker)
        if worker not in self._busy:
            raise InputError(f"worker {worker!r} has no task")
        return self._busy[worker]

    def _reopen(self, task: str) -> None:
        for worker in self._teams.pop(task):
            del self._busy[worker]
            self._workers.enter(self._workers.get(worker))
        self._tasks.enter(self._tasks.get(task))

    def _forget(self, task: str) -> None:
        self._tasks.remove(task)
        self._rejections.pop(task, None)
