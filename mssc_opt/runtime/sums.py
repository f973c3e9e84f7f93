"""Sums without the rounding of each step."""

from mssc_opt.runtime.kernel import inlined


@inlined
def added(total: float, lost: float, term: float) -> tuple[float, float]:
    """One step of a compensated sum (Knuth's two-sum). At the end, `total + lost` is what `math.fsum` gives."""
    after = total + term
    taken = after - total
    return after, lost + ((total - (after - taken)) + (term - taken))
