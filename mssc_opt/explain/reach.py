"""Why nobody with some skill can get to a task, and who comes closest."""

from collections.abc import Iterable

import numpy as np

from mssc_opt.checking.nearby import Workforce
from mssc_opt.checking.rules import trip
from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task
from mssc_opt.model.tolerance import within


def why_out_of_reach(instance: Instance, on_duty: Workforce, task: Task, reached: np.ndarray) -> str | None:
    """`reached` says for each of the task's skills if a holder is in reach. None if time and distance allow a team."""
    if not within(task.release, instance.now):
        return f"It is not released until {instance.time_text(task.release)}. Plan it then, with --now."
    if not within(instance.now, task.deadline):
        return f"Its deadline, {instance.time_text(task.deadline)}, has already passed. Set a later one."
    skills = [skill for skill, near in zip(task.skills, reached, strict=True) if not near]
    if not skills:
        return None
    others = f" Also out of reach: {listing(skills[1:])}." if skills[1:] else ""
    return _nearest_miss(on_duty, task, skills[0]) + others


def listing(names: Iterable[str], last: str = "and") -> str:
    quoted = [repr(name) for name in names]
    if len(quoted) > 8:
        quoted[7:] = [f"{len(quoted) - 7} more"]
    return f" {last} ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))


def _nearest_miss(workforce: Workforce, task: Task, skill: str) -> str:
    instance, holders = workforce.instance, workforce.holders(skill)
    if not len(holders):
        return f"Nobody with {skill!r} is available at {instance.time_text(instance.now)}. Change a shift, or --now."
    distance = workforce.distances(task, holders)
    if np.isinf(distance).all():
        return f"Nobody with {skill!r} has a listed distance to it. Add one to the distances."
    with np.errstate(over="ignore"):
        can_go = np.minimum(workforce.max_distance[holders], workforce.speed[holders] * (task.deadline - instance.now))
    short_by = np.where(np.isfinite(distance), distance - np.minimum(can_go, np.nan_to_num(distance)), np.inf)
    worker = instance.workers[holders[short_by.argmin()]]
    length, arrival, _ = trip(instance, worker, task)
    km, hours = (
        " km" * (instance.geographic and instance.distances is None),
        " h" * bool(instance.geographic or instance.epoch),
    )
    misses, remedies = [], []
    if not within(length, worker.max_distance):
        misses.append(f"is {length:.6g}{km} away, {length - worker.max_distance:.6g}{km} beyond their max_distance")
        remedies.append("raise their max_distance")
    if not within(arrival, task.deadline):
        misses.append(f"would arrive at {instance.time_text(arrival)}, {arrival - task.deadline:.6g}{hours} late")
        remedies.append("extend the deadline")
    return (
        f"Nobody with {skill!r} is in reach. The nearest miss, {worker.id!r}, {' and '.join(misses)}: "
        f"{' and '.join(remedies)} by that much."
    )
