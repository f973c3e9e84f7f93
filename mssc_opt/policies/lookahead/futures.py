"""Scenarios by the bootstrap: what is known, and Poisson arrivals that are copies of recent ones.

A copy has the skills and terms of one recent arrival and the place of another. With given distances it
takes the site of a known record, since only the ways between those are known.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mssc_opt.pairs.table import row_of_each
from mssc_opt.policies.lookahead.candidates import masks_of, most_candidates, shortlist
from mssc_opt.policies.lookahead.records import TASK_TIMES, WORKER_TIMES, Records
from mssc_opt.policies.lookahead.scenario import MOST_SLOTS, PLACE, Scenario
from mssc_opt.policies.view import View
from mssc_opt.runtime.chance import new_state

Teams = Mapping[int, Sequence[int]]
"""This has the places of each team's workers in the known stream, by that of its task."""
_KEY_BASE = 1 << 32


class Outlook(NamedTuple):
    """This is what the scenarios of one round have in common. The rates are arrivals in a unit of time."""

    times: np.ndarray
    discounts: np.ndarray
    worker_rate: float
    task_rate: float


def slot_times(interval: float, span: float) -> np.ndarray:
    """Return the times of this round, the next, and the others of the span; of only some, if those are too many."""
    rounds = max(1, math.ceil(span / interval))
    stride = math.ceil(rounds / (MOST_SLOTS - 1))
    return interval * np.array([0, *range(1, rounds + 1, stride)], np.float64)


class Futures:
    """This draws the scenarios of one round. The teams of `start` are among the candidates of each."""

    def __init__(self, view: View, records: Records, outlook: Outlook, start: Teams) -> None:
        self._records = records
        self._outlook = outlook
        by_site = bool(len(records.ways.lengths))
        self._workers = _Bootstrap(records.workers, records.recent_workers, WORKER_TIMES, by_site)
        self._tasks = _Bootstrap(records.tasks, records.recent_tasks, TASK_TIMES, by_site)
        known = view.known
        barred = [(known.task_index[task], known.worker_index[worker]) for worker, task in known.forbidden]
        self._barred = _keys(*np.array(barred, np.int64).reshape(-1, 2).T)
        started = [(task, worker) for task, team in start.items() for worker in team]
        self._started = _keys(*np.array(started, np.int64).reshape(-1, 2).T)
        self._valid_now = _keys(row_of_each(view.pairs.start), view.pairs.worker)

    def draw(self, rng: np.random.Generator) -> Scenario:
        records = self._records
        times = self._outlook.times
        workers = self._workers.draw(times, self._outlook.worker_rate, rng)
        tasks = self._tasks.draw(times, self._outlook.task_rate, rng)
        workers["last"] = _last_slot(times, workers["leaves"])
        tasks["last"] = _last_slot(times, tasks["deadline"])

        listed = np.empty((2, most_candidates(records.skills, tasks)), np.int64)
        count = shortlist(workers, tasks, records.ways, records.skills, new_state(rng), listed)
        keys = np.sort(np.append(_keys(*listed[:, :count]), self._started))
        is_repeated = np.diff(keys, prepend=-1) == 0
        keys = keys[~is_repeated & ~np.isin(keys, self._barred)]
        task, worker = np.divmod(keys, _KEY_BASE)
        nearest_valid = np.searchsorted(self._valid_now[:-1], keys)
        return Scenario(
            workers=workers,
            tasks=tasks,
            ways=records.ways,
            heads=records.skills.heads,
            times=times,
            discounts=self._outlook.discounts,
            start=np.searchsorted(task, np.arange(len(tasks) + 1)),
            candidates=worker,
            valid_now=self._valid_now[nearest_valid] == keys,
            masks=masks_of(records.skills, workers["kind"][worker], tasks["kind"][task]),
        )


class _Bootstrap:
    """This draws the workers of a scenario, or its tasks. `clocks` names their fields that are times."""

    def __init__(self, known: np.ndarray, recent: np.ndarray, clocks: tuple[str, ...], by_site: bool) -> None:
        self._known = known
        self._recent = recent
        self._clocks = clocks
        self._places = known if by_site else recent

    def draw(self, times: np.ndarray, rate: float, rng: np.random.Generator) -> np.ndarray:
        """Return the known records, and after them those that arrive by each later slot."""
        if not rate:
            return self._known.copy()
        slots = np.repeat(np.arange(1, len(times)), rng.poisson(rate * np.diff(times)))
        drawn = self._recent[rng.integers(len(self._recent), size=len(slots))]
        places = self._places[rng.integers(len(self._places), size=len(slots))]
        for field in PLACE:
            drawn[field] = places[field]
        drawn["first"] = slots
        for clock in self._clocks:
            drawn[clock] += times[slots]
        return np.concatenate([self._known, drawn], dtype=drawn.dtype)


def _keys(tasks: np.ndarray, workers: np.ndarray) -> np.ndarray:
    """Give each pair a number that sorts by task and then by worker."""
    return tasks.astype(np.int64) * _KEY_BASE + workers


def _last_slot(times: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A known record is there in slot 0, even if only within the tolerance."""
    return np.maximum(np.searchsorted(times, ends, "right") - 1, 0)
