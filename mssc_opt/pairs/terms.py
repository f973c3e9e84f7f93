"""A planner's rules for a pair: wages, finishing in time, and being barred.

They only add to a pair's cost, or take pairs away. So the index prunes without them, and they are put to what it finds.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mssc_opt.model.columns import BUDGET, DEADLINE, MAX_DISTANCE, SPEED, UNIT_COST
from mssc_opt.model.instance import Instance, columns
from mssc_opt.model.tolerance import TOLERANCE
from mssc_opt.pairs.geometry import distance
from mssc_opt.pairs.table import Pairs, only
from mssc_opt.runtime.kernel import inlined, kernel

FIXED_COST, HOURLY_COST, FINISH_BY = range(3, 6)
"""The columns of `Terms.workers`, after those of `Side.values`."""
DURATION, EARLIEST_START = range(2, 4)
"""Likewise of `Terms.tasks`."""


class Terms(NamedTuple):
    workers: np.ndarray
    tasks: np.ndarray


def terms_of(instance: Instance) -> Terms:
    data = columns(instance)
    own = np.array([(w.fixed_cost, w.hourly_cost, w.finish_by) for w in instance.workers]).reshape(-1, 3)
    times = np.array([(task.duration, task.earliest_start) for task in instance.tasks]).reshape(-1, 2)
    return Terms(np.hstack([data.workers.values, own]), np.hstack([data.tasks.values[:, :2], times]))


def on_terms(instance: Instance, pairs: Pairs) -> Pairs:
    """From the pairs between places that keep the paper's limits, with the cost of their distance."""
    if any(worker.fixed_cost or worker.hourly_cost or worker.finish_by < math.inf for worker in instance.workers):
        data, pairs = columns(instance), pairs._replace(cost=np.empty(len(pairs.cost)))
        places = data.workers.place, data.tasks.place
        pairs = only(pairs, _kept(terms_of(instance), pairs, places, instance.geographic, instance.now))
    return without(instance, pairs, instance.forbidden)


def without(instance: Instance, pairs: Pairs, barred: Iterable[tuple[str, str]]) -> Pairs:
    """`barred` has (worker id, task id), which need not be in the instance."""
    found = places_of(instance, pairs.start, pairs.worker, barred)
    return only(pairs, np.bincount(found, minlength=len(pairs.worker)) == 0) if found else pairs


def places_of(instance: Instance, start: np.ndarray, workers: np.ndarray, ids: Iterable[tuple[str, str]]) -> list[int]:
    """Where these pairs of ids are in a list that is laid out as `Pairs`, if they are."""
    found = []
    for worker, task in ids:
        if worker in instance.worker_index and task in instance.task_index:
            first, last = start[instance.task_index[task] :][:2].tolist()
            at = first + int(np.searchsorted(workers[first:last], instance.worker_index[worker]))
            found += [at] * bool(at < last and workers[at] == instance.worker_index[worker])
    return found


@inlined
def cost_of(terms: Terms, worker: int, task: int, length: float, travel: float) -> float:
    """To the last digit as the checker has it."""
    rate = terms.workers[worker, HOURLY_COST]
    wage = rate * (travel + terms.tasks[task, DURATION]) if rate else 0.0
    return terms.workers[worker, FIXED_COST] + length * terms.workers[worker, UNIT_COST] + wage


@inlined
def end_from(terms: Terms, task: int, arrival: float) -> float:
    return max(arrival, terms.tasks[task, EARLIEST_START]) + terms.tasks[task, DURATION]


@inlined
def keeps(terms: Terms, worker: int, task: int, length: float, arrival: float, cost: float) -> bool:
    """All the limits on a trip."""
    loose = 1 + TOLERANCE
    return (
        (length <= terms.workers[worker, MAX_DISTANCE] * loose)
        & (arrival <= terms.tasks[task, DEADLINE] * loose)
        & (cost <= terms.tasks[task, BUDGET] * loose)
        & (end_from(terms, task, arrival) <= terms.workers[worker, FINISH_BY] * loose)
        & (cost < np.inf)
    )


@kernel
def _kept(
    terms: Terms, pairs: Pairs, places: tuple[np.ndarray, np.ndarray], geographic: bool, now: float
) -> np.ndarray:
    """Also sets the costs."""
    kept, (home, site) = np.empty(len(pairs.worker), np.bool_), places
    for task in range(len(site)):
        for pair in range(pairs.start[task], pairs.start[task + 1]):
            worker = pairs.worker[pair]
            length = distance(home[worker, 0], home[worker, 1], site[task, 0], site[task, 1], geographic)
            travel = length / terms.workers[worker, SPEED]
            pairs.cost[pair] = cost_of(terms, worker, task, length, travel)
            kept[pair] = keeps(terms, worker, task, length, now + travel, pairs.cost[pair])
    return kept
