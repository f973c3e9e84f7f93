"""The checker's exact weighted set cover, written to be read rather than to be fast."""

import heapq
import math
from typing import NamedTuple

import numpy as np

MOST_SKILLS_BY_SEARCH = 20
"""A task with more skills than this goes to SciPy's MILP solver, on which the result then rests."""


class Cover(NamedTuple):
    weight: float
    rows: tuple[int, ...] = ()


def cheapest_cover(has: np.ndarray, weight: np.ndarray, ceiling: float = math.inf) -> Cover:
    """The lightest rows of `has` that cover all its columns. If none are under `ceiling`, that and no rows."""
    usable = np.flatnonzero(weight < ceiling)
    if has.shape[1] == 0:
        return Cover(min(0.0, ceiling))
    if not has[usable].any(axis=0).all():
        return Cover(ceiling)
    method = _by_milp if has.shape[1] > MOST_SKILLS_BY_SEARCH else _by_shortest_path
    total, rows = method(has[usable], weight[usable], ceiling)
    return Cover(total, tuple(sorted(usable[list(rows)].tolist()))) if total < ceiling else Cover(ceiling)


def _by_shortest_path(has: np.ndarray, weight: np.ndarray, ceiling: float) -> Cover:
    """Dijkstra's algorithm over the sets of skills still lacking; each step covers the rarest of them."""
    count, by_weight = has.shape[1], np.argsort(weight, kind="stable")
    masks = has[:, np.argsort(has.sum(axis=0))] @ (1 << np.arange(count))
    offers: list[tuple[int, int, float]] = []
    for row in by_weight[np.sort(np.unique(masks[by_weight], return_index=True)[1])].tolist():
        mask = int(masks[row])
        if all(mask & ~lighter for _, lighter, _ in offers):
            offers.append((row, mask, float(weight[row])))
    queue: list[tuple[float, int, tuple[int, ...]]] = [(0.0, (1 << count) - 1, ())]
    least: dict[int, float] = {}
    while queue:
        spent, lacking, rows = heapq.heappop(queue)
        if not lacking:
            return Cover(spent, rows)
        for row, mask, price in offers if spent <= least.get(lacking, spent) else ():
            if mask & lacking & -lacking and spent + price < least.get(lacking & ~mask, ceiling):
                least[lacking & ~mask] = spent + price
                heapq.heappush(queue, (spent + price, lacking & ~mask, (*rows, row)))
    return Cover(ceiling)


def _by_milp(has: np.ndarray, weight: np.ndarray, ceiling: float) -> Cover:
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    # HiGHS's tolerances are absolute, so measure in a unit in which the cover weighs at least 1000.
    dearest_skill = max(weight[column].min() for column in has.T)
    unit, usable = dearest_skill / 1000 or 1.0, np.flatnonzero(weight <= dearest_skill * has.shape[1])
    covers = LinearConstraint(csr_array(has[usable].T.astype(float)), 1, math.inf)
    costs = weight[usable] / unit if dearest_skill else np.ones(len(usable))
    found = milp(costs, constraints=covers, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
    rows = usable[found.x > 0.5]
    return Cover(math.fsum(weight[rows]), tuple(rows.tolist()))
