"""The plain scan: every task against every worker."""

import numpy as np

from mssc_opt.pairs.match import BATCH, Scene, match
from mssc_opt.pairs.table import Pairs


def scan(scene: Scene, threads: int | None) -> Pairs:
    tasks = np.arange(len(scene.tasks.place), dtype=np.int32)
    everyone = np.arange(len(scene.workers.place), dtype=np.int32)
    firsts = range(0, len(tasks), BATCH)
    return match(scene, firsts, lambda first: (tasks[first : first + BATCH], everyone), threads)
