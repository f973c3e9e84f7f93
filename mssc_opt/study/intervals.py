"""Student's 95% interval for a mean over instances, of which some may share a seed.

Generated instances of one seed share their random numbers, whatever their settings, so only the seeds are independent.
With G seeds, N instances, their mean m, and n_g instances with the sum s_g on seed g, the cluster-robust variance of m
is G / (G - 1) * sum((s_g - n_g * m)^2) / N^2, with G - 1 degrees of freedom. Where each seed has as many instances,
that gives the usual interval on the seeds' means; where each has one, the usual interval on the instances.
"""

from collections.abc import Sequence
from math import fsum, sqrt
from statistics import fmean
from typing import Any, Literal, NamedTuple

from mssc_opt.study.gaps import GapRow
from mssc_opt.study.rows import Row

Over = Literal["instances", "seeds", "settings of one seed"]


class Interval(NamedTuple):
    low: float
    high: float


class Units(NamedTuple):
    """What an interval or a test takes to be independent."""

    over: Over
    members: list[list[int]]
    """The positions of each unit's rows."""

    def grouped(self, values: Sequence[float]) -> list[list[float]]:
        """Split the rows' values by unit."""
        return [[values[at] for at in unit] for unit in self.members]


def units_of(rows: Sequence[Row]) -> Units:
    """Group rows, one an instance, by seed. If all have one seed, its settings are all that there is to go by."""
    by_seed: dict[object, list[int]] = {}
    for at, row in enumerate(rows):
        by_seed.setdefault(row.parameters.get("seed", row.instance), []).append(at)
    if len(by_seed) == len(rows):
        return Units("instances", list(by_seed.values()))
    if len(by_seed) == 1:
        return Units("settings of one seed", [[at] for at in range(len(rows))])
    return Units("seeds", list(by_seed.values()))


def mean_interval(values: Sequence[float], units: Units) -> Interval | None:
    """Return the interval for the mean of the values, or None if there are not two units."""
    count = len(units.members)
    if count < 2:
        return None
    from scipy.special import stdtrit

    mean = fmean(values)
    squares = fsum((fsum(unit) - len(unit) * mean) ** 2 for unit in units.grouped(values))
    error = sqrt(squares * count / (count - 1)) / len(values)
    margin = float(stdtrit(count - 1, 0.975)) * error
    return Interval(mean - margin, mean + margin)


def gap_interval(rows: Sequence[GapRow]) -> Interval | None:
    """Return the interval for one solver's mean gap, cut to the range of a gap.

    It spans both the interval for the gaps to the best plans and that for the gaps to the bounds.
    """
    gapped = [row for row in rows if row.gap is not None]
    units = units_of(gapped)
    to_best = mean_interval([row.gap_to_best or 0.0 for row in gapped], units)
    to_bound = mean_interval([row.gap or 0.0 for row in gapped], units)
    if to_best is None or to_bound is None:
        return None
    low = min(to_best.low, to_bound.low)
    high = max(to_best.high, to_bound.high)
    return Interval(max(low, 0.0), min(high, 1.0))


def units_text(units: Units) -> str | None:
    """Name the units, as in "3 seeds", if there are enough for an interval."""
    return f"{len(units.members)} {units.over}" if len(units.members) > 1 else None


def interval_json(interval: Interval | None, units: Units) -> dict[str, Any] | None:
    if interval is None:
        return None
    return {**interval._asdict(), "level": 0.95, "method": "student", "over": units.over, "count": len(units.members)}
