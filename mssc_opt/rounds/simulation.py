"""Plays a stream of arrivals through a dispatcher."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from statistics import fmean
from typing import Any

from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.limits import Limits
from mssc_opt.model.tolerance import relative_gap
from mssc_opt.rounds.dispatcher import Dispatcher, Round
from mssc_opt.rounds.roster import has_come
from mssc_opt.solvers import DEFAULT, SolverSpec
from mssc_opt.user_solver import name_of


@dataclass(frozen=True, kw_only=True)
class Simulation:
    solver: str
    rounds: tuple[Round, ...] = field(repr=False)
    """The rounds that were planned. Those in which nothing could have changed are passed over."""
    score: float
    served: int
    expired: int
    still_open: int
    """Tasks without a deadline that were never served; after Ctrl-C, all that were still to come."""
    mean_wait: float | None
    """From a served task's release until its whole team is there."""
    seconds: float
    interrupted: bool

    @property
    def gap(self) -> float | None:
        """The rounds' scores together against their references together; None unless gaps were asked for."""
        references = [each.reference for each in self.rounds if each.reference is not None]
        return relative_gap(self.score, math.fsum(references)) if references else None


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
    _require_stream(instance, interval)
    dispatcher = Dispatcher(solver, limits, **settings)
    for worker in instance.workers:
        dispatcher.add_worker(worker)
    for task in instance.tasks:
        dispatcher.add_task(task)
    first = dispatcher.next_change
    rounds: list[Round] = []
    returns: list[tuple[float, str]] = []
    number, interrupted = -1, False
    try:
        while not interrupted and (due := min([dispatcher.next_change, *(time for time, _ in returns[:1])])) < math.inf:
            number = max(number + 1, _round_at(due, first, interval))
            now = first + number * interval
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
    return _summed(instance, name_of(solver), rounds, interrupted)


def _require_stream(instance: Instance, interval: float) -> None:
    if instance.distances is not None:
        raise InputError(
            "given distances cannot follow workers who move to their tasks: "
            "to simulate, give places (x and y, or lat and lon) and leave the distances out"
        )
    if instance.pins:
        raise InputError("pins belong to one plan, so a simulation cannot keep them")
    if not isinstance(interval, Real) or not 0 < interval < math.inf:
        raise InputError(f"the interval must be a number above 0, not {interval!r}")


def _round_at(time: float, first: float, interval: float) -> int:
    """The number of the first round that is not before `time`."""
    if first + interval == first or time + interval == time:
        raise InputError(f"the interval {interval:g} is too small to tell two rounds apart at time {time:g}")
    number = math.ceil((time - first) / interval)
    return number - 1 if number > 0 and has_come(time, first + (number - 1) * interval) else number


def _summed(instance: Instance, solver: str, rounds: list[Round], interrupted: bool) -> Simulation:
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
    )
