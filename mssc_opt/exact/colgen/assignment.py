"""Where no task needs more than one skill, every team is one worker: a plain assignment problem."""

import numpy as np

from mssc_opt.exact.incumbent import Incumbent
from mssc_opt.exact.pricing import Priced
from mssc_opt.exact.problem import Problem
from mssc_opt.exact.teams import Teams, joined, no_teams
from mssc_opt.pairs.table import row_of_each
from mssc_opt.runtime.clock import untimed
from mssc_opt.runtime.kernel import kernel

_MOST_CELLS = 4_000_000
"""SciPy cannot be interrupted. Larger instances go to the general method, which can."""


def applies(problem: Problem) -> bool:
    """A task with pins must need nothing more, since an assignment could leave it out."""
    one_skill = len(problem.need) == problem.tasks and (np.bitwise_count(problem.need) <= ~problem.required).all()
    return bool(one_skill) and problem.tasks * problem.workers <= _MOST_CELLS


def assign(best: Incumbent) -> None:
    """Offer the optimal plan and prices that prove it. Required tasks are wholly served by their pins."""
    with untimed():
        from scipy.optimize import linear_sum_assignment

    problem = best.problem
    owner = row_of_each(problem.start)
    value = np.where(problem.masks > 0, np.maximum(problem.budget[owner] - problem.cost, 0), 0)
    table = np.zeros((problem.tasks, problem.workers))
    table[owner, problem.worker] = value
    tasks, workers = linear_sum_assignment(table, maximize=True)
    useful = table[tasks, workers] > 0
    tasks, workers = tasks[useful], workers[useful]
    partner = np.full(problem.tasks, -1)
    partner[tasks] = workers
    prices, profit = _prices(problem, value, table, partner)
    profit[problem.required] = problem.budget[problem.required]
    best.offer_prices(Priced(prices, profit, np.zeros(problem.tasks), no_teams()))
    rows = np.column_stack([tasks, problem.tasks + workers]).astype(np.int32).ravel()
    best.offer(joined(best.plan, Teams(2 * np.arange(len(tasks) + 1), rows, table[tasks, workers])))


@kernel
def _prices(
    problem: Problem, value: np.ndarray, table: np.ndarray, partner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least prices at which no task prefers another worker, by Bellman-Ford; and each task's profit."""
    prices, profit = np.zeros(table.shape[1]), np.zeros(len(partner))
    looked_at = np.full(len(partner), np.inf)  # what the task kept when its pairs were last gone through
    for _ in range(len(partner) + 1):
        moved = False
        for task in range(len(partner)):
            kept = table[task, partner[task]] - prices[partner[task]] if partner[task] >= 0 else 0.0
            if kept < looked_at[task] - 1e-14 * problem.budget[task]:
                looked_at[task], moved = kept, True
                for pair in range(problem.start[task], problem.start[task + 1]):
                    prices[problem.worker[pair]] = max(prices[problem.worker[pair]], value[pair] - max(kept, 0.0))
        if not moved:
            break
    for task in range(len(partner)):
        for pair in range(problem.start[task], problem.start[task + 1]):
            profit[task] = max(profit[task], value[pair] - prices[problem.worker[pair]])
    return prices, profit
