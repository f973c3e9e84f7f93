"""Runs an outside solver in a child process that cannot overrun its limit or outlive us.

The libraries overrun time limits, take Ctrl-C for themselves and can clash in one process. A child that
ends its job in time is kept for the next one; any other is closed.
"""

import atexit
import contextlib
import os
from collections import defaultdict
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType

import numpy as np

from mssc_opt.exact.backends.program import Job, News
from mssc_opt.model.errors import SolverError
from mssc_opt.runtime import serving
from mssc_opt.runtime.clock import untimed
from mssc_opt.runtime.process import Child
from mssc_opt.runtime.run import Run

_GRACE = 0.8
"""Seconds that a solver gets to hand in its best, once it has been told to stop."""
_MODULES = {"cbc": "via_pulp", "cpsat": "via_cpsat", "highs": "via_mathopt", "scip": "via_mathopt"}
_idle: dict[tuple[int, bool], list[Child]] = defaultdict(list)
"""By owner, and by whether it has PuLP loaded, which cannot share a process with OR-Tools."""


def solve_job(job: Job, run: Run) -> Iterator[News]:
    """What the solver finds within the run's limits. Without a final item, it had to be killed."""
    if run.cut_short():
        return
    idle = _idle[os.getpid(), job.backend == "cbc"]
    child, clean = _take(idle), False
    try:
        child = child or Child(private=True)
        with untimed():
            child.start(_load, job.backend)
            while not (run.cut_short() == "interrupted" or child.receive(0.05)):
                pass
        for news in _news(child, job, run):
            clean = news.final
            yield news._replace(bound=news.bound + _doubt(job))
    except SolverError as error:
        if not run.cut_short():  # A solver that is told to stop before it has begun may fail, and nothing is lost.
            raise SolverError(f"{job.backend} failed: {error}") from None
    finally:
        if child and clean and not run.cut_short():
            idle.append(child)
        elif child:
            child.close()


def _news(child: Child, job: Job, run: Run) -> Iterator[News]:
    if run.cut_short():
        return
    child.start(_solve, job._replace(seconds=min(max(run.remaining(), 0.01), 1e8)))
    give_up = None
    while give_up is None or run.elapsed() < give_up:
        if give_up is None and run.cut_short():
            give_up = run.elapsed() + _GRACE + (0 if run.interrupted else 0.05 * run.limits.time_limit)
            child.ask_to_stop()
        if message := child.receive(0.05):
            if message.value.error:
                raise SolverError(message.value.error)
            yield message.value._replace(final=message.kind == "result")
            if message.kind == "result":
                return


def _doubt(job: Job) -> float:
    """How far a floating-point solver's tolerances and rounding may have lowered its bound. CP-SAT's is exact."""
    return 0.0 if job.backend == "cpsat" else 1e-9 * job.scale + 1e-13 * float(np.abs(job.program.objective).sum())


def _take(idle: list[Child]) -> Child | None:
    with contextlib.suppress(IndexError):
        while not (child := idle.pop()).alive:
            child.close()
        return child
    return None


def _backend(name: str) -> ModuleType:
    return import_module(f"{__package__}.{_MODULES[name]}")


def _load(backend: str) -> None:
    _backend(backend)


def _solve(job: Job) -> News:
    """In the child."""
    backend = _backend(job.backend)
    serving.on_stop.append(backend.stop)
    try:
        news: News = backend.solve(job, serving.tell)
    except Exception as error:  # MathOpt keeps its real message in the context.
        news = News(error=repr(error.__context__ or error))
    return news


@atexit.register
def _dismiss_idle() -> None:
    for (owner, _), children in _idle.items():
        while owner == os.getpid() and children:
            children.pop().close()
