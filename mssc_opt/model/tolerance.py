"""The tolerances of the problem, and the gap."""

TOLERANCE = 1e-9
"""Every limit is inclusive, with this relative tolerance."""

OPTIMAL_GAP = 1e-6
"""A plan is optimal when a proven bound is within this relative distance of its score."""

ROUNDING = 1e-14
"""Two ways to add up the same numbers differ by no more than this share of their size."""


def within(value: float, limit: float) -> bool:
    """Whether `value` keeps to `limit`, which is not negative."""
    return value <= limit * (1 + TOLERANCE)


def relative_gap(score: float, reference: float) -> float:
    """The share of `reference` that `score` falls short of it; 0 when the reference is 0."""
    return (reference - score) / reference if reference > 0 else 0.0
