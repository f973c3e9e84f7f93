"""The checker's own computation of the price bound. It shares no code with the solver that found the prices.

For any prices p >= 0, no plan scores more than

    sum(p) + sum over tasks of max(0, budget - cheapest cover at cost + p).

A task with pinned workers must be served by a cover that holds them, so its term has no floor at 0.
"""

import math
from collections.abc import Mapping

import numpy as np

from mssc_opt.model.cover import cheapest_cover
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import EARTH_RADIUS, Instance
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
    crowd = Crowd(instance)
    price_of = np.array([float(prices.get(worker.id, 0.0)) for worker in instance.workers])
    return math.fsum([*price_of, *(_task_term(crowd, task, price_of) for task in instance.tasks)])


class Crowd:
    """The workers of an instance, arranged to test them all against one task at once."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        workers = instance.workers
        self.place = np.array([w.place or (0.0, 0.0) for w in workers]).reshape(-1, 2).T.copy()
        self.speed = np.array([w.speed for w in workers])
        self.max_distance = np.array([w.max_distance for w in workers])
        self.unit_cost = np.array([w.unit_cost for w in workers])
        holders: dict[str, list[int]] = {}
        for index, worker in enumerate(workers):
            for skill in worker.skills:
                holders.setdefault(skill, []).append(index)
        self._holders = {skill: np.array(indices) for skill, indices in holders.items()}
        self._listed: dict[str, dict[int, float]] = {}
        for (worker_id, task_id), distance in (instance.distances or {}).items():
            self._listed.setdefault(task_id, {})[instance.worker_index[worker_id]] = distance
        self.pinned_to = np.full(len(workers), -1)
        for worker_id, task_id in instance.pins.items():
            self.pinned_to[instance.worker_index[worker_id]] = instance.task_index[task_id]

    def holders(self, skill: str) -> np.ndarray:
        """The indices of the workers who have the skill."""
        return self._holders.get(skill, np.zeros(0, int))

    def distances(self, task: Task) -> np.ndarray:
        """Every worker's distance to the task; infinite where none is listed."""
        if self.instance.distances is not None:
            listed = self._listed.get(task.id, {})
            distances = np.full(len(self.speed), np.inf)
            distances[list(listed)] = list(listed.values())
            return distances
        assert task.place
        east, north = self.place[0] - task.place[0], self.place[1] - task.place[1]
        if not self.instance.geographic:
            return np.sqrt(east * east + north * north)
        shrink = np.cos(np.radians(self.place[1])) * math.cos(math.radians(task.place[1]))
        haversine = np.sin(np.radians(north) / 2) ** 2 + shrink * np.sin(np.radians(east) / 2) ** 2
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(1.0, np.sqrt(haversine)))

    def in_reach(self, task: Task) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The workers who share a skill with the task and are in range and on time, whatever they cost.

        Returns their indices, their costs and a table of which of the task's skills each has.
        """
        distance, loose = self.distances(task), 1 + TOLERANCE
        with np.errstate(over="ignore"):
            near = np.isfinite(distance) & (distance <= self.max_distance * loose)
            near &= self.instance.now + distance / self.speed <= task.deadline * loose
        who = np.flatnonzero(near)
        has = np.zeros((len(who), len(task.skills)), bool)
        for column, skill in enumerate(task.skills):
            holders = self.holders(skill)
            has[np.searchsorted(who, holders[near[holders]]), column] = True
        useful = has.any(axis=1)
        return who[useful], distance[who[useful]] * self.unit_cost[who[useful]], has[useful]


def _task_term(crowd: Crowd, task: Task, prices: np.ndarray) -> float:
    who, cost, has = crowd.in_reach(task)
    weight = cost + prices[who]
    pinned = crowd.pinned_to[who] == crowd.instance.task_index[task.id]
    spare = task.budget * (1 + TOLERANCE) - cost[pinned].sum()
    free = (crowd.pinned_to[who] < 0) & (cost <= spare)
    if not pinned.any():
        return task.budget - cheapest_cover(has[free], weight[free], task.budget)
    lacking = ~has[pinned].any(axis=0)
    return task.budget - weight[pinned].sum() - cheapest_cover(has[free][:, lacking], weight[free], math.inf)
