"""A day that is planned again: the visits that stay are taken out, and each shift starts where they leave it."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mssc_opt.model.instance import Instance
from mssc_opt.model.over_time import Break, Earlier, Visit
from mssc_opt.model.records import Worker
from mssc_opt.routing.building import shifts_of
from mssc_opt.routing.problem import NO_ROUTES, UNCOUNTED, Problem, Routes
from mssc_opt.routing.storing import with_sound_teams
from mssc_opt.routing.timing import FAR
from mssc_opt.routing.ways import NOWHERE, way


class ShiftFinder:
    """Finds the number of a worker's shift from a time in it."""

    def __init__(self, instance: Instance) -> None:
        self.records = shifts_of(instance)
        self._numbers: dict[str, list[int]] = {}
        for number, record in enumerate(self.records):
            self._numbers.setdefault(record.id, []).append(number)

    def at(self, worker: str, time: float) -> int:
        """Return the worker's last shift to have begun by this time, or else their first."""
        numbers = self._numbers[worker]
        begun = bisect_right(numbers, time, key=lambda number: self.records[number].available_from)
        return numbers[max(begun - 1, 0)]

    def routes(self, visits: Iterable[Visit]) -> dict[int, list[Visit]]:
        """Return the visits by shift. A visit that comes from a task is in the shift of the worker's visit to that."""
        routes: dict[int, list[Visit]] = {}
        shift_of: dict[tuple[str, str | None], int] = {}
        for visit in visits:
            shift = shift_of.get((visit.worker, visit.origin), self.at(visit.worker, visit.departure))
            shift_of[visit.worker, visit.task] = shift
            routes.setdefault(shift, []).append(visit)
        return routes

    def of_break(self, taken: Break) -> int | None:
        """Return the shift in whose span for a break this one lies."""
        middle = (taken.start + taken.end) / 2
        for number in self._numbers[taken.worker]:
            record = self.records[number]
            if (record.break_from or 0.0) <= middle <= (record.break_until or -1.0):
                return number
        return None


def settled_breaks(instance: Instance, earlier: Earlier) -> dict[int, Break]:
    """Return, by shift, the breaks that stay, and those for which the visits that stay have left time."""
    finder = ShiftFinder(instance)
    breaks = {shift: taken for taken in earlier.breaks if (shift := finder.of_break(taken)) is not None}
    for shift, route in finder.routes(earlier.visits).items():
        if shift not in breaks and (taken := _break_between(finder.records[shift], route)):
            breaks[shift] = taken
    return breaks


def after(instance: Instance, problem: Problem, earlier: Earlier) -> Problem:
    """Return what is left of the problem. A task that stays keeps its number, but has no candidate and no tier."""
    tasks = problem.tasks.copy()
    shifts = problem.shifts.copy()
    kept = np.array([instance.task_index[visit.task] for visit in earlier.visits], int)
    tasks["end_candidate"][kept] = tasks["first_candidate"][kept]
    tasks["tier"][kept] = UNCOUNTED
    gone_home = {(trip.worker, trip.origin) for trip in earlier.returns}
    time_home = {}
    for number, route in ShiftFinder(instance).routes(earlier.visits).items():
        shift = shifts[number]
        shift.start = tasks[instance.task_index[route[-1].task]].place
        shift.max_tasks = max(shift.max_tasks - len(route), 0)
        shift.free = shift.rested = route[-1].end
        if shift.break_length:
            break_end = max(shift.free, shift.break_from) + shift.break_length
            shift.rested = break_end if break_end <= shift.break_until else math.inf
        if shift.end != NOWHERE:
            length, time = way(problem.ways, shift.start, shift.end, shift.speed)
            shift.idle_cost = length * shift.unit_cost + time * shift.hourly_cost if math.isfinite(time) else 0.0
            if (route[-1].worker, route[-1].task) not in gone_home:
                time_home[number] = time
    for number, taken in settled_breaks(instance, earlier).items():
        shift = shifts[number]
        shift.free = shift.rested = max(shift.free, taken.end)
        shift.break_length = 0.0
    for number, time in time_home.items():
        shifts[number].is_stranded = not _is_home_in_time(shifts[number], time, instance.now)
    return problem._replace(tasks=tasks, shifts=shifts)


def _is_home_in_time(shift: Any, travel: float, now: float) -> bool:
    """Tell whether the worker can go straight home, with the break before that trip or after it."""
    finish = min(shift.finish, FAR)
    with_break_first = max(shift.rested, now) + travel <= finish
    with_break_last = max(shift.free, now) + travel <= min(finish, shift.break_until - shift.break_length)
    return bool(with_break_first or with_break_last)


def rest_as_routes(instance: Instance, problem: Problem, earlier: Earlier) -> Routes:
    """Return the visits that need not stay, to start from. Teams that no longer suit their tasks are left out."""
    finder = ShiftFinder(instance)
    teams: dict[str, list[tuple[int, bool]]] = {visit.task: [] for visit in earlier.rest}
    for shift, route in finder.routes([*earlier.visits, *earlier.rest]).items():
        taken = _break_between(finder.records[shift], route)
        for visit in route:
            if visit.task in teams:
                teams[visit.task].append((shift, taken is not None and taken.start < visit.start))
    entries = [
        (instance.task_index[task], shift, 0.0, rested) for task, team in teams.items() for shift, rested in team
    ]
    routes = Routes(*map(np.array, zip(*entries, strict=True))) if entries else NO_ROUTES
    return with_sound_teams(problem, routes)


def _break_between(shift: Worker, route: Sequence[Visit]) -> Break | None:
    """Return the first break that fits before one of these trips, or between a trip and its work."""
    if not shift.break_length or shift.break_from is None or shift.break_until is None:
        return None
    free = -math.inf
    for visit in route:
        for idle_from, idle_until in ((free, visit.departure), (visit.arrival, visit.start)):
            start = max(idle_from, shift.break_from)
            if start + shift.break_length <= min(idle_until, shift.break_until):
                return Break(shift.id, start, start + shift.break_length)
        free = visit.end
    return None
