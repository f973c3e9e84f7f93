"""A light team at once, where a skill may need several members. It allocates nothing, and proves nothing."""

import numpy as np

from mssc_opt.covers.cheapest import Desk
from mssc_opt.runtime.bits import ONE, lowest_bit
from mssc_opt.runtime.kernel import lean


@lean
def greedy_team(desk: Desk, masks: np.ndarray, count: int, heads: np.ndarray, lack: np.ndarray, ceiling: float) -> int:
    """As `lightest_cover`, but returns only the size. `heads` and the scratch `lack` have an entry for each bit.

    It takes members by their weight for each skill that is still short, and then leaves out the needless ones.
    """
    team, short, size, total = desk.team, 0, 0, 0.0
    for bit in range(len(heads)):
        lack[bit], short = heads[bit], short + heads[bit]
    while short:
        best, least, most = -1, np.inf, 0
        for offer in range(count):
            brings = _brought(masks, offer, heads, lack, 0, 0)
            if brings and desk.weights[offer] < least * brings and not _among(team, size, offer):
                best, least, most = offer, desk.weights[offer] / brings, brings
        if best < 0:
            return 0
        _brought(masks, best, heads, lack, 0, -1)
        team[size], size, short = best, size + 1, short - most
    for at in range(size - 1, -1, -1):
        if _brought(masks, team[at], heads, lack, -1, 0):
            total += desk.weights[team[at]]
        else:
            _brought(masks, team[at], heads, lack, 0, 1)
            team[at], size = team[size - 1], size - 1
    return size if total < ceiling else 0


@lean
def _brought(masks: np.ndarray, offer: int, heads: np.ndarray, lack: np.ndarray, above: int, change: int) -> int:
    """How many of the offer's skills are lacking more often than `above`. Then `change` is added to each."""
    count, words = 0, len(heads) // 64
    for word in range(words):
        bits = masks[offer * words + word]
        while bits:
            bit, bits = 64 * word + lowest_bit(bits), bits & (bits - ONE)
            count += heads[bit] > 0 and lack[bit] > above
            lack[bit] += change
    return count


@lean
def _among(team: np.ndarray, size: int, offer: int) -> bool:
    found = False
    for at in range(size):
        found |= team[at] == offer
    return found
