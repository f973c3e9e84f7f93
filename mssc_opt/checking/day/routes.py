"""Sorts a day's visits into routes: one for each shift, in the order of time."""

import math
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from mssc_opt.checking.day.ways import way_to
from mssc_opt.checking.rules.one_round import cost_of_trip, member_faults
from mssc_opt.model.instance import Instance
from mssc_opt.model.over_time import Visit
from mssc_opt.model.records import Task, Worker
from mssc_opt.model.shifts import shifts_with_ends
from mssc_opt.model.tolerance import ROUNDING, within


class Route(NamedTuple):
    """One shift, the time by which it must have ended, and its visits in their order."""

    shift: Worker
    ends_by: float
    visits: list[Visit]


def before(time: float, other: float, clock: float = 0.0) -> bool:
    """Say whether `time` is before `other` by more than a float's rounding.

    A departure is worked out by a subtraction, so it is only as exact as the later time, `clock`, that it came from.
    """
    return time < other - ROUNDING * max(abs(time), abs(clock))


def task_named(instance: Instance, name: str) -> Task:
    return instance.tasks[instance.task_index[name]]


def routes_of(instance: Instance, worker: Worker, visits: Iterable[Visit]) -> list[Route]:
    """Give each of a worker's shifts, with the visits for which they leave in it."""
    routes = [Route(shift, ends_by, []) for shift, ends_by in shifts_with_ends(worker)]
    ordered = _in_order(visits)
    at = 0
    for position, visit in enumerate(ordered):
        while at + 1 < len(routes) and _is_later(instance, routes[at], routes[at + 1].shift, ordered[position:]):
            at += 1
        routes[at].visits.append(visit)
    return routes


def _in_order(visits: Iterable[Visit]) -> list[Visit]:
    """Sort by time. Visits that take no time at all can tie, and then follow the origins that they state."""
    ordered: list[Visit] = []
    for _, group in groupby(sorted(visits, key=_times), key=_times):
        tied = list(group)
        while tied:
            waiting = {visit.task for visit in tied}
            free = [visit for visit in tied if visit.origin not in waiting] or tied
            going_on = [visit for visit in free if ordered and visit.origin == ordered[-1].task]
            ordered.append((going_on or free)[0])
            tied.remove(ordered[-1])
    return ordered


def _times(visit: Visit) -> tuple[float, float, float]:
    return visit.start, visit.end, visit.departure


def _is_later(instance: Instance, route: Route, following: Worker, visits: list[Visit]) -> bool:
    """Say whether the first of these visits is past this route's shift, and belongs to one that follows."""
    visit = visits[0]
    if before(visit.departure, following.available_from, visit.start):
        return False
    task = task_named(instance, visit.task)
    if not within(visit.start + task.duration, route.ends_by) or not within(visit.departure, route.shift.leaves):
        return True
    # The visit takes no time, at the very moment at which one shift ends and the next begins. It could be in either.
    if route.visits:
        return visit.origin is None
    begins_too = (later for later in visits[1:] if later.origin is None)
    if any(later.departure <= following.leaves for later in begins_too):
        return not _begins(instance, route.shift, visit)
    return _begins(instance, following, visit) or not _begins(instance, route.shift, visit)


def _begins(instance: Instance, shift: Worker, visit: Visit) -> bool:
    """Say whether the visit, as it is stated, could be the first of that shift."""
    task = task_named(instance, visit.task)
    way = way_to(instance, shift, None, task)
    if shift.max_tasks == 0 or any(member_faults(instance, shift, task)):
        return False
    on_time = not before(visit.start, visit.departure + way.time)
    return on_time and math.isclose(visit.cost, cost_of_trip(shift, task, *way))
