"""Priority weights, which turn required tasks and tiers into prizes that the potentials can add up.

No proof rests on their size. Schedules are compared by the true objective, and a bound on prizes less cost holds for
whatever prizes it was made with.
"""

import numpy as np

from mssc_opt.exact.horizon.graph.stream import Stream
from mssc_opt.exact.horizon.graph.travel import travel_of
from mssc_opt.runtime.kernel import kernel

_OVER_COST = 3
"""A weight is so many times a dear team's cost. More makes surer that a task is served, and blurs the costs."""
_OVER_NEXT_TIER = 8
"""A task weighs as much as so many of the next tier,"""
_WIDEST_RATIO = 1e5
"""unless that would put the first and the last tier further apart than this."""
_SAMPLE = 5000


def weighted_for_score(stream: Stream, required: np.ndarray) -> Stream:
    """Return the stream in which a required task's prize is raised by several times the largest budget."""
    return stream._replace(prize=stream.budget + required * _OVER_COST * (stream.budget.max() or 1.0))


def weighted_for_count(stream: Stream, required: np.ndarray, tier: np.ndarray) -> Stream:
    """Return the stream in which a task's prize goes by its tier, and is more than a team usually costs."""
    costs = _costs_from_starts(stream, len(stream.task) // _SAMPLE + 1)
    costs = costs[np.isfinite(costs)]
    dear_member = float(np.quantile(costs, 0.95)) if len(costs) else 0.0
    dear_team = dear_member * stream.heads.sum(axis=1).max()
    ratio = min(_OVER_NEXT_TIER, _WIDEST_RATIO ** (1 / (tier.max() + 1)))
    weight = _OVER_COST * (dear_team or 1.0) * ratio ** (tier.max() - tier)
    # A required task gains the same in any tier. The bound on the cost needs that: equal counts give equal prizes.
    return stream._replace(prize=weight + required * _OVER_NEXT_TIER * weight.max(), floor=-np.inf)


@kernel
def _costs_from_starts(stream: Stream, every: int) -> np.ndarray:
    """Return what one in `every` candidates costs, coming from the worker's start."""
    costs = np.empty((len(stream.task) + every - 1) // every)
    for at in range(len(costs)):
        worker = stream.worker[at * every]
        costs[at] = travel_of(stream, worker, len(stream.budget) + worker, stream.task[at * every]).cost
    return costs
