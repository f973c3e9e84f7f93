"""Plays a stream of arrivals through a dispatcher."""

import heapq
import math
from collections.abc import Callable
from statistics import fmean
from typing import Any

from mssc_opt.checking.replay import replay
from mssc_opt.model.calendar import calendar_of, has_come
from mssc_opt.model.errors import SolverError
from mssc_opt.model.instance import Instance
from mssc_opt.model.limits import Limits
from mssc_opt.model.over_time import Round, Simulation
from mssc_opt.rounds.dispatcher import Dispatcher
from mssc_opt.rounds.listed import ListedDispatcher
from mssc_opt.solvers import DEFAULT, SolverSpec
from mssc_opt.user_solver import name_of


def simulate(
    instance: Instance,
    interval: float,
    solver: SolverSpec = DEFAULT,
    limits: Limits | None = None,
    *,
    round_gaps: bool = False,
    on_round: Callable[[Round], None] | None = None,
    **settings: Any,
) -> Simulation:
    """Plan a round every `interval` from the first arrival. The limits are for each round."""
    calendar = calendar_of(instance, interval)
    listed = instance.distances is not None
    dispatcher = (
        ListedDispatcher(instance, solver, limits, **settings) if listed else Dispatcher(solver, limits, **settings)
    )
    for worker in instance.workers:
        dispatcher.add_worker(worker)
    for task in instance.tasks:
        dispatcher.add_task(task)
    rounds: list[Round] = []
    returns: list[tuple[float, str]] = []
    number, interrupted = -1, False
    try:
        while not interrupted and (due := min([dispatcher.next_change, *(time for time, _ in returns[:1])])) < math.inf:
            number = max(number + 1, calendar.round_at(due))
            now = calendar.time(number)
            while returns and has_come(returns[0][0], now):
                dispatcher.finish(heapq.heappop(returns)[1])
            rounds.append(dispatcher.plan_round(now, with_gap=round_gaps))
            for name, team in rounds[-1].teams.items():
                free_at = rounds[-1].arrivals[name] + instance.tasks[instance.task_index[name]].duration
                for member in team:
                    heapq.heappush(returns, (free_at, member))
            interrupted = rounds[-1].interrupted
            if on_round:
                on_round(rounds[-1])
    except KeyboardInterrupt:
        interrupted = True
    return _summed(instance, calendar.interval, name_of(solver), rounds, interrupted)


def _summed(instance: Instance, interval: float, solver: str, rounds: list[Round], interrupted: bool) -> Simulation:
    replayed = replay(instance, [(each.time, each.teams) for each in rounds], interval)
    if replayed.violations:
        raise SolverError(f"the simulation is invalid: {'; '.join(replayed.violations[:3])}")
    arrivals = {task: time for each in rounds for task, time in each.arrivals.items()}
    end = (rounds[-1].time if rounds else 0.0) if interrupted else math.inf
    expired = sum(task.id not in arrivals and task.deadline < end for task in instance.tasks)
    waits = [arrivals[task.id] - task.release for task in instance.tasks if task.id in arrivals]
    return Simulation(
        solver=solver,
        rounds=tuple(rounds),
        score=math.fsum(each.score for each in rounds),
        served=len(arrivals),
        expired=expired,
        still_open=len(instance.tasks) - len(arrivals) - expired,
        mean_wait=fmean(waits) if waits else None,
        seconds=math.fsum(each.seconds for each in rounds),
        interrupted=interrupted,
        interval=interval,
        visits=replayed.visits,
    )
