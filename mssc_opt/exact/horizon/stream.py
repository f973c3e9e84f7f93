"""A stream as arrays, with its times as rounds."""

import math
from typing import NamedTuple

import numpy as np

from mssc_opt.exact.horizon.tuning import SIZES
from mssc_opt.model.calendar import Calendar
from mssc_opt.model.instance import Instance, columns
from mssc_opt.model.tolerance import ROUNDING, TOLERANCE
from mssc_opt.pairs.geometry import can_travel, distance, in_space
from mssc_opt.pairs.table import row_of_each, starts
from mssc_opt.runtime.bits import ONE, widened
from mssc_opt.runtime.kernel import inlined, kernel, lean
from mssc_opt.runtime.run import Run

_MOST_ROUNDS = 2**40
_TASKS_A_CALL = 200


class Stream(NamedTuple):
    """A *candidate* is a worker and a task who share a skill and a round. A *place* is a task, or a worker's start."""

    first: float
    interval: float
    geographic: bool
    place: np.ndarray  # the tasks', and then the workers'
    ways: np.ndarray  # given distances: place * tasks + task of each, in rising order. Empty if there are none
    way_length: np.ndarray
    speed: np.ndarray
    reach: np.ndarray
    unit_cost: np.ndarray
    shift: np.ndarray  # a worker: their first and last round
    deadline: np.ndarray
    budget: np.ndarray
    duration: np.ndarray
    window: np.ndarray  # a task: its first and last round
    need: np.ndarray  # a task: words with a bit for each of its skills, the rarest first
    start: np.ndarray  # a task: where its candidates begin
    task: np.ndarray
    worker: np.ndarray
    mask: np.ndarray  # a candidate: the task's skills that the worker has


def stream_of(instance: Instance, calendar: Calendar, run: Run) -> Stream | None:
    """None if it is too large, or the run is cut short."""
    data = columns(instance)
    (speed, reach, unit_cost), (deadline, budget, _) = data.workers.values.T.copy(), data.tasks.values.T.copy()
    place, duration = (
        np.concatenate([data.tasks.place, data.workers.place]),
        np.array([t.duration for t in instance.tasks]),
    )
    opens = np.array([calendar.round_at(task.release) for task in instance.tasks], float)
    begins = np.array([calendar.round_at(worker.available_from) for worker in instance.workers], float)
    # A schedule loses nothing if each task is served as soon as its team is free, and then it ends by this round.
    ways, lengths = _ways(instance)
    across = lengths[:-1].max(initial=0) if len(ways) else _across(place, instance.geographic)
    longest = (np.minimum(across, reach) / speed).max() * (1 + 2 * TOLERANCE)
    last = max(opens.max(), begins.max()) + np.floor((longest + duration) / calendar.interval + 2).sum()
    closes = np.minimum(_last_round(calendar, deadline), last)
    ends = np.minimum(_last_round(calendar, np.array([w.available_until for w in instance.workers])), closes.max())
    closes = np.minimum(closes, ends.max())
    if max(closes.max(), opens.max(), begins.max()) > _MOST_ROUNDS:
        return None
    window, shift = (np.column_stack(pair).astype(np.int64) for pair in ((opens, closes), (begins, ends)))
    if (found := _candidates(instance, window, shift, run)) is None:
        return None
    by_worker, by_task = (speed, reach, unit_cost, shift), (deadline, budget, duration, window)
    return Stream(*calendar, instance.geographic, place, ways, lengths, *by_worker, *by_task, *found)


def narrowed(stream: Stream, kept: np.ndarray) -> Stream:
    """With only these candidates, which are in rising order."""
    start = np.searchsorted(kept, stream.start)
    return stream._replace(start=start, task=stream.task[kept], worker=stream.worker[kept], mask=stream.mask[kept])


def _across(place: np.ndarray, geographic: bool) -> float:
    """No two places are further apart. An arc is at most pi / 2 times its chord."""
    return float(np.linalg.norm(np.ptp(in_space(place) if geographic else place, axis=0))) * (math.pi / 2) ** geographic


def _ways(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """The last is past all others, and infinitely long."""
    if instance.distances is None:
        return np.zeros(0, np.int64), np.zeros(0)
    tasks, number = len(instance.tasks), instance.task_index
    ways = {(tasks + instance.worker_index[w]) * tasks + number[t]: d for (w, t), d in instance.distances.items()}
    ways |= {number[origin] * tasks + number[t]: d for (origin, t), d in (instance.task_distances or {}).items()}
    ways[2**62] = math.inf
    keys = np.array(list(ways), np.int64)
    return np.sort(keys), np.array(list(ways.values()))[np.argsort(keys)]


@lean
def _given(ways: np.ndarray, lengths: np.ndarray, way: int) -> float:
    low, high = 0, len(ways) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ways[middle] < way else (low, middle)
    return lengths[low] if ways[low] == way else np.inf


def _last_round(calendar: Calendar, limit: np.ndarray) -> np.ndarray:
    limit = limit * (1 + TOLERANCE)
    number = np.floor((limit - calendar.first) / calendar.interval) + 1
    for _ in range(2):
        number -= calendar.first + number * calendar.interval > limit
    return np.maximum(number, -1)


def _candidates(instance: Instance, window: np.ndarray, shift: np.ndarray, run: Run) -> tuple[np.ndarray, ...] | None:
    workers, tasks, _, names, _ = columns(instance)
    holders = np.bincount(workers.skills, minlength=len(names))
    by_skill = starts(holders), row_of_each(workers.skill_start)[np.argsort(workers.skills, kind="stable")]
    needs = tasks.skill_start, tasks.skills[np.lexsort((holders[tasks.skills], row_of_each(tasks.skill_start)))]
    sizes = np.diff(tasks.skill_start)
    bits = np.arange(-(-sizes.max() // 64) * 64) < sizes[:, None]
    need = np.packbits(bits, axis=1, bitorder="little").view("<u8").astype(np.uint64)
    parts, room = [], SIZES.candidates // need.shape[1]
    for first in range(0, len(window), _TASKS_A_CALL):
        parts.append(_match(by_skill, needs, window[first : first + _TASKS_A_CALL], shift, first, need.shape[1]))
        if (room := room - len(parts[-1][0])) < 0 or run.cut_short():
            return None
    task, worker, mask = (np.concatenate(part) for part in zip(*parts, strict=True))
    return need, starts(np.bincount(task, minlength=len(window))), task, worker, mask.reshape(-1, need.shape[1])


@kernel
def _match(
    by_skill: tuple[np.ndarray, np.ndarray],
    needs: tuple[np.ndarray, np.ndarray],
    window: np.ndarray,
    shift: np.ndarray,
    first: int,
    words: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The candidates of the tasks from `first` on. A task with a skill that none of them has gets none."""
    tasks, workers, masks = [np.int32(0)][:0], [np.int32(0)][:0], [ONE][:0]
    held, seen = np.zeros((len(shift), words), np.uint64), np.full(len(shift), -1)
    for at in range(len(window)):
        task, covered = first + at, True
        for bit in range(needs[0][task + 1] - needs[0][task]):
            skill, someone = needs[1][needs[0][task] + bit], False
            for worker in by_skill[1][by_skill[0][skill] : by_skill[0][skill + 1]]:
                if max(window[at, 0], shift[worker, 0]) <= min(window[at, 1], shift[worker, 1]):
                    for word in range(words if seen[worker] != task else 0):
                        held[worker, word] = 0
                    held[worker, bit // 64] |= ONE << np.uint64(bit % 64)
                    seen[worker], someone = task, True
            covered &= someone
        for worker in range(len(shift) if covered else 0):
            if seen[worker] == task:
                tasks.append(np.int32(task))
                workers.append(np.int32(worker))
                for word in range(words):
                    masks.append(held[worker, word])
    return np.array(tasks, np.int32), np.array(workers, np.int32), np.array(masks, np.uint64)


@inlined
def length_of(stream: Stream, origin: int, task: int) -> float:
    place = stream.place
    if len(stream.ways):
        return _given(stream.ways, stream.way_length, widened(origin) * len(stream.budget) + task)
    return distance(place[origin, 0], place[origin, 1], place[task, 0], place[task, 1], stream.geographic)


@inlined
def can_go(stream: Stream, worker: int, task: int, length: float, number: int) -> bool:
    """Whether a trip of this length, begun in this round, keeps the limits of a valid pair."""
    now, speed, reach = stream.first + number * stream.interval, stream.speed[worker], stream.reach[worker]
    return can_travel(length, speed, reach, stream.unit_cost[worker], now, stream.deadline[task], stream.budget[task])


@lean
def free_round(first: float, interval: float, number: int, travel: float, duration: float) -> int:
    """The first round after `number` by which one who set off in it has arrived and done the task."""
    time = first + number * interval + travel + duration
    free = math.ceil(min((time - first) / interval, 2 * _MOST_ROUNDS))
    return max(number + 1, free - (time <= (first + (free - 1) * interval) * (1 + ROUNDING)))


@inlined
def end_of(stream: Stream, worker: int, task: int, length: float, number: int) -> int:
    return free_round(stream.first, stream.interval, number, length / stream.speed[worker], stream.duration[task])
