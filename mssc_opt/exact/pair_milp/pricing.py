"""Exact pricing of a task that has over 64 skills, by the pair MILP of that task alone.

Our own pricing only bounds such a task, which is too weak for a proof. This finds the bound that the checker will find
for itself, when it prices the task at the same duals.
"""

import numpy as np

from mssc_opt.exact.backends.program import Job, Program
from mssc_opt.exact.core.columns import joined
from mssc_opt.exact.core.problem import Problem
from mssc_opt.exact.pair_milp.model import PairModel
from mssc_opt.exact.pair_milp.presolve import useful_pairs
from mssc_opt.exact.pricing.prices import Priced
from mssc_opt.model.tolerance import TOLERANCE
from mssc_opt.runtime.run import Run


def priced_exactly(problem: Problem, tasks: np.ndarray, priced: Priced, run: Run) -> Priced:
    """Return the same workers' duals with the least duals of the wide tasks, and with those tasks' best teams."""
    task_duals = priced.task_duals.copy()
    teams = [priced.teams]
    of_workers = np.append(np.zeros(problem.tasks), priced.worker_duals)
    net_values = -priced.teams.reduced_costs(of_workers)
    for task in tasks[problem.wide[tasks]].tolist():
        least_dual = -np.inf if problem.required[task] else 0.0
        attained = net_values[priced.teams.task == task].max(initial=least_dual)
        if task_duals[task] <= attained:
            continue
        model = _model(problem, task, priced.worker_duals, attained, run)

        def job(program: Program, scale: float = abs(task_duals[task]) or 1.0) -> Job:
            return Job("cpsat", program, scale, seed=run.limits.seed)

        for plan, bound in model.solve(job, run):
            teams.append(plan)
            task_duals[task] = min(task_duals[task], max(bound, attained))
    return priced._replace(task_duals=task_duals, teams=joined(*teams))


def _model(problem: Problem, task: int, worker_duals: np.ndarray, attained: float, run: Run) -> PairModel:
    """Return the task's MILP at these duals, over the pairs that may be in a team of more than the attained value."""
    ceiling = problem.base_value - attained
    ceiling += 2 * TOLERANCE * (problem.prize + np.abs(ceiling))
    alone = np.array([task])
    model = PairModel(problem, alone, useful_pairs(problem, alone, worker_duals, ceiling, run))
    model.program.objective[1:] -= worker_duals[model.workers]
    return model
