"""A first plan that keeps every pin, or an error that names the pins that cannot be kept."""

import numpy as np

from mssc_opt.exact.backends.program import Job
from mssc_opt.exact.pair_milp.model import PairModel
from mssc_opt.exact.pair_milp.presolve import useful_pairs
from mssc_opt.exact.pricing import extended
from mssc_opt.exact.problem import Problem
from mssc_opt.exact.teams import Teams, no_teams
from mssc_opt.model.errors import InputError, SolverError
from mssc_opt.model.instance import Instance
from mssc_opt.runtime.run import Run


def plan_for_pins(instance: Instance, problem: Problem, run: Run) -> Teams:
    """Teams for the tasks that have pins, and for no others."""
    tasks = np.flatnonzero(problem.required)
    if not len(tasks):
        return no_teams()
    for task in tasks[problem.limit[tasks] < 0].tolist():
        raise InputError(f"impossible {_name(instance, [task])}: together they cost more than the task's budget")
    if (plan := _complete(problem, tasks, run)) is not None:
        return plan
    alone = [task for task in tasks.tolist() if _complete(problem, np.array([task]), run) is None]
    if alone:
        raise InputError(
            f"impossible {_name(instance, alone[:1])}: the workers who are in reach and not pinned elsewhere "
            "cannot bring the task's other skills within its budget"
        )
    for task in tasks.copy():
        if _complete(problem, tasks[tasks != task], run) is None:
            tasks = tasks[tasks != task]
    raise InputError(
        f"impossible {_name(instance, tasks.tolist())}: these tasks need the same workers for their other skills"
    )


def _complete(problem: Problem, tasks: np.ndarray, run: Run) -> Teams | None:
    """A plan that serves all of `tasks`; None if it is proven that there is none."""
    free = np.zeros(problem.workers)
    plan = extended(problem, no_teams(), tasks, free, 0.0, run)
    if len(plan.value) == len(tasks):
        return plan
    model = PairModel(problem, tasks, useful_pairs(problem, tasks, free, np.nextafter(problem.limit, np.inf), run))
    for plan, bound in model.solve(
        lambda program: Job("cpsat", program._replace(objective=0 * program.objective), 1), run
    ):
        if bound == -np.inf:
            return None
        if len(plan.value) == len(tasks):
            return plan
    if run.interrupted:
        raise KeyboardInterrupt
    raise SolverError("found no plan that keeps the pins, and no proof that there is none: raise the time limit")


def _name(instance: Instance, tasks: list[int]) -> str:
    ids = {instance.tasks[task].id for task in tasks}
    pins = [f"worker {worker!r} to task {task!r}" for worker, task in instance.pins.items() if task in ids]
    return f"pin{'s' * (len(pins) > 1)} of {', '.join(pins)}"
