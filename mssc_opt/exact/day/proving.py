"""Bounds and proofs for a day.

`exact` is always the problem as built with `BOUND_TOLERANCE`, and with the same visits kept as the search's. Bounds go
with one plan, since a later tier's count and the cost are bounded among the plans that match its earlier counts.
"""

from collections.abc import Callable

from mssc_opt.exact.day.alone import quick_bounds
from mssc_opt.exact.day.bounds import BOUND_TOLERANCE, DayBounds
from mssc_opt.routing.problem import Problem, Routes
from mssc_opt.runtime.run import Run

__all__ = ["BOUND_TOLERANCE", "DayBounds", "prove", "quick_bounds"]

Timing = Callable[[Routes], Routes | None]
"""This times visits under the search's rules, from their tasks and shifts alone. It gives None if they break one."""


def prove(exact: Problem, routes: Routes, timed: Timing, run: Run) -> tuple[Routes, DayBounds]:
    """Return these routes or better ones, and the bounds that go with them.

    The routes may miss required tasks. If those that are returned still do, and the bounds name no conflict, it is
    not known whether there is a plan. The quick bounds are given even if the run has no time left.
    """
    return routes, quick_bounds(exact, routes)
