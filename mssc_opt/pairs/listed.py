"""Valid pairs where the distances are given: only the listed pairs need a test."""

import numpy as np

from mssc_opt.model.columns import BUDGET, DEADLINE, MAX_DISTANCE, SPEED, UNIT_COST
from mssc_opt.model.instance import Instance
from mssc_opt.pairs.geometry import can_travel
from mssc_opt.pairs.match import Scene
from mssc_opt.pairs.table import Pairs, starts
from mssc_opt.runtime.kernel import kernel


def listed_pairs(instance: Instance, scene: Scene) -> Pairs:
    distances = instance.distances or {}
    worker = np.array([instance.worker_index[pair[0]] for pair in distances], np.int32)
    task = np.array([instance.task_index[pair[1]] for pair in distances], np.int32)
    length = np.array(list(distances.values()), np.float64)
    valid = np.flatnonzero(_valid(scene, worker, task, length))
    valid = valid[np.lexsort((worker[valid], task[valid]))]
    start = starts(np.bincount(task[valid], minlength=len(instance.tasks)))
    return Pairs(start, worker[valid], length[valid] * scene.workers.values[worker[valid], UNIT_COST])


@kernel
def _valid(scene: Scene, worker: np.ndarray, task: np.ndarray, length: np.ndarray) -> np.ndarray:
    valid = np.zeros(len(length), np.bool_)
    for k in range(len(length)):
        own, terms = scene.workers.values[worker[k]], scene.tasks.values[task[k]]
        if can_travel(
            length[k], own[SPEED], own[MAX_DISTANCE], own[UNIT_COST], scene.now, terms[DEADLINE], terms[BUDGET]
        ):
            for word in range(scene.workers.skills.shape[1]):
                valid[k] |= scene.workers.skills[worker[k], word] & scene.tasks.skills[task[k], word] != 0
    return valid
