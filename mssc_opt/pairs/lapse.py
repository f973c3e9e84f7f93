"""How long valid pairs stay valid while nobody moves."""

import numpy as np

from mssc_opt.model.columns import DEADLINE, SPEED, Side
from mssc_opt.model.instance import Instance, columns
from mssc_opt.pairs.geometry import distance
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.kernel import kernel


def first_lapse(instance: Instance, pairs: Pairs) -> float:
    """The latest time at which every pair's worker can still set off and meet the deadline."""
    data = columns(instance)
    return _first_lapse(data.workers, data.tasks, pairs, instance.geographic)


@kernel
def _first_lapse(workers: Side, tasks: Side, pairs: Pairs, geographic: bool) -> float:
    first = np.inf
    for task in range(len(tasks.place)):
        for worker in pairs.worker[pairs.start[task] : pairs.start[task + 1]]:
            east, north = workers.place[worker, 0], workers.place[worker, 1]
            length = distance(east, north, tasks.place[task, 0], tasks.place[task, 1], geographic)
            first = min(first, tasks.values[task, DEADLINE] - length / workers.values[worker, SPEED])
    return first
