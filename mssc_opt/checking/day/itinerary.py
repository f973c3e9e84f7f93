"""Sorts a plan's steps into itineraries: for each shift, its tasks in their order, its break and its way home.

Unlike `routes`, this copes with times that are rounded or missing.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from mssc_opt.checking.day.routes import before, task_named
from mssc_opt.checking.day.stated import Step
from mssc_opt.checking.day.ways import way_home, way_to
from mssc_opt.checking.rules.one_round import member_faults
from mssc_opt.model.instance import Instance
from mssc_opt.model.records import Task, Worker
from mssc_opt.model.shifts import shifts_with_ends
from mssc_opt.model.tolerance import within


@dataclass(eq=False)
class Itinerary:
    """What a worker does in one shift."""

    shift: Worker
    ends_by: float
    visits: list[Step] = field(default_factory=list)
    pause: Step | None = None
    pause_after: int = 0
    """So many of the visits are listed before the break."""
    home: Step | None = None


def next_start(task: Task, time: float) -> float:
    """Give the first time from this one on at which the task is open. Past its last window, that is the time itself."""
    time = max(time, task.earliest_start)
    return next((max(time, opens) for opens, closes in task.windows if within(time, closes)), time)


def last_start(task: Task) -> float:
    """Give the last time at which the work may start."""
    closes = max((closes for _, closes in task.windows), default=math.inf)
    return min(task.deadline, closes, task.due_by - task.duration)


def itineraries_of(
    instance: Instance, steps: Iterable[Step], kept: Collection[str]
) -> tuple[list[Itinerary], list[Step]]:
    """Give an itinerary for each shift of each worker who has a step, and the steps that belong in none."""
    by_worker: dict[str, list[Step]] = defaultdict(list)
    unplaced = []
    seen = set()
    for step in steps:
        is_odd = step.kind == "task" and (step.task not in instance.task_index or (step.worker, step.task) in seen)
        if is_odd or step.worker not in instance.worker_index:
            unplaced.append(step)
            continue
        by_worker[step.worker].append(step)
        if step.kind == "task":
            seen.add((step.worker, step.task))
    ordered = {name: in_order(own) for name, own in by_worker.items()}

    # A member who can come only in a later shift takes the team along, which may move the others to later shifts too.
    opens = {task: 0.0 if task in kept else instance.now for _, task in seen}
    while True:
        shifts = {name: _with_visits(instance, name, own, opens) for name, own in ordered.items()}
        previous = dict(opens)
        for itinerary in (each for own in shifts.values() for each in own):
            for visit in itinerary.visits:
                opens[visit.task] = max(opens[visit.task], itinerary.shift.available_from)
        if opens == previous:
            break
    for name, own in ordered.items():
        unplaced += _add_breaks_and_ways_home(shifts[name], own)
    return [each for own in shifts.values() for each in own], unplaced


def in_order(steps: Sequence[Step]) -> list[Step]:
    """Sort one worker's steps by their times. One that has none keeps its place in the list."""
    timed = iter(sorted(filter(_times, steps), key=_times))
    return [next(timed) if _times(step) else step for step in steps]


def _times(step: Step) -> tuple[float, ...]:
    start = step.values.get("start", step.values.get("departure"))
    return () if start is None else (start, step.values.get("end", start))


def _with_visits(instance: Instance, name: str, steps: list[Step], opens: dict[str, float]) -> list[Itinerary]:
    """Put each visit into the first shift that it fits in, from that of the visit before it on."""
    worker = instance.workers[instance.worker_index[name]]
    shifts = [Itinerary(shift, ends_by) for shift, ends_by in shifts_with_ends(worker)]
    if len(shifts) == 1:
        shifts[0].visits = [step for step in steps if step.kind == "task"]
        return shifts
    free = [0.0] * len(shifts)
    at = 0
    gone_home = False
    for step in steps:
        gone_home |= step.kind == "home" and bool(shifts[at].visits)
        if step.kind != "task":
            continue
        choices = [*range(at + 1, len(shifts)), at] if gone_home else range(at, len(shifts))
        ends = ((each, _end_in(instance, shifts[each], free[each], step, opens[step.task])) for each in choices)
        at, end = next((pair for pair in ends if pair[1] < math.inf), (_by_time(shifts, at, step), 0.0))
        shifts[at].visits.append(step)
        free[at] = end
        gone_home = False
    return shifts


def _end_in(instance: Instance, itinerary: Itinerary, free: float, step: Step, opens: float) -> float:
    """Give the earliest end of a visit that is added to the shift, or infinity if it does not fit there."""
    shift = itinerary.shift
    task = task_named(instance, step.task)
    origin = task_named(instance, itinerary.visits[-1].task) if itinerary.visits else None
    way = way_to(instance, shift, origin, task)
    leaves = max(free, shift.available_from, task.release, step.span("departure").low)
    start = next_start(task, max(leaves + way.time, opens, step.span("start").low))
    end = start + task.duration
    back = way_home(instance, shift, task).time if shift.has_end and not step.is_timed else 0.0
    fits = (
        len(itinerary.visits) != shift.max_tasks
        and not any(member_faults(instance, shift, task))
        and within(way.distance, shift.max_distance)
        and within(leaves, shift.available_until)
        and within(start, last_start(task))
        and within(end + back, itinerary.ends_by)
        and not before(step.span("departure").high, leaves, start)
        and not before(step.span("start").high, start)
    )
    return end if fits else math.inf


def _by_time(shifts: list[Itinerary], at: int, step: Step) -> int:
    """Choose the shift for a visit that fits in none: the last that has begun by its stated time."""
    time = min(step.span("departure").high, step.span("start").high)
    begun = (later for later in range(at, len(shifts)) if shifts[later].shift.available_from <= time < math.inf)
    return max(begun, default=at)


def _add_breaks_and_ways_home(shifts: list[Itinerary], steps: list[Step]) -> list[Step]:
    """Give each break and way home to its shift, and return those that no shift calls for."""
    shift_of = {visit.task: each for each in shifts for visit in each.visits}
    unplaced = []
    for at, step in enumerate(steps):
        if step.kind == "task":
            continue
        earlier = [shift_of[other.task] for other in steps[:at] if other.kind == "task"]
        later = [shift_of[other.task] for other in steps[at:] if other.kind == "task"]
        near = [*earlier[-1:], *later[:1]]
        if step.kind == "break":
            chosen = _shift_for_break(step, near, shifts)
            if chosen:
                chosen.pause = step
                chosen.pause_after = earlier.count(chosen)
        else:
            ending = [each for each in shifts if each.visits and each.visits[-1].task == step.task]
            able = (each for each in (ending if step.task else near) if each.shift.has_end and each.home is None)
            chosen = next(able, None)
            if chosen:
                chosen.home = step
        if not chosen:
            unplaced.append(step)
    return unplaced


def _shift_for_break(step: Step, near: list[Itinerary], shifts: list[Itinerary]) -> Itinerary | None:
    """Choose the shift whose span holds the break, or else that of the visit before it or after it."""
    able = [each for each in (*near, *shifts) if each.shift.break_length and each.pause is None]
    start = step.span("start")
    for each in able:
        assert each.shift.break_from is not None and each.shift.break_until is not None
        if each.shift.break_from <= start.high and start.low < each.shift.break_until:
            return each
    return next((each for each in able if each in near), None)
