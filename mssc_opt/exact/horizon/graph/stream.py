"""A stream as arrays, with its times turned into the numbers of rounds."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mssc_opt.exact.horizon.graph.candidates import find_candidates
from mssc_opt.model.calendar import Calendar
from mssc_opt.model.columns import MAX_DISTANCE, SPEED
from mssc_opt.model.instance import Instance, columns
from mssc_opt.model.sites import WaysBySite
from mssc_opt.model.tolerance import TOLERANCE
from mssc_opt.pairs.geometry import in_space
from mssc_opt.pairs.terms import Terms, terms_of
from mssc_opt.runtime.run import Run

MOST_ROUNDS = 2**40
"""The number of a round stays exact as a float, and far from overflow as an integer."""


class Stream(NamedTuple):
    """This is the fixed model, which every kernel reads.

    A *candidate* is a worker and a task who share a skill and a round. A *place* is a task or a worker's start: task t
    is place t, and the start of worker w is place w + the number of tasks. `candidates.py` explains the bit masks.
    """

    first: float  # The time of round 0.
    interval: float
    geographic: bool
    place: np.ndarray  # The coordinates of each place.
    site: np.ndarray  # For each place, the one that stands for it in `ways`.
    terms: Terms

    # These have an entry for each given distance. They are empty where distances come from coordinates.
    ways: np.ndarray  # Its key, origin * places + task, in rising order.
    way_length: np.ndarray
    way_time: np.ndarray  # NaN where the time goes by the worker's speed.

    # These have an entry for each worker.
    speed: np.ndarray
    shift: np.ndarray  # The first and the last round.

    # These have an entry for each task.
    budget: np.ndarray
    prize: np.ndarray  # A team's value is max(floor, prize - cost).
    window: np.ndarray  # The first and the last round.
    soonest_end: np.ndarray  # Because of the task's earliest start, no team is free before this round.
    need: np.ndarray
    heads: np.ndarray
    linked: np.ndarray
    start: np.ndarray  # Task t has the candidates from start[t] up to start[t + 1].

    # These have an entry for each candidate.
    task: np.ndarray
    worker: np.ndarray
    mask: np.ndarray

    floor: float  # It is 0 for the score, and minus infinity where tasks are counted.


def stream_of(instance: Instance, calendar: Calendar, run: Run, most_candidates: int) -> Stream | None:
    """Return the stream, with each task's budget as its prize. Return None if it is too large or the run must stop."""
    data = columns(instance)
    terms = terms_of(instance)
    speed = terms.workers[:, SPEED].copy()
    deadline, budget, duration, earliest_start = terms.tasks.T.copy()
    place = np.concatenate([data.tasks.place, data.workers.place])
    ways, way_length, way_time = _given_ways(instance)

    task_opens = np.array([calendar.round_at(task.release) for task in instance.tasks], float)
    shift_opens = np.array([calendar.round_at(worker.available_from) for worker in instance.workers], float)
    end_times = np.maximum((earliest_start + duration) * (earliest_start > 0), calendar.first)
    soonest_end = np.array([calendar.round_at(time) for time in end_times], float)
    last_opening = max(task_opens.max(), shift_opens.max(), soonest_end.max())

    # A schedule loses nothing if each task is served as soon as its team is free. It then ends by `last_round`, even
    # if all the tasks follow one another. That gives a finite window to a task without a deadline.
    diameter = way_length[:-1].max(initial=0) if len(ways) else _diameter(place, instance.geographic)
    longest_by_speed = (np.minimum(diameter, terms.workers[:, MAX_DISTANCE]) / speed).max()
    longest_travel = np.fmax.reduce(way_time, initial=longest_by_speed) * (1 + 2 * TOLERANCE)
    last_round = last_opening + np.floor((longest_travel + duration) / calendar.interval + 2).sum()

    leaves = np.array([worker.leaves for worker in instance.workers])
    task_closes = np.minimum(_last_round_by(calendar, deadline), last_round)
    shift_closes = np.minimum(_last_round_by(calendar, leaves), task_closes.max())
    task_closes = np.minimum(task_closes, shift_closes.max())
    if max(task_closes.max(), last_opening) > MOST_ROUNDS:
        return None
    window = np.column_stack([task_opens, task_closes]).astype(np.int64)
    shift = np.column_stack([shift_opens, shift_closes]).astype(np.int64)

    candidates = find_candidates(instance, window, shift, run, most_candidates)
    if candidates is None:
        return None
    return Stream(
        first=calendar.first,
        interval=calendar.interval,
        geographic=instance.geographic,
        place=place,
        site=_sites(instance),
        terms=terms,
        ways=ways,
        way_length=way_length,
        way_time=way_time,
        speed=speed,
        shift=shift,
        budget=budget,
        prize=budget,
        window=window,
        soonest_end=soonest_end.astype(np.int64),
        floor=0.0,
        **candidates._asdict(),
    )


def candidates_of(stream: Stream, tasks: Iterable[int], workers: Iterable[int]) -> np.ndarray:
    """Return the number of the candidate for each of these tasks and workers."""
    numbers = []
    for task, worker in zip(tasks, workers, strict=True):
        first = stream.start[task]
        numbers.append(first + np.searchsorted(stream.worker[first : stream.start[task + 1]], worker))
    return np.array(numbers, np.int64)


def _diameter(place: np.ndarray, geographic: bool) -> float:
    """Return an upper bound on the distance between any two places."""
    if not geographic:
        return float(np.linalg.norm(np.ptp(place, axis=0)))
    chord = float(np.linalg.norm(np.ptp(in_space(place), axis=0)))
    return chord * (math.pi / 2)  # No great-circle distance is longer than that, against its chord.


def _sites(instance: Instance) -> np.ndarray:
    """Return, for each place, the first place at its site. Without sites, that is the place itself."""
    ways = instance.distances
    if not isinstance(ways, WaysBySite):
        return np.arange(len(instance.tasks) + len(instance.workers))
    first: dict[str, int] = {}
    return np.array([first.setdefault(site, at) for at, site in enumerate(_site_names(ways))], np.int64)


def _site_names(ways: WaysBySite) -> list[str]:
    return [*ways.tasks.values(), *ways.origins.values()]


def _listed_ways(instance: Instance) -> Iterator[tuple[int, int, float, float]]:
    """Yield the origin, the destination, the length and the time of each given way."""
    tasks = len(instance.tasks)
    task_index = instance.task_index
    if isinstance(instance.distances, WaysBySite):
        number = dict(zip(_site_names(instance.distances), _sites(instance).tolist(), strict=True))
        yield from ((place, place, 0.0, math.nan) for place in number.values())
        for (start, end), length in instance.distances.table.items():
            if start in number and number.get(end, tasks) < tasks:
                yield number[start], number[end], length, instance.site_times.get((start, end), math.nan)
        return
    for (worker, task), length in (instance.distances or {}).items():
        origin = tasks + instance.worker_index[worker]
        yield origin, task_index[task], length, instance.times.get((worker, task), math.nan)
    for (before, task), length in (instance.task_distances or {}).items():
        yield task_index[before], task_index[task], length, instance.task_times.get((before, task), math.nan)


def _given_ways(instance: Instance) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the keys, lengths and times of the given distances. A last, infinite one stands for any other."""
    if instance.distances is None:
        return np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
    places = len(instance.tasks) + len(instance.workers)
    ways = {origin * places + task: (length, time) for origin, task, length, time in _listed_ways(instance)}
    ways[2**62] = (math.inf, math.nan)
    keys = np.array(list(ways), np.int64)
    order = np.argsort(keys)
    lengths, times = np.array(list(ways.values()))[order].T.copy()
    return keys[order], lengths, times


def _last_round_by(calendar: Calendar, limit: np.ndarray) -> np.ndarray:
    """Return the last round that is no later than each time, within the tolerance, or -1 if there is none."""
    limit = limit * (1 + TOLERANCE)
    # The division may round either way, so begin one round too late, and step back by the rounds' own times.
    number = np.floor((limit - calendar.first) / calendar.interval) + 1
    for _ in range(2):
        number -= calendar.first + number * calendar.interval > limit
    return np.maximum(number, -1)
