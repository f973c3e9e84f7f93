"""A good cover and a lower bound for a task that is too wide to search: Lagrangian set cover.

For any shares u >= 0 of the skills, no cover weighs less than sum(u) + sum(min(0, weight - u(offer))).
Subgradient steps raise that bound, and greedy covers guided by the shares come close to it.
"""

from typing import NamedTuple

import numpy as np

from mssc_opt.covers.search import sort_by
from mssc_opt.runtime.bits import ONE, lowest_bit, popcount
from mssc_opt.runtime.kernel import kernel


class _Sets(NamedTuple):
    start: np.ndarray  # an offer
    skills: np.ndarray
    weight: np.ndarray
    needed: np.ndarray  # a bit of the masks


@kernel
def lagrangian_cover(
    masks: np.ndarray, weights: np.ndarray, need: np.ndarray, steps: int
) -> tuple[float, np.ndarray, np.ndarray]:
    """A lower bound on any cover, a cover's rows, and for each row a lower bound on the covers with it.

    `masks` has a row for each offer and a column for each word of `need`, and no bits outside `need`.
    """
    sets = _sets_of(masks, weights, need)
    count, shares = len(sets.weight), np.zeros(len(sets.needed))
    for skill in range(len(shares)):
        shares[skill] = np.inf if sets.needed[skill] else 0.0
    for k in range(count):
        for skill in sets.skills[sets.start[k] : sets.start[k + 1]]:
            shares[skill] = min(shares[skill], sets.weight[k] / (sets.start[k + 1] - sets.start[k]))
    floors, team = np.full(count, np.inf), np.zeros(0, np.int64)
    if shares.sum() == np.inf:
        return np.inf, team, floors
    lower, upper, pace, reduced = -np.inf, np.inf, 1.0, np.empty(count)
    rounding = 3e-16 * (len(shares) + count)  # of the longest sum here, as a share of its terms' size
    for step in range(steps):
        if step % 20 == 0:
            weight, cover = _greedy(sets, shares)
            if weight < upper:
                upper, team = weight, cover
            pace *= 0.65
        bound, slope = shares.sum() * (1 - rounding), sets.needed.astype(np.float64)
        for k in range(count):
            reduced[k] = sets.weight[k] * (1 - rounding)
            for at in range(sets.start[k], sets.start[k + 1]):
                reduced[k] -= shares[sets.skills[at]]
            if reduced[k] < 0:
                bound += reduced[k] * (1 + 2 * rounding)
                for at in range(sets.start[k], sets.start[k + 1]):
                    slope[sets.skills[at]] -= 1
        if bound > lower:
            lower = bound
            for k in range(count):
                floors[k] = bound + max(0.0, reduced[k])
        norm = 0.0
        for skill in range(len(shares)):
            norm += slope[skill] ** 2 if shares[skill] > 0 or slope[skill] > 0 else 0.0
        if norm == 0 or lower >= upper * (1 - 1e3 * rounding):
            break
        for skill in range(len(shares)):
            shares[skill] = max(0.0, shares[skill] + 2 * pace * (upper - bound) / norm * slope[skill])
    return max(lower, 0.0), team, floors


@kernel
def _sets_of(masks: np.ndarray, weight: np.ndarray, need: np.ndarray) -> _Sets:
    total = 0
    for word in masks.ravel():
        total += popcount(word)
    start, skills = np.zeros(len(masks) + 1, np.int64), np.empty(total, np.int64)
    needed = np.zeros(64 * masks.shape[1], np.bool_)
    for bit in range(len(needed)):
        needed[bit] = need[bit // 64] >> np.uint64(bit % 64) & ONE
    for k in range(len(masks)):
        at = start[k]
        for word in range(masks.shape[1]):
            bits = masks[k, word]
            while bits:
                skills[at], at = 64 * word + lowest_bit(bits), at + 1
                bits &= bits - ONE
        start[k + 1] = at
    return _Sets(start, skills, weight, needed)


@kernel
def _greedy(sets: _Sets, shares: np.ndarray) -> tuple[float, np.ndarray]:
    """A minimal cover: members by least reduced weight a new skill, then the heaviest needless ones out."""
    held, team, size = np.zeros(len(shares), np.int64), np.empty(len(shares), np.int64), 0
    while True:
        best, least = -1, np.inf
        for k in range(len(sets.weight)):
            reduced, new = sets.weight[k], 0
            for at in range(sets.start[k], sets.start[k + 1]):
                lacking = held[sets.skills[at]] == 0
                reduced, new = reduced - shares[sets.skills[at]] * lacking, new + lacking
            merit = reduced / new if reduced > 0 else reduced * new
            if new and merit < least:
                best, least = k, merit
        if best < 0:
            break
        team[size], size = best, size + 1
        for skill in sets.skills[sets.start[best] : sets.start[best + 1]]:
            held[skill] += 1
    sort_by(team[:size], -sets.weight)
    weight, kept = 0.0, 0
    for k in team[:size]:
        skills, needless = sets.skills[sets.start[k] : sets.start[k + 1]], True
        for skill in skills:
            needless &= bool(held[skill] > 1)
        for skill in skills:
            held[skill] -= needless
        if not needless:
            team[kept], kept, weight = k, kept + 1, weight + sets.weight[k]
    return weight, team[:kept]
