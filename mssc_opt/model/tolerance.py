"""The tolerances of the problem, and the gap."""

import math
from decimal import ROUND_CEILING, Context, Decimal

TOLERANCE = 1e-9
"""Every limit is inclusive, with this relative tolerance."""

OPTIMAL_GAP = 1e-6
"""A plan is optimal when a proven bound is within this relative distance of its score."""

ROUNDING = 1e-14
"""Two ways to add up the same numbers differ by no more than this share of their size."""

SEARCH_ROUNDING = 1e-13
"""A solver's search for a cover compares rounded sums. What it finds out is weakened by this share of their size."""


def within(value: float, limit: float) -> bool:
    """Whether `value` keeps to `limit`, which is not negative."""
    return value <= limit * (1 + TOLERANCE)


def relative_gap(score: float, reference: float) -> float:
    """The share of `reference` that `score` falls short of it; 0 when the reference is 0.

    In a day, the way home can make a score negative. The share is then of the larger of the two in size.
    """
    size = max(reference, -score)
    return (reference - score) / size if size > 0 else 0.0


def rounded_up(value: float, digits: int | None = None, places: int | None = None) -> float:
    """To so many significant digits, or decimal places. For a bound or a gap, which rounding may only weaken."""
    if not math.isfinite(value):
        return value
    exact = Decimal(repr(float(value)))
    if places is not None:
        return float(exact.quantize(Decimal(10) ** -places, ROUND_CEILING, Context(prec=400)))
    return float(Context(prec=digits, rounding=ROUND_CEILING).plus(exact))


def shown_above(value: float, digits: int) -> str:
    return f"{rounded_up(value, digits):.{digits}g}"


def percent_above(share: float, places: int) -> str:
    return f"{rounded_up(share, places=places + 2):z.{places}%}"
