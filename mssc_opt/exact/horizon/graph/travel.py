"""The length, time and cost of going from a place to a task, and the rounds in which a worker may do that."""

import math
from typing import NamedTuple

import numpy as np

from mssc_opt.exact.horizon.graph.stream import MOST_ROUNDS, Stream
from mssc_opt.model.tolerance import ROUNDING
from mssc_opt.pairs.geometry import distance
from mssc_opt.pairs.terms import cost_of, end_from, keeps
from mssc_opt.runtime.bits import widened
from mssc_opt.runtime.kernel import inlined, lean


class Travel(NamedTuple):
    length: float
    time: float
    cost: float


@inlined
def way_of(stream: Stream, origin: int, task: int) -> tuple[float, float]:
    """Return the distance from a place to a task, and the given travel time, which is NaN if there is none."""
    if len(stream.ways):
        at = _position(stream.ways, widened(stream.site[origin]) * len(stream.site) + stream.site[task])
        return stream.way_length[at], stream.way_time[at]
    place = stream.place
    return distance(place[origin, 0], place[origin, 1], place[task, 0], place[task, 1], stream.geographic), math.nan


@inlined
def travel_of(stream: Stream, worker: int, origin: int, task: int) -> Travel:
    """Return what it takes this worker to go from a place to a task."""
    length, time = way_of(stream, origin, task)
    if math.isnan(time):
        time = length / stream.speed[worker]
    return Travel(length, time, cost_of(stream.terms, worker, task, length, time))


@inlined
def can_go(stream: Stream, worker: int, task: int, travel: Travel, departure: int) -> bool:
    """Tell whether a worker who sets off in the round `departure` keeps the limits of a valid pair."""
    arrival = stream.first + departure * stream.interval + travel.time
    return keeps(stream.terms, worker, task, travel.length, arrival, travel.cost)


@inlined
def end_of(stream: Stream, task: int, travel: Travel, departure: int) -> int:
    """Return the first round by which a worker who sets off in the round `departure` has done the task."""
    arrival = stream.first + departure * stream.interval + travel.time
    return _round_after(stream.first, stream.interval, departure, end_from(stream.terms, task, arrival))


@lean
def _position(ways: np.ndarray, key: int) -> int:
    """Find the key by bisection. Return the last position if it is missing."""
    low = 0
    high = len(ways) - 1
    while low < high:
        middle = (low + high) // 2
        if ways[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if ways[low] == key else len(ways) - 1


@lean
def _round_after(first: float, interval: float, departure: int, time: float) -> int:
    """Return the first round after `departure` by which the time has come, give or take rounding."""
    free = math.ceil(min((time - first) / interval, 2 * MOST_ROUNDS))
    if time <= (first + (free - 1) * interval) * (1 + ROUNDING):
        free -= 1
    return max(departure + 1, free)
