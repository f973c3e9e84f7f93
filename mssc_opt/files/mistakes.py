"""Warnings about input that is valid, but probably not what was meant."""

import logging
from collections import Counter
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from itertools import islice
from statistics import median

import numpy as np

from mssc_opt.checking.nearby import Workforce
from mssc_opt.checking.rules import great_circle, pair_faults
from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task, Worker
from mssc_opt.model.tolerance import within

_MOST_SPELLINGS, _TASKS_TRIED = 5, 300
_log = logging.getLogger("mssc_opt")


def warn_of_mistakes(instance: Instance) -> None:
    if not instance.workers or not instance.tasks:
        return
    if _swapped(instance):
        _log.warning(
            "workers and tasks are far apart, but close if latitude and longitude are swapped in one of the files"
        )
    held = {skill for worker in instance.workers for skill in worker.skills}
    unheld = Counter(skill for task in instance.tasks for skill in task.skills if skill not in held)
    spellings = ((skill, near) for skill, _ in unheld.most_common(50) if (near := near_spelling(skill, held)))
    for skill, near in islice(spellings, _MOST_SPELLINGS):
        _log.warning("nobody has the skill %r, but somebody has %r: is it misspelt?", skill, near)
    if cause := why_no_pairs(instance):
        _log.warning("%s", cause)


def near_spelling(skill: str, held: Collection[str]) -> str | None:
    """Names with digits, such as level-1 and level-2, are codes: near ones differ on purpose."""
    if any(character.isdigit() for character in skill):
        return None
    return next(iter(get_close_matches(skill, held, 1, 0.8)), None)


def why_no_pairs(instance: Instance) -> str | None:
    """The limit that leaves no valid pair, going by a sample of tasks if there are many; None if there is a pair."""
    workforce, nearest = Workforce(instance), []
    tasks = instance.tasks[:: len(instance.tasks) // _TASKS_TRIED + 1]
    for task in tasks:
        if any(within(cost, task.budget) for cost in workforce.in_reach(task)[1]):
            return None
        distances = workforce.distances(task, np.arange(len(instance.workers)))
        holders = [workforce.holders(skill) for skill in task.skills]
        closest = [(distances[some].min(), int(some[distances[some].argmin()])) for some in holders if len(some)]
        nearest += [(*min(closest), task)] if closest else []
    opening = "there is no valid pair" + (
        "" if len(tasks) == len(instance.tasks) else f" for a sample of {len(tasks)} tasks"
    )
    if not nearest:
        return f"{opening}: no worker has any skill that a task needs"
    _, index, task = min(nearest, key=lambda found: found[0])
    worker = instance.workers[index]
    faults = " and ".join(pair_faults(instance, worker, task))
    units = "With lat and lon they are km, km/h and hours" if instance.geographic else "They must all agree"
    return (
        f"{opening}. The closest with a shared skill, {worker.id!r} for {task.id!r}, {faults}. Check the units. {units}"
    )


def _swapped(instance: Instance) -> bool:
    if not instance.geographic or instance.distances is not None:
        return False
    workers, tasks = _middle(instance.workers), _middle(instance.tasks)
    swaps = [great_circle(one[::-1], other) for one, other in ((workers, tasks), (tasks, workers)) if abs(one[0]) <= 90]
    return great_circle(workers, tasks) > max(100, 5 * min(swaps, default=float("inf")))


def _middle(records: Sequence[Worker] | Sequence[Task]) -> tuple[float, float]:
    return median(record.lon or 0.0 for record in records), median(record.lat or 0.0 for record in records)
