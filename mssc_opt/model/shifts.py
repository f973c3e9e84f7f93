"""A worker's shifts, which are given as several records with one id."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from mssc_opt.model.errors import FieldError, InputError
from mssc_opt.model.records import Worker
from mssc_opt.model.tolerance import within


def with_shifts_joined(records: Iterable[Any]) -> tuple[Any, ...]:
    """Return one worker for each id: the first shift, which holds the later ones."""
    by_id: dict[str, list[Worker]] = {}
    for record in records:
        by_id.setdefault(record.id, []).extend(record.shifts)
    return tuple(map(_joined, by_id.values()))


def _joined(shifts: list[Worker]) -> Worker:
    first, *later = sorted(shifts, key=lambda shift: shift.available_from)
    try:
        return replace(first, later_shifts=tuple(later)) if later else first
    except FieldError:
        raise InputError(
            f"worker id {first.id!r} is used {len(shifts)} times; ids must be unique, unless the shifts are apart"
        ) from None


def shift_at(worker: Worker, time: float) -> Worker:
    """Return the last shift that has begun by that time, or else the first."""
    shifts = worker.shifts
    return next((shift for shift in reversed(shifts) if within(shift.available_from, time)), shifts[0])


def for_rounds(worker: Worker) -> Worker:
    """Return the worker as a plan in rounds has them: in their first shift, and with no place to end at."""
    if not (worker.later_shifts or worker.end_site or worker.end_place):
        return worker
    return replace(worker, later_shifts=(), end_site=None, end_x=None, end_y=None, end_lat=None, end_lon=None)


def shifts_with_ends(worker: Worker) -> list[tuple[Worker, float]]:
    """Return each shift with the time by which its route must have ended: `finish_by`, or the next one's beginning."""
    shifts = worker.shifts
    next_begins = [*(shift.available_from for shift in shifts[1:]), math.inf]
    return [(shift, min(shift.finish_by, begins)) for shift, begins in zip(shifts, next_begins, strict=True)]
