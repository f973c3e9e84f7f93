"""Between the solver's arrays and an instance's ids: the schedule that it starts from, and the answer that it gives."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mssc_opt.exact.core.bounds import Bounds
from mssc_opt.exact.horizon.best import BestSchedule
from mssc_opt.exact.horizon.graph.stream import Stream, candidates_of
from mssc_opt.exact.horizon.most_tasks import MostTasks
from mssc_opt.model.instance import Instance, tiers
from mssc_opt.model.result import StopReason, Tier
from mssc_opt.runtime.run import Run

Rounds = Mapping[int, Mapping[str, Sequence[str]]]
"""This maps the number of a round to its teams, each of which is a task's id and its members' ids."""


class HorizonAnswer(NamedTuple):
    """The rounds lack a required task if the run was cut short before it found them all."""

    rounds: Rounds
    bound: float
    stop_reason: StopReason
    tiers: tuple[Tier, ...] = ()
    cost_bound: float | None = None


def trivial_answer(instance: Instance, rounds: Rounds, score: float, run: Run) -> HorizonAnswer:
    """Report and return this schedule, with the bound of every task being served at no cost."""
    tasks = instance.tasks if instance.workers else ()
    bound = math.fsum(1.0 if instance.by_count else task.budget for task in tasks)
    bounds = Bounds(run, score, bound)
    bounds.report()
    if not instance.by_count:
        return HorizonAnswer(rounds, bound, bounds.stop_reason() or "stalled")
    sizes = Counter(task.priority for task in tasks)
    by_tier = tuple(Tier(priority, 0, sizes[priority]) for priority in tiers(instance))
    stop_reason = run.cut_short() or ("stalled" if tasks else "proof")
    return HorizonAnswer(rounds, bound, stop_reason, by_tier, cost_bound=0.0)


def answer_of(instance: Instance, best: BestSchedule) -> HorizonAnswer:
    """Return the best schedule by ids, with what is proven of it."""
    rounds: dict[int, dict[str, list[str]]] = {}
    routes = best.routes
    numbers = np.rint((routes.time - best.stream.first) / best.stream.interval).astype(np.int64)
    for task, worker, number in sorted(zip(routes.task.tolist(), routes.shift.tolist(), numbers.tolist(), strict=True)):
        rounds.setdefault(number, {}).setdefault(instance.tasks[task].id, []).append(instance.workers[worker].id)
    stop_reason = best.stop_reason() or "stalled"
    if not isinstance(best, MostTasks):
        return HorizonAnswer(rounds, float(best.bound), stop_reason)
    by_tier = tuple(map(Tier, tiers(instance), best.counts.tolist(), best.bounds.tolist()))
    return HorizonAnswer(rounds, float(best.bound), stop_reason, by_tier, best.cost_bound)


def members_of(instance: Instance, stream: Stream, rounds: Rounds) -> tuple[np.ndarray, np.ndarray]:
    """Return the candidates who are members in a valid schedule, and the round of each."""
    tasks = []
    workers = []
    numbers = []
    for number, teams in rounds.items():
        for name, team in teams.items():
            tasks += [instance.task_index[name]] * len(team)
            workers += [instance.worker_index[worker] for worker in team]
            numbers += [number] * len(team)
    return candidates_of(stream, tasks, workers), np.array(numbers, np.int64)
