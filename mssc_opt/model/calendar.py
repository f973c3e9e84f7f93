"""When the rounds of a stream fall."""

import math
from numbers import Real
from typing import NamedTuple

from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.tolerance import ROUNDING


def has_come(time: float, now: float) -> bool:
    """Allows only for rounding: on a clock of Unix seconds, the usual tolerance would start a task seconds early."""
    return time <= now * (1 + ROUNDING)


class Calendar(NamedTuple):
    """Rounds are numbered from 0."""

    first: float
    interval: float

    def time(self, number: int) -> float:
        return self.first + number * self.interval

    def round_at(self, time: float) -> int:
        """The first round by which `time` has come."""
        first, interval = self
        if first + interval == first or time + interval == time:
            raise InputError(f"the interval {interval:g} is too small to tell two rounds apart at time {time:g}")
        number = math.ceil((time - first) / interval)
        return number - 1 if number > 0 and has_come(time, self.time(number - 1)) else number


def calendar_of(instance: Instance, interval: float) -> Calendar:
    """A round every `interval` from the first arrival. Refuses what cannot be planned over time."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see read_instance")
    if instance.distances is not None and instance.task_distances is None and len(instance.tasks) > 1:
        raise InputError(
            "given distances cannot follow workers who move to their tasks, unless they list pairs of tasks too: "
            "add rows with a task in the worker's column, or give places and leave the distances out"
        )
    if instance.pins:
        raise InputError("pins belong to one plan, so a plan over time cannot keep them")
    arrivals = [*(worker.available_from for worker in instance.workers), *(task.release for task in instance.tasks)]
    return Calendar(min(arrivals, default=0.0), checked_interval(interval))


def checked_interval(interval: object) -> float:
    if isinstance(interval, bool) or not isinstance(interval, Real) or not 0 < float(interval) < math.inf:
        raise InputError(f"the interval must be a number above 0, not {interval!r}")
    return float(interval)
