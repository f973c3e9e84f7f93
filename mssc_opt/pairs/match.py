"""Tests groups of tasks against their candidate workers. The scan and the grid differ only in the candidates.

Tasks go in batches of 64, so that one word holds a worker's verdict on a whole batch. All verdicts are
counted before any pair is written: the arrays are made once, and an instance that is too large is refused
before it takes the memory.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mssc_opt.model.columns import BUDGET, DEADLINE, MAX_DISTANCE, SPEED, UNIT_COST
from mssc_opt.pairs.geometry import FLAT_SLACK, can_travel, distance
from mssc_opt.pairs.points import Points
from mssc_opt.pairs.table import Pairs, require_room, starts
from mssc_opt.runtime.bits import ONE, ZERO, lowest_bit, widened
from mssc_opt.runtime.kernel import kernel
from mssc_opt.runtime.threads import parallel_map

BATCH = 64
_BLOCK = 512
"""Candidates at a time: their columns then stay in the first-level cache for a whole batch."""
_FEWEST_FOR_THREADS = 2_000_000


class Scene(NamedTuple):
    workers: Points
    tasks: Points
    now: float
    geographic: bool


class _Batch(NamedTuple):
    tasks: np.ndarray
    workers: np.ndarray  # ascending; each is valid for some task of the batch
    valid: np.ndarray  # for each of them, bit i is set if they are valid for tasks[i]


def match(
    scene: Scene, groups: Sequence[int], members: Callable[[int], tuple[np.ndarray, np.ndarray]], threads: int | None
) -> Pairs:
    """The valid pairs. `members(group)` gives a group's tasks, and its candidate workers in rising order."""
    counts = np.zeros(len(scene.tasks.place), np.int64)
    found = [0]
    if len(counts) * len(scene.workers.place) < _FEWEST_FOR_THREADS:
        threads = 1

    def test(share: Sequence[int]) -> list[_Batch]:
        batches = []
        for group in share:
            tasks, candidates = members(group)
            for first in range(0, len(tasks), BATCH):
                require_room(found[0])
                batch = tasks[first : first + BATCH]
                workers, valid, count = _test(scene, batch, candidates, counts)
                batches.append(_Batch(batch, workers, valid))
                found[0] += count
        return batches

    def write(batches: list[_Batch]) -> None:
        for batch in batches:
            _write(scene, batch, pairs)

    size = len(groups) // 32 + 1
    tested = parallel_map(test, (groups[at : at + size] for at in range(0, len(groups), size)), threads)
    start = starts(counts)
    require_room(start[-1])
    pairs = Pairs(start, np.empty(start[-1], np.int32), np.empty(start[-1]))
    parallel_map(write, tested, threads)
    return pairs


def counted(scene: Scene, batch: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The number of valid pairs of each task of a batch."""
    counts = np.zeros(len(scene.tasks.place), np.int64)
    _test(scene, batch, candidates, counts)
    return counts[batch]


@kernel
def _test(
    scene: Scene, batch: np.ndarray, candidates: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """The candidates who are valid for some task, their verdicts, and the number of pairs. Sets `counts`."""
    who, valid = _sharing_skills(scene, batch, candidates)
    for first in range(0, len(who), _BLOCK):
        _keep_in_flat_reach(scene, batch, who[first : first + _BLOCK], valid[first : first + _BLOCK])
    if scene.geographic:
        _keep_in_true_reach(scene, batch, who, valid)
    kept = total = 0
    for k in range(len(who)):
        who[kept], valid[kept] = who[k], valid[k]
        kept += valid[k] != 0
    for i in range(len(batch)):
        count = ZERO
        for k in range(kept):
            count += valid[k] >> np.uint64(i) & ONE
        counts[batch[i]] = count
        total += widened(count)
    return who[:kept].copy(), valid[:kept].copy(), total


@kernel
def _sharing_skills(scene: Scene, batch: np.ndarray, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The candidates who share a skill with some task of the batch, and with which."""
    has, needs = scene.workers.skills, scene.tasks.skills
    wanted = np.zeros(has.shape[1], np.uint64)
    needed_by = np.zeros(64 * len(wanted), np.uint64)
    for i in range(len(batch)):
        for word in range(len(wanted)):
            bits = needs[batch[i], word]
            wanted[word] |= bits
            while bits:
                needed_by[64 * word + lowest_bit(bits)] |= ONE << np.uint64(i)
                bits &= bits - ONE
    who, shares = np.empty(len(candidates), np.int32), np.empty(len(candidates), np.uint64)
    kept = 0
    for worker in candidates:
        tasks = ZERO
        for word in range(len(wanted)):
            bits = has[worker, word] & wanted[word]
            while bits:
                tasks |= needed_by[64 * word + lowest_bit(bits)]
                bits &= bits - ONE
        who[kept], shares[kept] = worker, tasks
        kept += tasks != 0
    return who[:kept], shares[:kept]


@kernel
def _keep_in_flat_reach(scene: Scene, batch: np.ndarray, who: np.ndarray, valid: np.ndarray) -> None:
    """Exact on the plane. On the globe it only rules pairs out."""
    flat, values, now = scene.workers.flat, scene.workers.values, scene.now
    slack = FLAT_SLACK if scene.geographic else 0.0
    block = np.empty((5, len(who)))
    east, north, speed, reach, unit_cost = block[0], block[1], block[2], block[3], block[4]
    for k in range(len(who)):
        east[k], north[k] = flat[who[k], 0], flat[who[k], 1]
        speed[k], reach[k] = values[who[k], SPEED], values[who[k], MAX_DISTANCE]
        unit_cost[k] = values[who[k], UNIT_COST]
    for i in range(len(batch)):
        x, y = scene.tasks.flat[batch[i], 0], scene.tasks.flat[batch[i], 1]
        deadline, budget = scene.tasks.values[batch[i], DEADLINE], scene.tasks.values[batch[i], BUDGET]
        others = ~(ONE << np.uint64(i))
        for k in range(len(who)):
            across, up = x - east[k], y - north[k]
            length = math.sqrt(across * across + up * up) - slack
            reaches = can_travel(length, speed[k], reach[k], unit_cost[k], now, deadline, budget)
            valid[k] &= ~ZERO if reaches else others


@kernel
def _keep_in_true_reach(scene: Scene, batch: np.ndarray, who: np.ndarray, valid: np.ndarray) -> None:
    place, values, site, terms = (scene.workers.place, scene.workers.values, scene.tasks.place, scene.tasks.values)
    for k in range(len(who)):
        worker, bits = who[k], valid[k]
        speed, reach, unit_cost = (values[worker, SPEED], values[worker, MAX_DISTANCE], values[worker, UNIT_COST])
        while bits:
            i = lowest_bit(bits)
            bits &= bits - ONE
            task = batch[i]
            length = distance(place[worker, 0], place[worker, 1], site[task, 0], site[task, 1], True)
            if not can_travel(length, speed, reach, unit_cost, scene.now, terms[task, DEADLINE], terms[task, BUDGET]):
                valid[k] ^= ONE << np.uint64(i)


@kernel
def _write(scene: Scene, batch: _Batch, pairs: Pairs) -> None:
    place, values, geographic = scene.workers.place, scene.workers.values, scene.geographic
    site, cursor = np.empty((BATCH, 2)), np.empty(BATCH, np.uint64)
    for i, task in enumerate(batch.tasks):
        site[i, 0], site[i, 1] = scene.tasks.place[task, 0], scene.tasks.place[task, 1]
        cursor[i] = pairs.start[task]
    for k in range(len(batch.workers)):
        worker, bits = batch.workers[k], batch.valid[k]
        east, north, unit_cost = place[worker, 0], place[worker, 1], values[worker, UNIT_COST]
        while bits:
            i = lowest_bit(bits)
            bits &= bits - ONE
            pairs.worker[cursor[i]] = worker
            pairs.cost[cursor[i]] = distance(east, north, site[i, 0], site[i, 1], geographic) * unit_cost
            cursor[i] += ONE
