"""The arithmetic of time along one trip: forwards to the earliest start, and backwards to the latest departure.

A worker with a break is *unrested* until they have had it, and *rested* from then on. Each time comes in those two
states, so the break has no fixed place in a route, and moves to wherever it fits. A worker without one is always
rested. A time that cannot be kept is infinite forwards, and minus infinity backwards.

`shift`, `task` and `stop` are rows of the problem's and the solution's arrays.
"""

import math
from typing import Any

import numpy as np

from mssc_opt.model.tolerance import ROUNDING
from mssc_opt.runtime.kernel import lean_inlined

FAR = 1e150
"""This stands for no limit where an infinite time must still fail it."""


@lean_inlined
def first_start(windows: np.ndarray, task: Any, ready: float) -> float:
    """Return the task's first start that is no sooner than `ready`."""
    start = max(ready, task.opens)
    if start > task.closes:
        return math.inf
    for row in range(task.first_window, task.end_window):
        if start <= windows[row, 1]:
            start = max(start, windows[row, 0])
            return start if start <= task.closes else math.inf
    return start


@lean_inlined
def last_start(windows: np.ndarray, task: Any, limit: float) -> float:
    """Return the task's last start that is no later than `limit`."""
    start = min(limit, task.closes)
    for row in range(task.end_window - 1, task.first_window - 1, -1):
        if start >= windows[row, 0]:
            start = min(start, windows[row, 1])
            break
    return start if start >= task.opens else -math.inf


@lean_inlined
def break_end(shift: Any, idle_from: float) -> float:
    end = max(idle_from, shift.break_from) + shift.break_length
    return end if end <= shift.break_until else math.inf


@lean_inlined
def break_start(shift: Any, idle_until: float) -> float:
    start = min(idle_until, shift.break_until) - shift.break_length
    return start if start >= shift.break_from else -math.inf


@lean_inlined
def arrival(free: float, travel: float, first_departure: float, last_departure: float) -> float:
    departure = max(free, first_departure)
    return departure + travel if departure <= last_departure else math.inf


@lean_inlined
def ready_by_way_of_break(shift: Any, free: float, travel: float, first: float, last: float) -> float:
    """Return when an unrested worker can have made a trip, and had the break before or after it."""
    break_first = arrival(break_end(shift, free), travel, first, last)
    trip_first = break_end(shift, arrival(free, travel, first, last))
    return min(break_first, trip_first)


@lean_inlined
def ready_times(shift: Any, before: Any, travel: float, first: float, last: float) -> tuple[float, float]:
    """Return when the worker can be ready, unrested and rested, after a trip that leaves from `first` to `last`."""
    rested = arrival(before.end_rested, travel, first, last)
    if shift.break_length == 0:
        return math.inf, rested
    unrested = arrival(before.end_unrested, travel, first, last)
    return unrested, min(rested, ready_by_way_of_break(shift, before.end_unrested, travel, first, last))


@lean_inlined
def _departure(stop: Any, travel: float, latest_arrival: float) -> float:
    departure = min(latest_arrival - travel, stop.last_departure)
    return departure if departure >= stop.first_departure else -math.inf


@lean_inlined
def due_times(shift: Any, after: Any, travel: float) -> tuple[float, float]:
    """Return by when the worker must be free, unrested and rested, to keep the stop `after` and all that follows."""
    rested = _departure(after, travel, after.latest_rested)
    if shift.break_length == 0:
        return -math.inf, rested
    no_break = _departure(after, travel, after.latest_unrested)
    break_first = break_start(shift, rested)
    trip_first = _departure(after, travel, break_start(shift, after.latest_rested))
    return max(no_break, break_first, trip_first), rested


# Over rounds, a team leaves together in one round, and is free again in a later one. There are no breaks.


@lean_inlined
def round_after_work(first_round: float, interval: float, task: Any, departure: float, travel: float) -> float:
    """Return the time of the round in which a team is free again, if its longest trip takes `travel`."""
    end = max(departure + travel, task.opens) + task.duration
    number = np.ceil((end - first_round) / interval)
    if end <= (first_round + (number - 1) * interval) * (1 + ROUNDING):
        number -= 1
    left_in = np.rint((departure - first_round) / interval)
    return first_round + max(number, left_in + 1) * interval


@lean_inlined
def round_due(first_round: float, interval: float, after: Any, travel: float) -> float:
    """Return the last round in which the worker can leave for the stop `after`, with an allowance for rounding."""
    limit = _departure(after, travel, after.latest_rested)
    number = np.floor((limit - first_round) / interval)
    if first_round + (number + 1) * interval <= limit:
        number += 1
    return (first_round + number * interval) * (1 + ROUNDING)


@lean_inlined
def last_round_of_pair(shift: Any, task: Any, travel: float) -> float:
    """Return the latest departure at which the worker and the task are a valid pair."""
    if task.opens + task.duration > shift.finish:
        return -math.inf
    return min(shift.until, task.last_round, min(task.closes, shift.finish - task.duration, FAR) - travel)
