"""The rule of the break: so long without travel or work, inside a span."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mssc_opt.checking.day.routes import before
from mssc_opt.model.instance import Instance
from mssc_opt.model.over_time import Break
from mssc_opt.model.records import Worker
from mssc_opt.model.tolerance import within


class Busy(NamedTuple):
    """A span of travel or work, and what the worker does in it."""

    start: float
    end: float
    doing: str


def break_faults(
    instance: Instance, shifts: Sequence[tuple[Worker, list[Busy]]], breaks: Sequence[Break]
) -> Iterator[str]:
    """List what is wrong with one worker's breaks, given what they do in each shift, as phrases after their name."""
    unused = list(breaks)
    for shift, busy in shifts:
        if not busy or not shift.break_length:
            continue
        # Two shifts may have the same span, and one break then serves both.
        inside = [pause for pause in (*unused, *breaks) if is_inside(shift, pause)]
        if not inside:
            yield f"has no break {span_text(instance, shift)}"
            continue
        taken = next((pause for pause in inside if not any(_faults(instance, shift, busy, pause))), inside[0])
        yield from _faults(instance, shift, busy, taken)
        unused = [pause for pause in unused if pause != taken]
    idle = [shift for shift, busy in shifts if not busy or not shift.break_length]
    for pause in unused:
        if not any(is_inside(shift, pause) for shift in idle):
            yield f"{_has(instance, pause)}, which none of their shifts calls for"


def is_inside(shift: Worker, pause: Break) -> bool:
    """Say whether the break lies in the span that the shift has for it."""
    if shift.break_from is None or shift.break_until is None:
        return False
    return not before(pause.start, shift.break_from, pause.end) and within(pause.end, shift.break_until)


def span_text(instance: Instance, shift: Worker) -> str:
    """Describe the break that a shift calls for."""
    assert shift.break_from is not None and shift.break_until is not None
    span = f"between {instance.time_text(shift.break_from)} and {instance.time_text(shift.break_until)}"
    return f"of {_length_text(instance, shift.break_length)} {span}"


def _faults(instance: Instance, shift: Worker, busy: list[Busy], pause: Break) -> Iterator[str]:
    if before(pause.end, pause.start + shift.break_length):
        yield f"{_has(instance, pause)}, but needs one of {_length_text(instance, shift.break_length)}"
    for start, end, doing in busy:
        if before(start, pause.end, end) and before(pause.start, end):
            yield f"{_has(instance, pause)}, but is {doing} from {_from_to(instance, start, end)}"


def _has(instance: Instance, pause: Break) -> str:
    return f"has a break from {_from_to(instance, pause.start, pause.end)}"


def _from_to(instance: Instance, start: float, end: float) -> str:
    return f"{instance.time_text(start)} to {instance.time_text(end)}"


def _length_text(instance: Instance, length: float) -> str:
    return f"{length:.6g}" if instance.epoch is None else f"{length * 60:.6g} min"
