"""The plain scan: every task against every worker."""

import numpy as np

from mssc_opt.pairs.match import BATCH, Scene, counted, match
from mssc_opt.pairs.table import MOST_PAIRS, Pairs
from mssc_opt.runtime.threads import parallel_map

_SAMPLE, _STANDARD_ERRORS = 16 * BATCH, 6


def scan(scene: Scene, threads: int | None) -> Pairs:
    tasks = np.arange(len(scene.tasks.place), dtype=np.int32)
    everyone = np.arange(len(scene.workers.place), dtype=np.int32)
    firsts = range(0, len(tasks), BATCH)
    return match(scene, firsts, lambda first: (tasks[first : first + BATCH], everyone), threads)


def fewest_likely(scene: Scene, threads: int | None) -> int:
    """A count that the valid pairs all but surely reach, from a sample of the tasks. 0 where it is not worth the time.

    So an instance with far too many is refused at once. One that is near the limit is refused when they are counted.
    """
    tasks, everyone = len(scene.tasks.place), np.arange(len(scene.workers.place), dtype=np.int32)
    if tasks < 50 * _SAMPLE or tasks * len(everyone) <= MOST_PAIRS:
        return 0
    batches = np.random.default_rng(0).choice(tasks, _SAMPLE, replace=False).astype(np.int32).reshape(-1, BATCH)
    counts = np.concatenate(parallel_map(lambda batch: counted(scene, batch, everyone), batches, threads))
    return int(tasks * (counts.mean() - _STANDARD_ERRORS * counts.std() / _SAMPLE**0.5))
