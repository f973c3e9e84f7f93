"""The best shares of a task's skills: the dual of the set cover's LP, by the dual simplex method on a dense inverse.

Dual ascent is quicker, but past some 16 skills its shares are so far from these that the search takes far more
steps. The shares are cut down at the end to what every offer affords, so nothing rests on the LP's precision.
"""

import numpy as np

from mssc_opt.covers.search import Offers, share_of
from mssc_opt.runtime.bits import ONE, lowest_bit, popcount
from mssc_opt.runtime.kernel import kernel, lean

_PIVOTS_A_SKILL = 10
"""The shares are valid after any number, so this only guards against cycling."""
_TINY = 1e-9


@kernel
def best_shares(offers: Offers, need: np.uint64) -> np.ndarray:
    """As `skill_shares`. The share of a skill that nobody offers is infinite."""
    skills, count = np.empty(popcount(need), np.int64), len(offers.mask)
    shares, inverse, surplus = np.zeros(64), np.zeros((len(skills), 64)), np.empty(len(skills))
    reduced, entries, bits = offers.weight.copy(), np.empty(count), need
    for row in range(len(skills)):
        skills[row], bits = lowest_bit(bits), bits & (bits - ONE)
        inverse[row, skills[row]] = surplus[row] = -1.0
    for _ in range(_PIVOTS_A_SKILL * len(skills)):
        row = _most_short(inverse, surplus)
        if row < 0:
            break
        way, step, entering, sign = inverse[row], np.inf, ONE, 1.0
        for k in range(count):
            entries[k] = share_of(way, offers.mask[k])
            if entries[k] < -_TINY and reduced[k] < step * -entries[k]:
                step, entering = max(reduced[k], 0.0) / -entries[k], offers.mask[k]
        for skill in skills:  # A skill's surplus may enter too, when its share falls to 0.
            if way[skill] > _TINY and shares[skill] < step * way[skill]:
                step, entering, sign = max(shares[skill], 0.0) / way[skill], ONE << np.uint64(skill), -1.0
        if step == np.inf:
            break
        for k in range(count):
            reduced[k] += step * entries[k]
        for skill in skills:
            shares[skill] -= step * way[skill]
        _pivot(inverse, surplus, row, entering, sign)
    _make_affordable(offers, need, shares)
    return shares


@lean
def _most_short(inverse: np.ndarray, surplus: np.ndarray) -> int:
    """By steepest edge; -1 if the solution is feasible."""
    best, most = -1, 0.0
    for row in range(len(surplus)):
        if surplus[row] < -_TINY:
            length = 0.0
            for skill in range(64):
                length += inverse[row, skill] * inverse[row, skill]
            if surplus[row] * surplus[row] > most * length:
                best, most = row, surplus[row] * surplus[row] / length
    return best


@lean
def _pivot(inverse: np.ndarray, surplus: np.ndarray, row: int, entering: np.uint64, sign: float) -> None:
    pivot = sign * share_of(inverse[row], entering)
    surplus[row] /= pivot
    for skill in range(64):
        inverse[row, skill] /= pivot
    for other in range(len(surplus)):
        factor = sign * share_of(inverse[other], entering)
        if other != row and factor != 0:
            surplus[other] -= factor * surplus[row]
            for skill in range(64):
                inverse[other, skill] -= factor * inverse[row, skill]


@lean
def _make_affordable(offers: Offers, need: np.uint64, shares: np.ndarray) -> None:
    for skill in range(64):
        shares[skill] = shares[skill] if shares[skill] > 0 else 0.0
    for k in range(len(offers.mask)):
        asked, bits = share_of(shares, offers.mask[k]), offers.mask[k]
        need &= ~bits
        while bits and asked > offers.weight[k]:
            shares[lowest_bit(bits)] *= offers.weight[k] / asked
            bits &= bits - ONE
    while need:
        shares[lowest_bit(need)] = np.inf
        need &= need - ONE
