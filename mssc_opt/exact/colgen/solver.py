"""`colgen`: prices first, then plans, then a proof; the plan and the bound are valid at every step."""

import numpy as np

from mssc_opt.exact.colgen.assignment import assign
from mssc_opt.exact.colgen.core import smoothed_prices, solve_on_core
from mssc_opt.exact.colgen.diving import Diver
from mssc_opt.exact.colgen.method import ASSIGNMENT, Choice, choose, is_assignment
from mssc_opt.exact.colgen.prices import Pricer
from mssc_opt.exact.colgen.proof import prove
from mssc_opt.exact.colgen.search import Search, early_plan
from mssc_opt.exact.colgen.tighten import Tightener
from mssc_opt.exact.colgen.tuning import DIVING, PROOF, TEAM_PRICES
from mssc_opt.exact.incumbent import Incumbent
from mssc_opt.exact.packing import Packing
from mssc_opt.exact.pair_milp.pins import plan_for_pins
from mssc_opt.exact.pair_milp.solver import MOST_PAIRS, improve, narrowed
from mssc_opt.exact.problem import problem_of
from mssc_opt.model.instance import Instance
from mssc_opt.model.result import Answer
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.run import Run


def solve_colgen(instance: Instance, pairs: Pairs, run: Run) -> Answer:
    problem = problem_of(instance, pairs, run.limits.threads)
    best, choice = Incumbent(problem, run, plan_for_pins(instance, problem, run)), ASSIGNMENT
    if is_assignment(problem):
        assign(best)
    if not (is_assignment(problem) and best.stop_reason() and best.score):
        tasks = best.start()
        _follow(choice := choose(best, tasks), best, tasks)
    return best.answer(instance, method=choice.method, method_reason=choice.reason, steps=best.steps)


def _follow(choice: Choice, best: Incumbent, tasks: np.ndarray) -> None:
    """Each method goes on to teams if its model turns out too large."""
    smoothed = smoothed_prices(best, tasks) if choice.method in ("pair_lp", "diving") and best.step() else None
    pricer = Pricer(best, tasks, smoothed)
    if choice.method == "pair_lp" and smoothed:
        solve_on_core(best, tasks, smoothed)
    elif choice.method == "diving" and smoothed:
        _by_diving(best, Diver(best, tasks, smoothed), pricer)
    elif choice.method == "prices_then_pairs":
        _by_prices_alone(pricer)
    closed = choice.method not in ("diving", "teams") and _by_pairs(best, tasks, MOST_PAIRS)
    if not (closed or best.stop_reason()):
        _by_teams(best, pricer)


def _by_prices_alone(pricer: Pricer) -> None:
    """Often a proof, and then one that the checker can verify."""
    pricer.cool(TEAM_PRICES.cold)
    Search(pricer).until_stalled(PROOF.patience)
    if pricer.nearly_proves():
        pricer.polish()


def _by_diving(best: Incumbent, diver: Diver, pricer: Pricer) -> None:
    """Moves for the plan and rounds of pricing for the bound, in turn."""
    diver.dive()
    while (
        diver.idle < DIVING.patience * len(pricer.tasks)
        and best.slack() > DIVING.least_gap * best.bound
        and best.step()
    ):
        diver.improve()
        pricer.cool(TEAM_PRICES.cold, rounds=1)


def _by_teams(best: Incumbent, pricer: Pricer) -> None:
    for temperature in TEAM_PRICES.early_plans if len(pricer.tasks) >= TEAM_PRICES.fewest_for_early_plans else ():
        pricer.cool(temperature)
        early_plan(pricer)
    pricer.cool(TEAM_PRICES.cold)
    search, patience, size, tightener = Search(pricer), PROOF.patience, PROOF.first_size, None
    while not best.stop_reason():
        search.until_stalled(patience)
        if best.slack() < PROOF.small_gap * best.unit or len(pricer.pool.value) < PROOF.small_pool * patience**0.5:
            if tightener is None:
                if pricer.nearly_proves():
                    pricer.polish()
                tightener = Tightener(pricer)
            if _close(best, tightener, size) or (size > 2 * PROOF.first_size and _by_pairs(best, pricer.tasks, size)):
                return
            size = min(2 * size, PROOF.largest_size)
        patience *= 2


def _close(best: Incumbent, tightener: Tightener, most: int) -> bool:
    """Close the gap over a list of teams, unless there would be more than `most`."""
    if not best.step():
        return True
    if (teams := tightener.every_team(PROOF.few_teams)) is None:
        tightener.tighten()
        if best.step():
            # The teams of least loss nearly always hold the optimum, and a better plan shortens the list.
            list(Packing(best, tightener.core(most // 10), tightener.cuts).solve(effort=most / 5000))
        teams = tightener.every_team(most) if best.step() else None
    if teams is not None:
        prove(best, teams, tightener.cuts)
    return teams is not None


def _by_pairs(best: Incumbent, tasks: np.ndarray, most: int) -> bool:
    """Close the gap by the pair MILP, unless it has more than `most` pairs. CP-SAT is the quicker on wide tasks."""
    if not best.step():
        return True
    if (model := narrowed(best, tasks, best.slack(), most)) is not None:
        improve(best, model, "cpsat" if np.diff(best.problem.word_start)[tasks].max() > 1 else "highs")
    return model is not None
