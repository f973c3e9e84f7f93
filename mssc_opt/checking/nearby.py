"""The checker's rules for a valid pair, put to all workers at once."""

import math

import numpy as np

from mssc_opt.model.instance import EARTH_RADIUS, Instance
from mssc_opt.model.records import Task
from mssc_opt.model.tolerance import TOLERANCE


class Workforce:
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
