"""How long valid pairs stay valid while nobody moves."""

import numpy as np

from mssc_opt.model.columns import DEADLINE, SPEED
from mssc_opt.model.instance import Instance, columns
from mssc_opt.pairs.geometry import distance
from mssc_opt.pairs.table import Pairs, row_of_each
from mssc_opt.pairs.terms import DURATION, FINISH_BY, terms_of
from mssc_opt.runtime.kernel import kernel


def first_expiry(instance: Instance, pairs: Pairs) -> float:
    """The latest time at which every pair's worker can still set off, meet the deadline and finish in time."""
    (own, terms), worker, task = terms_of(instance), pairs.worker, row_of_each(pairs.start)
    if instance.distances is None:
        data = columns(instance)
        travel = _lengths(data.workers.place, data.tasks.place, worker, task, instance.geographic) / own[worker, SPEED]
    else:
        both = [
            (instance.workers[w], instance.tasks[t].id) for w, t in zip(worker.tolist(), task.tolist(), strict=True)
        ]
        travel = np.array([instance.times.get((w.id, t), instance.distances[w.id, t] / w.speed) for w, t in both])
    there = np.minimum(terms[task, DEADLINE], own[worker, FINISH_BY] - terms[task, DURATION])
    return float((there - travel).min(initial=np.inf))


@kernel
def _lengths(home: np.ndarray, site: np.ndarray, worker: np.ndarray, task: np.ndarray, geographic: bool) -> np.ndarray:
    lengths = np.empty(len(worker))
    for k in range(len(worker)):
        lengths[k] = distance(home[worker[k], 0], home[worker[k], 1], site[task[k], 0], site[task[k], 1], geographic)
    return lengths
