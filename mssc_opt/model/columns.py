"""Workers and tasks as arrays, for compiled code. Levels and team sizes are here only skills, with counts."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from mssc_opt.model.records import Task, Worker
from mssc_opt.model.skills import ANYONE, Need, is_plain, served_by

SPEED, MAX_DISTANCE, UNIT_COST = range(3)
"""The columns of `Side.values` for workers."""
DEADLINE, BUDGET = range(2)
"""The columns of `Side.values` for tasks."""

Names = Sequence[Sequence[str]]
"""The skills of each record."""


class Side(NamedTuple):
    """The workers, or the tasks: a row each. A worker and a task can be a pair if they share one of these skills."""

    place: np.ndarray  # (x, y) or (lon, lat); NaN without a place
    values: np.ndarray  # three columns; see the constants above
    skill_start: np.ndarray  # row i has skills[skill_start[i]:skill_start[i + 1]]
    skills: np.ndarray  # skill numbers, in the record's order


class Needs(NamedTuple):
    """What each task's team must have: its skills, and after them `ANYONE` if its size asks for more than they do."""

    start: np.ndarray
    skills: np.ndarray
    heads: np.ndarray


class Columns(NamedTuple):
    workers: Side
    tasks: Side
    needs: Needs
    skill_names: tuple[str, ...]
    needed_skills: int  # the skills that some task needs are numbered first, and are this many


def columns_of(workers: Sequence[Worker], tasks: Sequence[Task], needs_of: Callable[[Task], Sequence[Need]]) -> Columns:
    held: Names = [worker.skills for worker in workers]
    asked: Names = [task.skills for task in tasks]
    needed, heads = asked, None
    vocabulary = {*chain.from_iterable(held), *chain.from_iterable(asked)}
    if not (all(asked) and all(map(is_plain, vocabulary)) and all(task.team_size == 1 for task in tasks)):
        needs = [_with_size(needs_of(task), task.team_size) for task in tasks]
        needed, heads = [[need.name for need in own] for own in needs], [need.heads for own in needs for need in own]
        held, asked = [held_by(worker) for worker in workers], [asked_by(needs_of(task)) for task in tasks]
    first = dict.fromkeys(chain.from_iterable(needed))
    names = tuple(first | dict.fromkeys(chain.from_iterable(held)))
    numbers = {name: number for number, name in enumerate(names)}
    people, jobs = side_of(workers, held, numbers), side_of(tasks, asked, numbers)
    start, skills = jobs[2:] if heads is None else _numbered(needed, numbers)
    counts = np.ones(len(skills), np.int32) if heads is None else np.array(heads, np.int32)
    return Columns(people, jobs, Needs(start, skills, counts), names, len(first))


def held_by(worker: Worker) -> tuple[str, ...]:
    return (*served_by(worker.skills), ANYONE)


def asked_by(needs: Sequence[Need]) -> tuple[str, ...]:
    return tuple(need.name for need in needs) or (ANYONE,)


def side_of(records: Sequence[Worker] | Sequence[Task], skills: Names, numbers: Mapping[str, int]) -> Side:
    values = [
        (r.speed, r.max_distance, r.unit_cost) if isinstance(r, Worker) else (r.latest_arrival, r.budget, 0.0)
        for r in records
    ]
    side = Side(
        np.array([record.place or (np.nan, np.nan) for record in records], np.float64).reshape(-1, 2),
        np.array(values, np.float64).reshape(-1, 3),
        *_numbered(skills, numbers),
    )
    for array in side:
        array.flags.writeable = False
    return side


def _with_size(needs: Sequence[Need], size: int) -> Sequence[Need]:
    return needs if any(need.heads >= size for need in needs) else (*needs, Need(ANYONE, 1, size))


def _numbered(skills: Names, numbers: Mapping[str, int]) -> tuple[np.ndarray, np.ndarray]:
    start = np.cumsum([0, *map(len, skills)], dtype=np.int64)
    flat = np.array([numbers[skill] for own in skills for skill in own], np.int32)
    start.flags.writeable = flat.flags.writeable = False
    return start, flat
