"""`colgen`: prices first, then plans, then a proof; the plan and the bound are valid at every step."""

import numpy as np

from mssc_opt.exact.colgen import assignment
from mssc_opt.exact.colgen.prices import Pricer
from mssc_opt.exact.colgen.search import Search
from mssc_opt.exact.incumbent import Incumbent
from mssc_opt.exact.pair_solver import improve, narrowed
from mssc_opt.exact.pins import plan_for_pins
from mssc_opt.exact.problem import problem_of
from mssc_opt.model.instance import Instance
from mssc_opt.model.result import Answer
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.clock import untimed
from mssc_opt.runtime.run import Run

_FIRST_SIZE, _LARGEST_SIZE = 40_000, 640_000
"""The teams or pairs that a model for the proof may have. The allowance doubles whenever the search stalls."""
_WITHIN_REACH = 4.0
"""A proof is tried once the gap is down to this many tasks' profit, or the pool is small."""


def solve_colgen(instance: Instance, pairs: Pairs, run: Run) -> Answer:
    problem = problem_of(instance, pairs, run.limits.threads)
    best = Incumbent(problem, run, plan_for_pins(instance, problem, run))
    if assignment.applies(problem):
        assignment.assign(best)
    if not best.proven():
        tasks = best.start()
        if not (best.stop_reason() or (_mostly_wide(best, tasks) and _by_pairs(best, tasks, _LARGEST_SIZE))):
            _by_teams(best, tasks)
    return best.answer(instance, steps=best.steps)


def _by_teams(best: Incumbent, tasks: np.ndarray) -> None:
    pricer = Pricer(best, tasks)
    pricer.cool()
    search, patience, size = Search(pricer), 3, _FIRST_SIZE
    while not best.stop_reason():
        search.until_stalled(patience)
        if best.slack() < _WITHIN_REACH * pricer.unit or len(pricer.pool.value) < size // 8:
            pricer.polish(rounds=25)
            if _by_listing(best, tasks, size) or _by_pairs(best, tasks, size // 2):
                return
        patience, size = 2 * patience, min(2 * size, _LARGEST_SIZE)


def _by_listing(best: Incumbent, tasks: np.ndarray, most: int) -> bool:
    """Close the gap over a list of teams, unless there would be more than `most`."""
    if not best.step():
        return True
    with untimed():
        from mssc_opt.exact.colgen.proof import every_team, prove

    if (teams := every_team(best, tasks, most)) is not None:
        prove(best, teams)
    return teams is not None


def _by_pairs(best: Incumbent, tasks: np.ndarray, most: int) -> bool:
    """Close the gap by the pair MILP, which suits ties and wide tasks, unless it has more than `most` pairs."""
    if not best.step():
        return True
    if (model := narrowed(best, tasks, best.slack(), most)) is not None:
        improve(best, model, "highs")
    return model is not None


def _mostly_wide(best: Incumbent, tasks: np.ndarray) -> bool:
    """Whether most pairs belong to tasks of more than 64 skills, which pricing can only bound."""
    pairs, wide = np.diff(best.problem.start)[tasks], np.diff(best.problem.word_start)[tasks] > 1
    return bool(2 * pairs[wide].sum() > pairs.sum())
