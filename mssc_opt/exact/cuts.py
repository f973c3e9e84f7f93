"""Odd-set cuts for the set packing.

For a set S of an odd number of rows, halve and round down their sum: the teams, each counted once for every
two of its rows in S, number at most (|S| - 1) / 2. That holds for any S, so the search below can only affect
how good the cuts are. A solution breaks the cut by (1 - w) / 2, where w adds up the slack of the rows in S and
the shares of the teams with an odd number of rows in S. Elimination modulo 2 finds sets with a small w.
"""

import numpy as np
from scipy.sparse import csr_array

from mssc_opt.runtime.run import Run

Cut = frozenset[int]
"""The set S."""

_LARGEST_SET = 31
_TRIES = 3


def odd_sets(matrix: csr_array, solution: np.ndarray, rng: np.random.Generator, most: int, run: Run) -> list[Cut]:
    """Sets of rows whose cuts the solution breaks, the best first."""
    fractional = np.flatnonzero((solution > 1e-6) & (solution < 1 - 1e-6))
    share, slack, part = solution[fractional], 1 - matrix @ solution, matrix[:, fractional]
    tight = np.flatnonzero((slack < 0.3) & (np.diff(part.indptr) > 0)).tolist()
    rows = {row: part.indices[part.indptr[row] : part.indptr[row + 1]].tolist() for row in tight}
    found: dict[Cut, float] = {}
    for _ in range(_TRIES):
        order = np.argsort(-share * rng.uniform(0.4, 1, len(share))).tolist()
        _eliminate(rows, order, share.tolist(), slack.tolist(), found, run)
    return sorted(found, key=found.__getitem__, reverse=True)[:most]


def _eliminate(
    rows: dict[int, list[int]],
    order: list[int],
    share: list[float],
    slack: list[float],
    found: dict[Cut, float],
    run: Run,
) -> None:
    odd_teams = {row: set(teams) for row, teams in rows.items()}
    summed = {row: {row} for row in rows}
    rows_of: list[set[int]] = [set() for _ in share]
    for row, teams in rows.items():
        for team in teams:
            rows_of[team].add(row)
    for team in order:
        if not rows_of[team] or run.cut_short():
            continue
        pivot = min(rows_of[team], key=lambda row: len(summed[row]) + len(odd_teams[row]) / 2 + 10 * slack[row])
        for other in odd_teams[pivot]:
            rows_of[other].discard(pivot)
        if len(summed[pivot]) > _LARGEST_SET:
            continue
        for row in list(rows_of[team]):
            odd_teams[row] ^= odd_teams[pivot]
            summed[row] ^= summed[pivot]
            for other in odd_teams[pivot]:
                rows_of[other] ^= {row}
            if len(summed[row]) % 2 and len(summed[row]) <= _LARGEST_SET:
                weight = sum(share[t] for t in odd_teams[row]) + sum(slack[r] for r in summed[row])
                if weight < 0.9:
                    found[frozenset(summed[row])] = (1 - weight) / len(summed[row]) ** 0.5
