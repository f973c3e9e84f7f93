"""The main primal heuristic: message passing over the teams of small reduced cost, again and again.

Most runs are drawn towards the best plan, so they differ from it in many small, separate places. `Incumbent.offer`
keeps each difference that is a gain. Every run is thus a search of many neighbourhoods at once.

The constants are multiples of `Incumbent.unit`, where they are amounts of value.
"""

import numpy as np

from mssc_opt.exact.colgen.duals.generation import ColumnGeneration
from mssc_opt.exact.colgen.primal.messages import choose_teams, factor_graph
from mssc_opt.exact.colgen.proof.cut_duals import CutDuals
from mssc_opt.exact.core.columns import Teams, distinct, fingerprints, packed
from mssc_opt.exact.core.incumbent import Incumbent
from mssc_opt.exact.pricing.prices import price
from mssc_opt.runtime.threads import parallel_map

_RUNS_A_STEP = 2
"""This is fixed, so that the plan does not depend on the number of cores."""
_STEPS_A_POOL = 12
"""A new pool brings other teams, and costs about as much as one step."""
_TEAMS_A_TASK = 30
_POOL_REDUCED_COSTS = (0.08, 0.2)
"""Each pool's limit on the reduced cost is drawn from this range. More teams allow better plans, and slow each run."""
_FEWEST_TEAMS_FOR_THREADS = 500

_MOST_PULL = 0.004
"""A stronger pull towards the best plan changes less in a run, and a weaker one finds fewer gains."""
_FRESH_STARTS = 0.15
"""This share of the runs ignore the best plan, to get away from a local optimum."""
_REINFORCEMENT = 1e-4
"""Slower reinforcement gives better plans, from fewer runs."""
_EARLY_REINFORCEMENT = 4e-3
_MOST_LEAD = 0.2


def offer_early_plan(generation: ColumnGeneration) -> None:
    """Make one quick run over the teams that the smoothed LP uses at the moment."""
    incumbent = generation.space.incumbent
    if incumbent.stop_reason():
        return
    in_use = generation.primal > 1e-4
    pool = generation.pool.pick(in_use)
    graph = factor_graph(pool, incumbent.problem.tasks, incumbent.problem.workers)
    weights = _weights(incumbent, pool)
    most_lead = _MOST_LEAD * incumbent.unit
    chosen = choose_teams(graph, weights, generation.worker_duals, _EARLY_REINFORCEMENT, most_lead, incumbent.run)
    by_primal_value = np.argsort(-generation.primal[in_use], kind="stable")
    incumbent.offer(packed(pool, np.concatenate([chosen, by_primal_value])))


def _weights(incumbent: Incumbent, pool: Teams) -> np.ndarray:
    """Return the teams' values, raised so that a required task prefers any team to none, and by the quotas' duals."""
    problem = incumbent.problem
    largest = max(incumbent.unit, np.abs(pool.value).max(initial=0))
    bonus = problem.required * 100 * largest + problem.by_task(incumbent.certificate.quota_duals)
    return pool.value + bonus[pool.task]


class PlanSearch:
    def __init__(self, generation: ColumnGeneration) -> None:
        self._space = generation.space
        self._rng = np.random.default_rng(self._space.run.limits.seed)
        self.use_duals(CutDuals(self._space.incumbent.certificate.duals), generation.pool)

    def use_duals(self, duals: CutDuals, known_teams: Teams) -> None:
        """Go by these duals from now on. Message passing overrates short odd cycles, and cuts' duals correct that."""
        self._duals = duals
        self._known_teams = known_teams
        self._steps = 0

    def until_stalled(self, patience: int) -> None:
        """Search until so many steps in a row have brought nothing."""
        incumbent = self._space.incumbent
        if not (self._space.tuning.uses("message_passing") and incumbent.plan_may_improve()):
            return
        idle_steps = 0
        while idle_steps < patience and incumbent.step():
            if self._steps % _STEPS_A_POOL == 0:
                self._renew_pool()
            self._steps += 1
            threads = self._space.run.limits.threads if len(self._pool.value) > _FEWEST_TEAMS_FOR_THREADS else 1
            plans = parallel_map(self._one_run, self._rng.spawn(_RUNS_A_STEP), threads)
            gains = [incumbent.offer(plan) for plan in plans]
            idle_steps = 0 if any(gains) else idle_steps + 1

    def _renew_pool(self) -> None:
        incumbent, tasks, _ = self._space
        problem = incumbent.problem
        limit = min(incumbent.reduced_cost_limit(), incumbent.unit * self._rng.uniform(*_POOL_REDUCED_COSTS))
        priced = price(problem, tasks, self._worker_duals(), limit, _TEAMS_A_TASK, incumbent.run)
        teams = distinct(priced.teams, self._known_teams)
        self._pool = pool = distinct(teams.pick(self._duals.reduced_costs(teams) < limit), incumbent.plan)
        self._fingerprints = fingerprints(pool)
        self._cut_costs = self._duals.cut_costs(pool)
        self._by_reduced_cost = np.argsort(pool.reduced_costs(self._duals.rows) + self._cut_costs, kind="stable")
        self._graph = factor_graph(pool, problem.tasks, problem.workers)

    def _one_run(self, rng: np.random.Generator) -> Teams:
        """Pass messages with perturbed weights. Greedy packing then resolves any clashes, and fills the plan up."""
        space = self._space
        weights = self._perturbed_weights(rng)
        reinforcement = _REINFORCEMENT * 3 ** rng.uniform(-1, 0.5)
        most_lead = _MOST_LEAD * space.incumbent.unit
        chosen = choose_teams(self._graph, weights, self._worker_duals(), reinforcement, most_lead, space.run)
        return packed(self._pool, np.concatenate([chosen, self._by_reduced_cost]))

    def _perturbed_weights(self, rng: np.random.Generator) -> np.ndarray:
        incumbent = self._space.incumbent
        pool = self._pool
        # Plans differ on the scale of the gap that is left for each team.
        gap_a_team = incumbent.reduced_cost_limit() / max(len(incumbent.plan.value), 1)
        pull = min(gap_a_team, _MOST_PULL * incumbent.unit) * 2 ** rng.uniform(-1, 2.5)
        heed_of_cuts = min(1.0, rng.uniform(0.5, 1.5))
        weights = _weights(incumbent, pool) - heed_of_cuts * self._cut_costs
        if self._space.has_quotas and rng.random() < 0.5:
            # At just its quota's dual, a task is indifferent to being served, so the quota would often be missed.
            in_a_group = incumbent.problem.group[pool.task] >= 0
            weights += in_a_group * incumbent.unit * 2 ** rng.uniform(-5, 2)
        if self._steps > 1 and rng.random() > _FRESH_STARTS:
            in_best_plan = np.isin(self._fingerprints, fingerprints(incumbent.plan))
            return np.asarray(weights + pull * (in_best_plan + 2 * rng.random(len(weights))))
        return np.asarray(weights + 0.3 * pull * rng.random(len(weights)))

    def _worker_duals(self) -> np.ndarray:
        return self._duals.rows[self._space.problem.tasks :]
