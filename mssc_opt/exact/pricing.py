"""Pricing: at given worker prices, each task's best teams, and the bound that the prices prove.

The search compares rounded sums. So each profit is raised, and each list of teams made longer, by what rounding could
hide. Where that matters, because budgets dwarf the score, the few teams in question are worked out exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from mssc_opt.covers.lagrangian import lagrangian_cover
from mssc_opt.covers.search import (
    Allowance,
    Covers,
    Offers,
    lightest_by_mask,
    room_for,
    search,
    share_of,
    skill_shares,
    subset,
)
from mssc_opt.covers.simplex import best_shares
from mssc_opt.exact.problem import Problem, masks_of, team_value
from mssc_opt.exact.teams import Teams, joined, no_teams
from mssc_opt.model.tolerance import ROUNDING, SEARCH_ROUNDING, TOLERANCE
from mssc_opt.pairs.table import starts
from mssc_opt.runtime.bits import popcount
from mssc_opt.runtime.kernel import inlined, kernel, lean
from mssc_opt.runtime.run import Run
from mssc_opt.runtime.threads import over_ranges

SEARCH_STEPS = 300_000
"""A search that needs more steps than this gives way to the Lagrangian bound."""
_MOST_SKILLS_BY_ASCENT = 16
"""A task with more gets its shares from an LP: a slower start against a far shorter search."""
_LAGRANGIAN_STEPS = 200
_MOST_LAGRANGIAN_WORK = 200_000_000
"""In skills of pairs looked at. A very large task gets fewer steps, so that one task cannot overrun the time limit."""
_WORK_A_CALL = 2_000_000
"""In pairs, with a search counted by the most that it may take. Between calls, the limit and Ctrl-C are looked at."""
_NEAR_TIES = 200
"""The teams of one task that are worked out exactly, at most."""


class Priced(NamedTuple):
    """A team's *loss* is how far its value less its members' prices falls short of its task's profit."""

    prices: np.ndarray
    profit: np.ndarray  # a task: no team's value less prices is higher. At least 0 unless the task is required.
    listed: np.ndarray  # a task: every team in budget with a smaller loss than this is in `teams`
    teams: Teams

    @property
    def bound(self) -> float:
        return sum_above(self.duals)

    @property
    def duals(self) -> np.ndarray:
        """By row of the set packing."""
        return np.concatenate([self.profit, self.prices])


class _Request(NamedTuple):
    prices: np.ndarray
    slack: np.ndarray  # a task
    most: int
    tasks: np.ndarray
    profit: np.ndarray
    listed: np.ndarray
    claim: bool  # The members of a listed team are priced out of all later ones.
    undominated: bool  # Teams with a member who could give way to a lighter one are left out.


def sum_above(terms: np.ndarray) -> float:
    """Their sum, raised by what rounding may have taken from each of them."""
    return math.fsum(terms.tolist()) + ROUNDING * float(np.abs(terms).sum())


def price(
    problem: Problem, tasks: np.ndarray, prices: np.ndarray, slack: float | np.ndarray, most: int, run: Run
) -> Priced:
    """For each of `tasks`, up to `most` of the teams with a loss under `slack`. Other tasks get profit 0.

    If the run is cut short, the tasks not reached get their whole budget as profit, which keeps the bound valid.
    """
    priced = _price(problem, tasks, prices, slack, most, run)
    doubt = np.where((priced.profit > 0) | problem.required, _doubts(problem, priced.profit), 0.0)[tasks]
    if doubt.sum() > (negligible := 1e-8 * priced.bound):
        order = np.argsort(doubt, kind="stable")
        _sharpen(problem, priced, np.sort(tasks[order[np.cumsum(doubt[order]) > negligible]]), run)
    return priced


def _doubts(problem: Problem, profit: np.ndarray) -> np.ndarray:
    """More than the margin in each profit."""
    clamped = problem.required & (profit <= TOLERANCE * problem.whole_budget)
    return 3 * SEARCH_ROUNDING * np.abs(problem.whole_budget - profit) + TOLERANCE * problem.whole_budget * clamped


def _sharpen(problem: Problem, priced: Priced, tasks: np.ndarray, run: Run) -> None:
    """Take the margin out of these tasks' profits, by working out exactly every team that lies within it."""
    doubts = _doubts(problem, priced.profit)
    near = _price(problem, tasks, priced.prices, doubts, _NEAR_TIES, run, undominated=not priced.prices.any())
    profit, teams = near.profit - near.listed, near.teams
    for at, task in enumerate(teams.task.tolist()):
        members = teams.rows[teams.start[at] + 1 : teams.start[at + 1]] - problem.tasks
        profit[task] = max(profit[task], math.fsum([teams.value[at], *(-priced.prices[members])]))
    priced.profit[tasks] = np.minimum(priced.profit, np.where(problem.required, profit, np.maximum(profit, 0)))[tasks]


def _price(
    problem: Problem,
    tasks: np.ndarray,
    prices: np.ndarray,
    slack: float | np.ndarray,
    most: int,
    run: Run,
    undominated: bool = False,
) -> Priced:
    profit, listed = np.zeros(problem.tasks), np.full(problem.tasks, np.inf)
    profit[tasks], listed[tasks] = np.maximum(problem.budget + ROUNDING * problem.pinned_cost[:, 0], 0)[tasks], 0
    request = _Request(prices, np.full(problem.tasks, slack), most, tasks, profit, listed, False, undominated)
    many = np.bitwise_count(problem.need[problem.word_start[tasks]]) > _MOST_SKILLS_BY_ASCENT
    work = starts((np.diff(problem.start)[tasks] + 200) * np.where(many, 30, 1))
    parts = over_ranges(lambda first, last: _serve(problem, request, first, last, run), work, run.limits.threads)
    return Priced(prices, profit, listed, joined(*parts))


def extended(problem: Problem, plan: Teams, tasks: np.ndarray, prices: np.ndarray, slack: float, run: Run) -> Teams:
    """The plan, with each of `tasks` that it leaves out given in turn its lightest team of free workers.

    A team is taken if it is in budget, and its weight at cost plus price is under the budget plus `slack`.
    """
    taken = plan.owners(problem.rows) >= 0
    tasks, unused = tasks[~taken[tasks]], np.empty((2, problem.tasks))
    request = _Request(
        np.where(taken[problem.tasks :], np.inf, prices),
        np.full(problem.tasks, slack),
        1,
        tasks,
        unused[0],
        unused[1],
        claim=True,
        undominated=False,
    )
    return joined(plan, _serve(problem, request, 0, len(tasks), run))


def _serve(problem: Problem, request: _Request, first: int, last: int, run: Run) -> Teams:
    parts = [no_teams()]
    while first < last and not run.cut_short():
        teams, first, stuck = _price_range(problem, request, first, last)
        parts += [teams, _price_wide(problem, request, request.tasks[first - 1])] if stuck else [teams]
    return joined(*parts)


def _price_wide(problem: Problem, request: _Request, task: int) -> Teams:
    """A task that is too wide to search. It is left out of the kernel, which most instances then compile sooner."""
    lower, team, _ = wide_cover(problem, task, request.prices)
    request.profit[task] = _profit(problem, task, lower)
    request.listed[task] = 0.0 if problem.required[task] else max(0.0, lower * (1 - ROUNDING) - problem.budget[task])
    if lower == np.inf or (value := team_value(problem, task, team)) < 0:
        return no_teams()
    if request.claim:
        request.prices[problem.worker[team]] = np.inf
    rows = np.append(task, problem.tasks + problem.worker[team]).astype(np.int32)
    return Teams(np.array([0, len(rows)]), rows, np.array([value]))


@kernel
def offers_below(problem: Problem, task: int, prices: np.ndarray, ceiling: float) -> Offers:
    """The pairs of a task of up to 64 skills whose cost plus price is below `ceiling`."""
    first, count = problem.start[task], problem.start[task + 1] - problem.start[task]
    cost, worker, masks = (problem.cost[first:], problem.worker[first:], problem.masks[problem.mask_start[task] :])
    pair, mask, weight, kept = np.empty(count, np.int64), np.empty(count, np.uint64), np.empty(count), 0
    paid = np.empty(count)
    for k in range(count):
        at = np.uint64(kept)
        pair[at], mask[at], weight[at] = first + k, masks[k], cost[k] + prices[np.uint32(worker[k])]
        paid[at] = cost[k]
        kept += (weight[at] < ceiling) & (masks[k] != 0)
    return Offers(pair[:kept], mask[:kept], weight[:kept], paid[:kept])


@kernel
def wide_cover(problem: Problem, task: int, prices: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """`lagrangian_cover` of a task at cost plus price. The cover is given as pairs."""
    masks, first = masks_of(problem, task), problem.start[task]
    weights = np.empty(len(masks))
    for k in range(len(masks)):
        weights[k] = problem.cost[first + k] + prices[problem.worker[first + k]]
    need = problem.need[problem.word_start[task] : problem.word_start[task + 1]]
    steps = max(1, min(_LAGRANGIAN_STEPS, _MOST_LAGRANGIAN_WORK // (16 * masks.size + 1)))
    lower, rows, floors = lagrangian_cover(masks, weights, need, steps)
    return lower, rows + first, floors


@kernel
def _price_range(problem: Problem, request: _Request, first: int, last: int) -> tuple[Teams, int, bool]:
    """The teams of some tasks from `first` on; where it stopped; and whether the task before that is too wide."""
    start, rows, values, work = [0], [np.int32(0)][:0], [0.0][:0], 0
    covers, best = room_for(request.most, 64), room_for(1, 64)
    found = 0
    while first < last and work < _WORK_A_CALL and found >= 0:
        task, first = request.tasks[first], first + 1
        found = _list_teams(problem, request, task, covers, best)
        skills, pairs = popcount(problem.need[problem.word_start[task]]), problem.start[task + 1] - problem.start[task]
        work += pairs + 50 * request.most + min(1 << min(skills, 30), SEARCH_STEPS)
        for row in range(found):
            team = covers.pairs[row, : covers.size[row]]
            value = team_value(problem, task, team)
            if value >= 0:
                rows.append(np.int32(task))
                for pair in team:
                    rows.append(np.int32(len(problem.budget) + problem.worker[pair]))
                    if request.claim:
                        request.prices[problem.worker[pair]] = np.inf
                start.append(len(rows))
                values.append(value)
    return Teams(np.array(start), np.array(rows, np.int32), np.array(values)), first, found < 0


@lean
def _profit(problem: Problem, task: int, least: float) -> float:
    """The most that a team's value can exceed its prices by, if the search found no cover lighter than `least`."""
    profit = problem.budget[task] - least * (1 - SEARCH_ROUNDING) + SEARCH_ROUNDING * problem.pinned_cost[task, 0]
    # A team that is over its budget by the tolerance scores 0, not less.
    return max(profit, min(0.0, profit + TOLERANCE * problem.whole_budget[task]) if problem.required[task] else 0.0)


@lean
def _ceiling(problem: Problem, task: int, weight: float) -> float:
    """What a search must go up to, if it is to miss no team that truly weighs under `weight`."""
    pinned = 2 * TOLERANCE * problem.whole_budget[task] if problem.required[task] else 0.0
    return weight * (1 + 8 * SEARCH_ROUNDING) + pinned


@inlined
def _list_teams(problem: Problem, request: _Request, task: int, covers: Covers, best: Covers) -> int:
    """Fill `covers` and set the task's profit. Returns the number of covers, or -1 if the task is too wide."""
    if problem.word_start[task + 1] - problem.word_start[task] > 1:
        return -1
    need, slack = problem.need[problem.word_start[task]], request.slack[task]
    if not popcount(need):
        covers.size[0], request.listed[task] = 0, np.inf
        request.profit[task] = team_value(problem, task, covers.pairs[0, :0])
        return 1
    worth = np.inf if problem.required[task] else problem.budget[task]  # A heavier cover is worse than no team.
    reached = _ceiling(problem, task, worth + slack)
    offers = offers_below(problem, task, request.prices, reached)
    many = popcount(need) > _MOST_SKILLS_BY_ASCENT  # Few offers are then dominated, and finding them takes long.
    few = offers if many else lightest_by_mask(offers)
    shares = best_shares(few, need) if many else skill_shares(few, need)
    floor, found = share_of(shares, need), 0
    if floor < reached:
        found, reached = search(few, shares, need, Allowance(reached, np.inf, SEARCH_STEPS), best)
    if reached == -np.inf:
        return -1
    request.profit[task], request.listed[task] = _profit(problem, task, reached), slack
    if not found:
        return 0
    if request.most == 1:
        request.listed[task] = 0.0
        return _copy(best, covers)
    offers, ceiling = few if request.undominated else offers, _ceiling(problem, task, min(worth, reached) + slack)
    near, count = np.empty(len(offers.mask), np.int64), 0
    for k in range(len(near)):
        near[count] = k
        count += (floor + offers.weight[k] - share_of(shares, offers.mask[k])) * (1 - SEARCH_ROUNDING) < ceiling
    allowance = Allowance(ceiling, problem.limit[task] * (1 + SEARCH_ROUNDING), SEARCH_STEPS + 200 * request.most)
    found, reached = search(subset(offers, near[:count]), shares, need, allowance, covers)
    if reached < ceiling:
        request.listed[task] = max(0.0, slack - (ceiling - reached)) if slack < np.inf else 0.0
    return found or _copy(best, covers)  # The steps may have run out.


@kernel
def _copy(best: Covers, covers: Covers) -> int:
    covers.size[0] = best.size[0]
    for member in range(best.size[0]):
        covers.pairs[0, member] = best.pairs[0, member]
    return 1
