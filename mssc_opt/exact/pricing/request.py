"""What the pricing kernels are asked, and how they allow for rounding.

A search compares rounded sums. So each profit is raised, and each list of teams made longer, by what that could hide.
"""

from typing import Any, NamedTuple

import numpy as np

from mssc_opt.covers.search import Covers
from mssc_opt.exact.problem import Problem, team_value
from mssc_opt.model.tolerance import SEARCH_ROUNDING
from mssc_opt.runtime.kernel import inlined, lean

SEARCH_STEPS = 300_000
"""A search that needs more steps than this gives way to a bound."""
WORK_A_CALL = 2_000_000
"""In pairs, with a search counted by the most that it may take. Between calls, the limit and Ctrl-C are looked at."""


class Request(NamedTuple):
    prices: np.ndarray
    slack: np.ndarray  # these three: a task
    floor: np.ndarray  # its profit without a team; minus infinity if it must have one
    pardon: np.ndarray  # as in `Problem`
    most: int
    tasks: np.ndarray
    profit: np.ndarray
    listed: np.ndarray
    claim: bool  # The members of a listed team are priced out of all later ones.
    undominated: bool  # Teams with a member who could give way to a lighter one are left out.


@lean
def profit_at(problem: Problem, request: Request, task: int, least: float) -> float:
    """The most that a team's value can exceed its prices by, if the search found no cover lighter than `least`."""
    pinned = problem.rate * problem.pinned_cost[task, 0]
    profit = problem.budget[task] - least * (1 - SEARCH_ROUNDING) + SEARCH_ROUNDING * pinned
    return max(max(profit, request.floor[task]), min(0.0, profit + request.pardon[task]))


@lean
def ceiling_for(request: Request, task: int, weight: float) -> float:
    """What a search must go up to, if it is to miss no team that truly weighs under `weight`."""
    return weight * (1 + 8 * SEARCH_ROUNDING) + 2 * request.pardon[task]


@inlined
def keep(
    problem: Problem, request: Request, task: int, covers: Covers, found: int, lists: tuple[list[Any], ...]
) -> None:
    """Add the covers that are in budget to the lists, which are the fields of `Teams`."""
    start, rows, values = lists
    for row in range(found):
        team = covers.pairs[row, : covers.size[row]]
        value = team_value(problem, task, team)
        if value > -np.inf:
            rows.append(np.int32(task))
            for pair in team:
                rows.append(np.int32(len(problem.budget) + problem.worker[pair]))
                if request.claim:
                    request.prices[problem.worker[pair]] = np.inf
            start.append(len(rows))
            values.append(value)


@lean
def copied(best: Covers, covers: Covers) -> int:
    covers.size[0] = best.size[0]
    for member in range(best.size[0]):
        covers.pairs[0, member] = best.pairs[0, member]
    return 1
