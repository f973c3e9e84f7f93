"""Workers and tasks as arrays, for compiled code."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from mssc_opt.model.records import Task, Worker

SPEED, MAX_DISTANCE, UNIT_COST = range(3)
"""The columns of `Side.values` for workers."""
DEADLINE, BUDGET = range(2)
"""The columns of `Side.values` for tasks."""


class Side(NamedTuple):
    """The workers, or the tasks: a row each."""

    place: np.ndarray  # (x, y) or (lon, lat); NaN without a place
    values: np.ndarray  # three columns; see the constants above
    skill_start: np.ndarray  # row i has skills[skill_start[i]:skill_start[i + 1]]
    skills: np.ndarray  # skill numbers, in the record's order


class Columns(NamedTuple):
    workers: Side
    tasks: Side
    skill_names: tuple[str, ...]
    needed_skills: int  # the skills that some task needs are numbered first, and are this many


def columns_of(workers: Sequence[Worker], tasks: Sequence[Task]) -> Columns:
    needed = dict.fromkeys(chain.from_iterable(task.skills for task in tasks))
    names = tuple(needed | dict.fromkeys(chain.from_iterable(worker.skills for worker in workers)))
    numbers = {name: number for number, name in enumerate(names)}
    return Columns(side_of(workers, numbers), side_of(tasks, numbers), names, len(needed))


def side_of(records: Sequence[Worker] | Sequence[Task], numbers: Mapping[str, int]) -> Side:
    """`numbers` gives each skill of the records its number."""
    values = [
        (r.speed, r.max_distance, r.unit_cost) if isinstance(r, Worker) else (r.deadline, r.budget, 0.0)
        for r in records
    ]
    side = Side(
        np.array([record.place or (np.nan, np.nan) for record in records], np.float64).reshape(-1, 2),
        np.array(values, np.float64).reshape(-1, 3),
        np.cumsum([0, *(len(record.skills) for record in records)], dtype=np.int64),
        np.array([numbers[skill] for record in records for skill in record.skills], np.int32),
    )
    for array in side:
        array.flags.writeable = False
    return side
