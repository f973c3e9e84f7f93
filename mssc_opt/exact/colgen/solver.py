"""`colgen`: prices first, then plans, then a proof; the plan and the bound are valid at every step."""

import numpy as np

from mssc_opt.exact.colgen import assignment
from mssc_opt.exact.colgen.prices import Pricer
from mssc_opt.exact.colgen.proof import prove
from mssc_opt.exact.colgen.search import Search
from mssc_opt.exact.colgen.tighten import Tightener
from mssc_opt.exact.incumbent import Incumbent
from mssc_opt.exact.packing import Packing
from mssc_opt.exact.pair_milp.pins import plan_for_pins
from mssc_opt.exact.pair_milp.solver import improve, narrowed
from mssc_opt.exact.problem import problem_of
from mssc_opt.model.instance import Instance
from mssc_opt.model.result import Answer
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.run import Run

_FIRST_SIZE, _LARGEST_SIZE = 20_000, 320_000
"""The teams or pairs that a model for the proof may have. The allowance doubles with each failed attempt."""
_FEW_TEAMS = 1500
"""A list as short as this is solved at once."""
_PATIENCE = 2
"""The idle steps after which the search first gives way to a proof."""
_SMALL_POOL = 3500
"""The teams that an LP may have at first. Larger ones are slow, so they wait for the search to dry up."""
_SMALL_GAP = 2.0
"""In tasks' mean profits. With a gap as small as this a proof is likely, whatever the size of the LP."""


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
    search, patience, size, tightener = Search(pricer), _PATIENCE, _FIRST_SIZE, None
    while not best.stop_reason():
        search.until_stalled(patience)
        if best.slack() < _SMALL_GAP * pricer.unit or len(pricer.pool.value) < _SMALL_POOL * patience**0.5:
            if tightener is None:
                if pricer.nearly_proves():
                    pricer.polish()
                tightener = Tightener(pricer)
            if _close(best, tightener, size) or (size > 2 * _FIRST_SIZE and _by_pairs(best, tasks, size)):
                return
            size = min(2 * size, _LARGEST_SIZE)
        patience *= 2


def _close(best: Incumbent, tightener: Tightener, most: int) -> bool:
    """Close the gap over a list of teams, unless there would be more than `most`."""
    if not best.step():
        return True
    if (teams := tightener.every_team(_FEW_TEAMS)) is None:
        tightener.tighten()
        if best.step():
            # The teams of least loss nearly always hold the optimum, and a better plan shortens the list.
            list(Packing(best, tightener.core(most // 10), tightener.cuts).solve(effort=most / 5000))
        teams = tightener.every_team(most) if best.step() else None
    if teams is not None:
        prove(best, teams, tightener.cuts)
    return teams is not None


def _by_pairs(best: Incumbent, tasks: np.ndarray, most: int) -> bool:
    """Close the gap by the pair MILP, which suits ties and wide tasks, unless it has more than `most` pairs."""
    if not best.step():
        return True
    if (model := narrowed(best, tasks, best.slack(), most)) is not None:
        improve(best, model, "cpsat")
    return model is not None


def _mostly_wide(best: Incumbent, tasks: np.ndarray) -> bool:
    """Whether most pairs belong to tasks of more than 64 skills, which pricing can only bound."""
    pairs, wide = np.diff(best.problem.start)[tasks], np.diff(best.problem.word_start)[tasks] > 1
    return bool(2 * pairs[wide].sum() > pairs.sum())
