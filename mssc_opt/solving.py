"""The one way from an instance to a checked result: pairs, solver, checker."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from mssc_opt.checking.checker import check
from mssc_opt.checking.rules import pair_faults
from mssc_opt.files.atomic import PathLike, replacing, require_writable
from mssc_opt.model.errors import InputError, SolverError, UnsupportedError, require_known
from mssc_opt.model.instance import Instance, columns
from mssc_opt.model.limits import Limits
from mssc_opt.model.result import Answer, Progress, Result
from mssc_opt.model.tolerance import SEARCH_ROUNDING
from mssc_opt.pairs.find import valid_pairs
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.kernel import uncompiled
from mssc_opt.runtime.run import Run
from mssc_opt.solvers import DEFAULT, Solver, SolverSpec, find_solver

MODEL_SUFFIXES = (".lp", ".mps")
_SMALL, _FEWEST_WORKERS = 3000, 10
"""Up to so many workers times skills of tasks, plain Python takes about as long as loading the compiled kernels."""


def solve(
    instance: Instance,
    solver: SolverSpec = DEFAULT,
    limits: Limits | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> Result:
    """Plan the workers and tasks that are available at `instance.now`.

    `solver` is a name, "package.module:function" or a function. `settings` are fields of `Limits`, such as
    `time_limit=10`. Ctrl-C returns the best plan so far, with the stop reason "interrupted".
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see read_instance")
    skills = sum(len(task.skills) for task in instance.tasks)
    with uncompiled(skills * max(len(instance.workers), _FEWEST_WORKERS) <= _SMALL):
        return solve_compiled(instance, solver, merged(limits, settings), on_progress)


def solve_compiled(
    instance: Instance, solver: SolverSpec, limits: Limits, on_progress: Callable[[Progress], None] | None
) -> Result:
    """`solve`, for those who compare times: it does not spare a small instance the compiling."""
    available = instance.available()
    result = run_solver(available, find_solver(solver), limits, on_progress=on_progress)
    return replace(
        result,
        unavailable_workers=len(instance.workers) - len(available.workers),
        unavailable_tasks=len(instance.tasks) - len(available.tasks),
    )


def export_model(instance: Instance, path: PathLike) -> None:
    """Write the presolved pair MILP as .lp, which maximises the score, or .mps, which minimises its negative."""
    from mssc_opt.exact.pair_milp.solver import export_pair_milp

    suffix, run = require_writable(path, MODEL_SUFFIXES), Run(Limits(time_limit=math.inf))
    instance = instance.available()
    _require_valid_pins(instance)
    with replacing(path) as scratch:
        export_pair_milp(instance, valid_pairs(instance), run, scratch, suffix[1:])


def merged(limits: Limits | None, settings: dict[str, Any]) -> Limits:
    """`limits`, or the defaults, with some fields set by keyword."""
    require_known(settings, Limits)
    if not isinstance(limits, Limits | None):
        raise InputError(f"limits must be a Limits, not {limits!r}; or use a keyword, as in time_limit=10")
    return replace(limits or Limits(), **settings)


def run_solver(
    instance: Instance,
    solver: Solver,
    limits: Limits,
    *,
    pairs: Pairs | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Time and check one run on an instance in which everyone is available. Give `pairs` if known."""
    if instance.pins and not solver.exact:
        raise UnsupportedError(f"{solver.name} cannot keep pins: use an exact solver, such as {DEFAULT}")
    _require_valid_pins(instance)
    columns(instance)  # Part of having the instance in memory, so the first solver is not charged for it.
    run = Run(limits, on_progress)
    with run.catching_interrupt():
        if pairs is None:
            pairs = valid_pairs(instance, threads=limits.threads)
        work = partial(solver.function, instance, pairs, run)
        answer = run.abandonably(work) if solver.heedless else work()
        seconds = run.elapsed()
        score, bound = _checked(instance, solver.name, answer)
    claims: dict[str, Any] = vars(answer) | {"bound": bound}
    if run.interrupted:
        claims["stop_reason"] = "interrupted"
    return Result(
        **claims, solver=solver.name, score=score, seconds=seconds, pairs=len(pairs.worker), history=tuple(run.history)
    )


def _require_valid_pins(instance: Instance) -> None:
    for worker, task in instance.pins.items():
        records = instance.workers[instance.worker_index[worker]], instance.tasks[instance.task_index[task]]
        if faults := " and ".join(pair_faults(instance, *records)):
            raise InputError(f"impossible pin of worker {worker!r} to task {task!r}: the worker {faults}")


def _checked(instance: Instance, name: str, answer: Answer) -> tuple[float, float | None]:
    """The checker's score, and the bound. Rounding may have left that a hair below the score; it is never lowered."""
    verdict = check(instance, answer.plan)
    if not verdict.valid:
        more = len(verdict.violations) - 3
        listed = "; ".join(verdict.violations[:3]) + (f"; and {more} more" if more > 0 else "")
        raise SolverError(f"{name} gave an invalid plan: {listed}")
    score, bound = verdict.score, answer.bound
    if bound is None:
        return score, None
    budgets = sum(instance.tasks[instance.task_index[task]].budget for task in answer.plan.teams)
    if not bound >= score - SEARCH_ROUNDING * budgets:
        raise SolverError(f"{name} gave the bound {bound}, below its own plan's score {score}")
    return score, max(score, float(bound))
