"""Valid pairs where the distances are given: only the listed pairs need a test."""

import math

import numpy as np

from mssc_opt.model.columns import SPEED
from mssc_opt.model.instance import Instance
from mssc_opt.pairs.match import Scene
from mssc_opt.pairs.table import Pairs, starts
from mssc_opt.pairs.terms import Terms, cost_of, keeps, terms_of, without
from mssc_opt.runtime.kernel import kernel


def listed_pairs(instance: Instance, scene: Scene) -> Pairs:
    distances, times = instance.distances or {}, instance.times
    worker = np.array([instance.worker_index[pair[0]] for pair in distances], np.int32)
    task = np.array([instance.task_index[pair[1]] for pair in distances], np.int32)
    length = np.array(list(distances.values()), np.float64)
    time = np.array([times.get(pair, math.nan) for pair in distances]) if times else np.full(len(length), np.nan)
    cost = _costs(scene, terms_of(instance), worker, task, length, time)
    valid = np.flatnonzero(cost < np.inf)
    valid = valid[np.lexsort((worker[valid], task[valid]))]
    start = starts(np.bincount(task[valid], minlength=len(instance.tasks)))
    return without(instance, Pairs(start, worker[valid], cost[valid]), instance.forbidden)


@kernel
def _costs(
    scene: Scene, terms: Terms, workers: np.ndarray, tasks: np.ndarray, length: np.ndarray, time: np.ndarray
) -> np.ndarray:
    """Infinite where the pair is not valid."""
    costs = np.full(len(length), np.inf)
    for k in range(len(length)):
        worker, task = workers[k], tasks[k]
        travel = length[k] / terms.workers[worker, SPEED] if math.isnan(time[k]) else time[k]
        cost = cost_of(terms, worker, task, length[k], travel)
        if keeps(terms, worker, task, length[k], scene.now + travel, cost):
            for word in range(scene.workers.skills.shape[1]):
                if scene.workers.skills[worker, word] & scene.tasks.skills[task, word]:
                    costs[k] = cost
    return costs
