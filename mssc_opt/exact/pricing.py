"""Pricing: at given worker prices, each task's best teams, and the bound that the prices prove."""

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
from mssc_opt.exact.problem import Problem, masks_of
from mssc_opt.exact.teams import Teams, joined, no_teams
from mssc_opt.pairs.table import starts
from mssc_opt.runtime.bits import popcount
from mssc_opt.runtime.kernel import kernel
from mssc_opt.runtime.run import Run
from mssc_opt.runtime.threads import over_ranges

SEARCH_STEPS = 300_000
"""A search that needs more steps than this gives way to the Lagrangian bound."""
_LAGRANGIAN_STEPS = 200
_TASKS_A_CALL = 64
"""Between calls of the kernel, the time limit and Ctrl-C are looked at."""


class Priced(NamedTuple):
    """A team's *loss* is how far its value less its members' prices falls short of its task's profit."""

    prices: np.ndarray
    profit: np.ndarray  # a task: no team's value less prices is higher. At least 0 unless the task is required.
    listed: np.ndarray  # a task: every team in budget with a smaller loss than this is in `teams`
    teams: Teams

    @property
    def bound(self) -> float:
        return math.fsum(self.prices.tolist()) + math.fsum(self.profit.tolist())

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


def price(
    problem: Problem, tasks: np.ndarray, prices: np.ndarray, slack: float | np.ndarray, most: int, run: Run
) -> Priced:
    """For each of `tasks`, up to `most` of the teams with a loss under `slack`. Other tasks get profit 0.

    If the run is cut short, the tasks not reached get their whole budget as profit, which keeps the bound valid.
    """
    profit, listed = np.zeros(problem.tasks), np.full(problem.tasks, np.inf)
    profit[tasks], listed[tasks] = np.maximum(problem.budget[tasks], 0), 0
    request = _Request(prices, np.full(problem.tasks, slack), most, tasks, profit, listed, claim=False)
    work = starts(np.diff(problem.start)[tasks] + 200)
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
    )
    return joined(plan, _serve(problem, request, 0, len(tasks), run))


def _serve(problem: Problem, request: _Request, first: int, last: int, run: Run) -> Teams:
    calls = (at for at in range(first, last, _TASKS_A_CALL) if not run.cut_short())
    return joined(no_teams(), *(_price_range(problem, request, at, min(at + _TASKS_A_CALL, last)) for at in calls))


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
    lower, rows, floors = lagrangian_cover(masks, weights, need, _LAGRANGIAN_STEPS)
    return lower, rows + first, floors


@kernel
def _price_range(problem: Problem, request: _Request, first: int, last: int) -> Teams:
    start, rows, value = [0], [np.int32(0)][:0], [0.0][:0]
    covers, best = room_for(request.most, 64), room_for(1, 64)
    for task in request.tasks[first:last]:
        found = _list_teams(problem, request, task, covers, best)
        teams = [covers.pairs[row, : covers.size[row]] for row in range(max(found, 0))]
        if found < 0:
            lower, team, _ = wide_cover(problem, task, request.prices)
            profit = problem.budget[task] - lower
            request.profit[task] = profit if problem.required[task] else max(0.0, profit)
            request.listed[task] = 0.0 if problem.required[task] else max(0.0, -profit)
            if lower < np.inf:
                teams.append(team)
        for team in teams:
            cost = 0.0
            for pair in team:
                cost += problem.cost[pair]
            if cost <= problem.limit[task]:
                rows.append(np.int32(task))
                for pair in team:
                    rows.append(np.int32(len(problem.budget) + problem.worker[pair]))
                    if request.claim:
                        request.prices[problem.worker[pair]] = np.inf
                start.append(len(rows))
                value.append(problem.budget[task] - cost)
    return Teams(np.array(start), np.array(rows), np.array(value))


@kernel
def _list_teams(problem: Problem, request: _Request, task: int, covers: Covers, best: Covers) -> int:
    """Fill `covers` and set the task's profit. Returns the number of covers, or -1 if the task is too wide."""
    if problem.word_start[task + 1] - problem.word_start[task] > 1:
        return -1
    need, budget, required = (problem.need[problem.word_start[task]], problem.budget[task], problem.required[task])
    if not popcount(need):
        request.profit[task], covers.size[0] = budget, 0
        return 1
    worth = np.inf if required else budget  # A heavier cover is worse than no team.
    offers = offers_below(problem, task, request.prices, worth + request.slack[task])
    few = lightest_by_mask(offers)
    shares = skill_shares(few, need)
    floor, found, reached = share_of(shares, need), 0, worth + request.slack[task]
    if floor < reached:
        found, reached = search(few, shares, need, Allowance(reached, np.inf, SEARCH_STEPS), best)
    if reached == -np.inf:
        return -1
    least = min(worth, reached)
    request.profit[task], request.listed[task] = budget - least, request.slack[task]
    if not found:
        return 0
    if request.most == 1:
        request.listed[task] = 0.0
        return _copy(best, covers)
    ceiling, near, count = least + request.slack[task], np.empty(len(offers.mask), np.int64), 0
    for k in range(len(near)):
        near[count] = k
        count += (floor + offers.weight[k] - share_of(shares, offers.mask[k])) * (1 - 1e-13) < ceiling
    allowance = Allowance(ceiling, problem.limit[task], SEARCH_STEPS + 200 * request.most)
    found, reached = search(subset(offers, near[:count]), shares, need, allowance, covers)
    if reached < ceiling:
        request.listed[task] = max(0.0, reached - least)
    return found or _copy(best, covers)  # The slack may be lost in rounding, or the steps may have run out.


@kernel
def _copy(best: Covers, covers: Covers) -> int:
    covers.size[0] = best.size[0]
    for member in range(best.size[0]):
        covers.pairs[0, member] = best.pairs[0, member]
    return 1
