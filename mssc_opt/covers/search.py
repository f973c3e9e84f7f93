"""The cheapest covers of one task of up to 64 skills, by depth-first search.

An offer is a mask of skills at a weight. Each skill gets a share such that no offer weighs less than the
shares of its skills; the shares of the skills still lacking then bound what a partial cover must still pay.
"""

from typing import NamedTuple

import numpy as np

from mssc_opt.runtime.bits import ONE, ZERO, lowest_bit, popcount
from mssc_opt.runtime.kernel import inlined, kernel


class Offers(NamedTuple):
    pair: np.ndarray
    mask: np.ndarray
    weight: np.ndarray  # cost plus price
    cost: np.ndarray


class Allowance(NamedTuple):
    """What a search may accept and spend."""

    ceiling: float  # covers weigh less than this
    limit: float  # and cost at most this
    steps: int


class Covers(NamedTuple):
    """Room for the covers that a search keeps, as a heap with the heaviest on top."""

    order: np.ndarray  # the heap, of rows
    weight: np.ndarray
    size: np.ndarray
    pairs: np.ndarray


@kernel
def room_for(count: int, skills: int) -> Covers:
    pairs = np.empty((count, skills), np.int64)
    return Covers(np.empty(count, np.int64), np.empty(count), np.empty(count, np.int64), pairs)


@kernel
def lightest_by_mask(offers: Offers) -> Offers:
    """The lightest offer of each mask, less those that a lighter one includes. Some cheapest cover is left."""
    bits = 1
    while 1 << bits < 2 * len(offers.mask):
        bits += 1
    table, kept, count = np.full(1 << bits, -1, np.int32), np.empty(len(offers.mask), np.int64), 0
    for k in range(len(offers.mask)):
        at = np.int64(offers.mask[k] * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - bits))
        while table[at] >= 0 and offers.mask[kept[table[at]]] != offers.mask[k]:
            at = (at + 1) & (len(table) - 1)
        if table[at] < 0:
            table[at], kept[count] = count, k
            count += 1
        elif offers.weight[k] < offers.weight[kept[table[at]]]:
            kept[table[at]] = k
    sort_by(kept[:count], offers.weight)
    left = 0
    for k in kept[:count]:
        other = 0
        while other < left and offers.mask[k] & ~offers.mask[kept[other]]:
            other += 1
        if other == left:
            kept[left] = k
            left += 1
    return subset(offers, kept[:left])


@kernel
def subset(offers: Offers, rows: np.ndarray) -> Offers:
    count = len(rows)
    chosen = Offers(np.empty(count, np.int64), np.empty(count, np.uint64), np.empty(count), np.empty(count))
    for at, row in enumerate(rows):
        chosen.pair[at], chosen.mask[at] = offers.pair[row], offers.mask[row]
        chosen.weight[at], chosen.cost[at] = offers.weight[row], offers.cost[row]
    return chosen


@kernel
def sort_by(rows: np.ndarray, key: np.ndarray) -> None:
    """Shell sort, in place: quick on the short lists here, and far quicker to compile than `argsort`."""
    step = 1
    while step * 4 < len(rows):
        step = 3 * step + 1
    while step:
        for k in range(step, len(rows)):
            row, at = rows[k], k
            while at >= step and key[rows[at - step]] > key[row]:
                rows[at] = rows[at - step]
                at -= step
            rows[at] = row
        step //= 3


@kernel
def skill_shares(offers: Offers, need: np.uint64) -> np.ndarray:
    """By dual ascent. The share of a skill that nobody offers is infinite."""
    shares, bits = np.zeros(64), need
    while bits:
        shares[lowest_bit(bits)] = np.inf
        bits &= bits - ONE
    for k in range(len(offers.mask)):
        bits, each = offers.mask[k], offers.weight[k] / popcount(offers.mask[k])
        while bits:
            shares[lowest_bit(bits)] = min(shares[lowest_bit(bits)], each)
            bits &= bits - ONE
    spare = np.empty(len(offers.mask))
    for k in range(len(spare)):
        spare[k] = offers.weight[k] - share_of(shares, offers.mask[k])
    while need:
        bit, rise = need & ~(need - ONE), np.inf
        need ^= bit
        for k in range(len(spare)):
            rise = min(rise, spare[k] if offers.mask[k] & bit else np.inf)
        shares[lowest_bit(bit)] += max(rise, 0.0)
        for k in range(len(spare)):
            spare[k] -= max(rise, 0.0) if offers.mask[k] & bit else 0.0
    return shares


@inlined
def share_of(shares: np.ndarray, mask: np.uint64) -> float:
    total = 0.0
    while mask:
        total += shares[lowest_bit(mask)]
        mask &= mask - ONE
    return total


@kernel
def search(
    offers: Offers, shares: np.ndarray, need: np.uint64, allowance: Allowance, covers: Covers
) -> tuple[int, float]:
    """Put the lightest minimal covers within the allowance into `covers`, as many as there is room for.

    Returns their number, and a weight below which no cover is missing: minus infinity if the steps ran out.
    """
    skills, mask, weight = popcount(need), offers.mask, offers.weight
    ceiling, limit, steps = allowance
    paid, cost_shares = np.zeros(skills + 1), np.zeros(64)
    if limit < ceiling:
        cost_shares = skill_shares(Offers(offers.pair, mask, offers.cost, offers.cost), need) * (1 - 1e-13)
    excess = np.empty(len(mask))
    for k in range(len(mask)):
        excess[k] = weight[k] - share_of(shares, mask[k])
    branch_bit, list_start, lists = _holders(offers, excess, need)
    # A level of the search: what is lacking, its weight so far, its bound, its skill and its place in the list.
    lacking, spent, floor = np.empty(skills + 1, np.uint64), np.empty(skills + 1), np.empty(skills + 1)
    branch, cursor = np.zeros(skills + 1, np.int64), np.zeros(skills + 1, np.int64)
    chosen, barred_at = np.empty(skills + 1, np.int64), np.full(len(mask), skills + 1)
    lacking[0], spent[0], floor[0] = need, 0.0, share_of(shares, need)
    depth = found = 0
    while depth >= 0:
        steps -= 1
        if steps < 0:
            return found, -np.inf
        at = cursor[depth]
        # Shares are summed in another order than weights, so leave them a margin for rounding.
        if at == list_start[branch[depth] + 1] or (floor[depth] + excess[lists[at]]) * (1 - 1e-13) >= ceiling:
            for other in range(list_start[branch[depth]], at):
                if barred_at[lists[other]] == depth:
                    barred_at[lists[other]] = skills + 1
            depth -= 1
            continue
        k, cursor[depth] = lists[at], at + 1
        if barred_at[k] < depth:
            continue
        barred_at[k], chosen[depth] = depth, k  # Later branches go without k, so no cover comes up twice.
        rest, total = lacking[depth] & ~mask[k], spent[depth] + weight[k]
        bound = total + share_of(shares, rest)
        paid[depth + 1] = paid[depth] + offers.cost[k]
        if bound >= ceiling or paid[depth + 1] + share_of(cost_shares, rest) > limit:
            continue
        if not _minimal(mask, chosen, depth + 1):
            continue
        if rest:
            depth += 1
            lacking[depth], spent[depth], floor[depth], branch[depth] = rest, total, bound, branch[depth - 1]
            while not rest & branch_bit[branch[depth]]:
                branch[depth] += 1
            cursor[depth] = list_start[branch[depth]]
            continue
        row = admit(covers, found, total)
        found = min(found + 1, len(covers.order))
        covers.size[row] = depth + 1
        for member in range(depth + 1):
            covers.pairs[row, member] = offers.pair[chosen[member]]
        if found == len(covers.order):
            ceiling = covers.weight[covers.order[0]]
    return found, ceiling


@kernel
def _holders(offers: Offers, excess: np.ndarray, need: np.uint64) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The skills' bits from the rarest on, and for each skill its offers by rising excess."""
    counts, skills, by_excess = np.zeros(64), np.empty(popcount(need), np.int64), np.arange(len(excess))
    for bits in offers.mask:
        while bits:
            counts[lowest_bit(bits)] += 1
            bits &= bits - ONE
    for at in range(len(skills)):
        skills[at] = lowest_bit(need)
        need &= need - ONE
    sort_by(skills, counts)
    sort_by(by_excess, excess)
    branch_bit, start, cursor = (
        np.empty(len(skills), np.uint64),
        np.zeros(len(skills) + 1, np.int64),
        np.empty(64, np.int64),
    )
    for at, skill in enumerate(skills):
        branch_bit[at], cursor[skill] = ONE << np.uint64(skill), start[at]
        start[at + 1] = start[at] + int(counts[skill])
    lists = np.empty(start[-1], np.int64)
    for k in by_excess:
        bits = offers.mask[k]
        while bits:
            lists[cursor[lowest_bit(bits)]] = k
            cursor[lowest_bit(bits)] += 1
            bits &= bits - ONE
    return branch_bit, start, lists


@inlined
def _minimal(mask: np.ndarray, chosen: np.ndarray, size: int) -> bool:
    """Whether each member has a skill that no other has."""
    once = twice = ZERO
    for at in range(size):
        twice |= once & mask[chosen[at]]
        once |= mask[chosen[at]]
    minimal = True
    for at in range(size):
        minimal &= mask[chosen[at]] & ~twice != 0
    return minimal


@kernel
def admit(covers: Covers, found: int, weight: float) -> int:
    """The row for a new cover: a free one, or that of the heaviest."""
    heap, weights = covers.order, covers.weight
    if found < len(heap):
        row = at = found
        while at and weights[heap[(at - 1) // 2]] < weight:
            heap[at] = heap[(at - 1) // 2]
            at = (at - 1) // 2
    else:
        row, at = heap[0], 0
        while 2 * at + 1 < found:
            child = 2 * at + 1
            if child + 1 < found and weights[heap[child + 1]] > weights[heap[child]]:
                child += 1
            if weights[heap[child]] <= weight:
                break
            heap[at], at = heap[child], child
    heap[at], weights[row] = row, weight
    return row
