"""The checker's exact weighted set cover, written to be read rather than to be fast."""

import heapq
import math

import numpy as np

MOST_SKILLS_BY_SEARCH = 24
"""A task with more skills than this goes to SciPy's MILP solver, on which the result then rests."""


def cheapest_cover(has: np.ndarray, weight: np.ndarray, ceiling: float) -> float:
    """The least total weight of rows of `has` that cover all of its columns, or `ceiling` if that is less."""
    has, weight = has[weight < ceiling], weight[weight < ceiling]
    if has.shape[1] == 0:
        return min(0.0, ceiling)
    if not has.any(axis=0).all():
        return ceiling
    if has.shape[1] > MOST_SKILLS_BY_SEARCH:
        return min(ceiling, _by_milp(has, weight))
    return _by_shortest_path(has, weight, ceiling)


def _by_shortest_path(has: np.ndarray, weight: np.ndarray, ceiling: float) -> float:
    """Dijkstra's algorithm over the sets of skills still lacking; each step covers the rarest of them."""
    count = has.shape[1]
    by_weight = np.argsort(weight)
    masks = (has[:, np.argsort(has.sum(axis=0))] @ (1 << np.arange(count)))[by_weight]
    distinct, first = np.unique(masks, return_index=True)
    offers: list[tuple[float, int]] = []
    for price, mask in sorted(zip(weight[by_weight][first].tolist(), distinct.tolist(), strict=True)):
        if all(mask & ~other for _, other in offers):
            offers.append((price, mask))
    queue, seen = [(0.0, (1 << count) - 1)], set()
    while queue:
        spent, lacking = heapq.heappop(queue)
        if not lacking:
            return spent
        if lacking not in seen:
            seen.add(lacking)
            for price, mask in offers:
                if mask & lacking & -lacking and spent + price < ceiling:
                    heapq.heappush(queue, (spent + price, lacking & ~mask))
    return ceiling


def _by_milp(has: np.ndarray, weight: np.ndarray) -> float:
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    # HiGHS's tolerances are absolute, so measure in a unit in which the cover weighs at least 1000.
    dearest_skill = max(weight[column].min() for column in has.T)
    if dearest_skill == 0:
        return 0.0
    unit = dearest_skill / 1000
    usable = weight <= dearest_skill * has.shape[1]
    covers = LinearConstraint(csr_array(has[usable].T.astype(float)), 1, math.inf)
    found = milp(
        weight[usable] / unit, constraints=covers, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )
    return float(found.mip_dual_bound * unit)
