"""The checker's own computation of the price bound. It shares no code with the solver that found the prices.

For any prices p >= 0, no plan scores more than

    sum(p) + sum over tasks of max(0, budget - cheapest cover at cost + p).

A task with pinned workers must be served by a cover that holds them, so its term has no floor at 0.
"""

import math
from collections.abc import Mapping

import numpy as np

from mssc_opt.checking.nearby import Workforce
from mssc_opt.checking.set_cover import cheapest_cover
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task, quantity
from mssc_opt.model.tolerance import TOLERANCE


def price_bound(instance: Instance, prices: Mapping[str, float]) -> float:
    """The upper bound that `prices` prove on the score of any plan."""
    if not isinstance(prices, Mapping):
        raise InputError("prices must map worker ids to numbers")
    for worker, price in prices.items():
        if worker not in instance.worker_index:
            raise InputError(f"prices: there is no worker {worker!r}")
        quantity(f"worker {worker!r}", "price", price)
    instance = instance.available()
    crowd = Workforce(instance)
    price_of = np.array([float(prices.get(worker.id, 0.0)) for worker in instance.workers])
    return math.fsum([*price_of, *(_task_term(crowd, task, price_of) for task in instance.tasks)])


def _task_term(crowd: Workforce, task: Task, prices: np.ndarray) -> float:
    who, cost, has = crowd.in_reach(task)
    weight = cost + prices[who]
    pinned = crowd.pinned_to[who] == crowd.instance.task_index[task.id]
    spare = task.budget * (1 + TOLERANCE) - cost[pinned].sum()
    free = (crowd.pinned_to[who] < 0) & (cost <= spare)
    if not pinned.any():
        return task.budget - cheapest_cover(has[free], weight[free], task.budget).weight
    lacking = ~has[pinned].any(axis=0)
    return task.budget - weight[pinned].sum() - cheapest_cover(has[free][:, lacking], weight[free], math.inf).weight
