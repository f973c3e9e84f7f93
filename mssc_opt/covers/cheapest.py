"""The one lightest cover of a task, by whichever method suits the number of its skills."""

from typing import NamedTuple

import numpy as np

from mssc_opt.covers.lagrangian import lagrangian_cover
from mssc_opt.covers.search import Allowance, Offers, lightest_by_mask, room_for, search, skill_shares
from mssc_opt.runtime.bits import ONE, ZERO, lowest_bit, popcount
from mssc_opt.runtime.kernel import inlined, kernel, lean

_TABLE_SKILLS = 10
"""Up to so many skills, a table over their subsets is quicker than a search with its set-up."""
_SEARCH_STEPS_A_LAGRANGIAN_STEP = 200
"""They take about equally long."""


class Desk(NamedTuple):
    """Working memory, so that a small cover allocates nothing. The caller fills `weights` and reads `team`."""

    weights: np.ndarray  # an offer; infinite if it is not to be had
    team: np.ndarray  # the offers of the cover
    offer: np.ndarray  # a mask: the lightest offer of it
    offer_weight: np.ndarray  # a mask: infinite between calls
    spent: np.ndarray  # a mask of lacking skills: the least weight that leaves just these
    last_offer: np.ndarray  # these two: the last step of that way, and what was lacking before it
    before: np.ndarray
    offered: np.ndarray  # these two are lists of masks
    holders: np.ndarray


def desk_for(offers: int, skills: int) -> Desk:
    """For tasks of up to so many offers and skills."""
    size = (1 << _TABLE_SKILLS) + 1
    offer, last_offer, before, offered, holders = np.empty((5, size), np.uint64)
    weights, team, (offer_weight, spent) = np.empty(offers), np.empty(skills, np.int64), np.full((2, size), np.inf)
    return Desk(weights, team, offer, offer_weight, spent, last_offer, before, offered, holders)


@inlined
def lightest_cover(
    desk: Desk, masks: np.ndarray, count: int, need: np.ndarray, ceiling: float, steps: int
) -> tuple[int, bool]:
    """Put a minimal cover of `need` that weighs under `ceiling` into `desk.team`, from the first `count` offers.

    Each offer has `len(need)` words in `masks`. Returns the cover's size, 0 if none was found, and whether the answer
    is exact. It is not where the search needs more than `steps`, or over 64 skills, and the bounds do not meet.
    """
    if len(need) == 1 and need[0] < 1 << _TABLE_SKILLS:
        return _by_table(desk, masks, count, need[0], ceiling), True
    return _by_search(desk, masks, count, need, ceiling, steps)


@lean
def _by_table(desk: Desk, masks: np.ndarray, count: int, need: np.uint64, ceiling: float) -> int:
    """A shortest path over the sets of skills still lacking, in which each step covers the highest of them."""
    weights, team, offer, offer_weight, spent, last_offer, before, offered, holders = desk
    distinct = union = ZERO
    for k in range(np.uint64(count)):
        mask = masks[k] & need
        if weights[k] < min(offer_weight[mask], ceiling):
            offered[distinct] = mask
            distinct += np.uint64(offer_weight[mask] == np.inf)
            offer_weight[mask], offer[mask] = weights[k], k
            union |= mask
    size = 0
    if union == need:
        for lacking in range(need):
            spent[lacking] = ceiling
        spent[need], bit = 0.0, ONE << np.uint64(_TABLE_SKILLS)
        while bit := bit >> ONE:
            held = ZERO
            for at in range(distinct if need & bit else ZERO):
                holders[held] = offered[at]
                held += np.uint64(offered[at] & bit != 0)
            for lacking in range(bit, min(bit + bit, need + ONE)):
                if spent[lacking] < spent[0]:
                    for at in range(held):
                        rest, total = lacking & ~holders[at], spent[lacking] + offer_weight[holders[at]]
                        if total < spent[rest]:
                            spent[rest], last_offer[rest], before[rest] = total, offer[holders[at]], lacking
        left = ZERO
        while spent[0] < ceiling and left != need:
            team[size] = last_offer[left]
            left, size = before[left], size + 1
    for at in range(distinct):
        offer_weight[offered[at]] = np.inf
    for at in range(size - 1, -1, -1):  # A member who weighs nothing may be needless.
        if weights[team[at]] == 0:
            others = ZERO
            for other in range(size):
                others |= masks[team[other]] if other != at else ZERO
            if others & need == need:
                team[at], size = team[size - 1], size - 1
    return size


@kernel
def _by_search(
    desk: Desk, masks: np.ndarray, count: int, need: np.ndarray, ceiling: float, steps: int
) -> tuple[int, bool]:
    rows, packed, wanted = _packed(desk.weights[:count], masks, need, ceiling)
    weights, size = desk.weights[rows], 0
    if len(wanted) == 1:
        few, best = lightest_by_mask(Offers(rows, packed.ravel(), weights, weights)), room_for(1, 64)
        shares = skill_shares(few, wanted[0])
        if shares.sum() * (1 - 1e-13) >= ceiling:
            return 0, True
        found, reached = search(few, shares, wanted[0], Allowance(ceiling, np.inf, steps), best)
        if found:
            size, ceiling = best.size[0], best.weight[0]
            for member in range(size):
                desk.team[member] = best.pairs[0, member]
        if reached > -np.inf:
            return size, True
    lower, team, _ = lagrangian_cover(packed, weights, wanted, 1 + steps // _SEARCH_STEPS_A_LAGRANGIAN_STEP)
    if len(team) and weights[team].sum() < ceiling:
        size, ceiling = len(team), weights[team].sum()
        for member in range(size):
            desk.team[member] = rows[team[member]]
    return size, lower >= ceiling


@kernel
def _packed(
    weights: np.ndarray, masks: np.ndarray, need: np.ndarray, ceiling: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The offers that can help, their masks within `need`, and `need`: in one word, if the needed skills fit in one."""
    words, skills = len(need), 0
    for word in need:
        skills += popcount(word)
    squeeze = words > 1 and skills <= 64
    rows, packed = np.empty(len(weights), np.int64), np.zeros((len(weights), 1 if squeeze else words), np.uint64)
    kept = 0
    for k in range(len(weights)):
        helps, first = False, 0
        for word in range(words if weights[k] < ceiling else 0):
            bits = masks[k * words + word] & need[word]
            helps |= bits != 0
            if not squeeze:
                packed[kept, word] = bits
            while squeeze and bits:
                below = (ONE << np.uint64(lowest_bit(bits))) - ONE
                packed[kept, 0] |= ONE << np.uint64(first + popcount(need[word] & below))
                bits &= bits - ONE
            first += popcount(need[word])
        rows[kept] = k
        kept += helps
    return rows[:kept], packed[:kept], np.full(1, ~ZERO >> np.uint64(64 - skills)) if squeeze else need.copy()
