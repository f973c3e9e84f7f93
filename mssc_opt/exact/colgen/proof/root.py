"""Cutting planes at the root, with column generation, for a bound below the LP's.

A cut only ever adds to a team's reduced cost. So pricing, which knows nothing of cuts, can list every team whose
reduced cost might be small, and the cuts' costs are added afterwards. Each task's dual is then raised until none of its
teams, listed or not, has a negative reduced cost. That makes the duals feasible, and their objective a valid bound.

The quotas' duals stay as they were in the incumbent's certificate. The constants are multiples of `Incumbent.unit`.
"""

from functools import partial

import numpy as np

from mssc_opt.exact.colgen.duals.generation import ColumnGeneration
from mssc_opt.exact.colgen.proof.cut_duals import CutDuals, SmoothedMaster
from mssc_opt.exact.colgen.proof.recording import by_root_duals
from mssc_opt.exact.core.columns import Teams, distinct, rounded
from mssc_opt.exact.pricing.prices import Priced, price, sum_above

_SWEEPS = 256
_CUT_ROUNDS = 4
"""So many rounds of separation lie between two of pricing, which costs as much as several."""
_SEPARATION_TRIES = 3
_FINAL_COOLING = (0.4, 0.15)
"""The last sweeps are at these shares of the temperature, which takes most of the smoothing out of the bound."""
_MOST_PRICING_ROUNDS = 4
_TEAMS_A_TASK = 200
"""With fewer teams listed, the bound must assume the worst of the rest."""
_ENTERS_BELOW = 0.2
_STAYS_BELOW = 0.3
_MISSING_SHARE = 0.05
"""The pool is good enough once the teams outside it account for no more than this share of the gap."""


class RootCuts:
    def __init__(self, generation: ColumnGeneration) -> None:
        certificate = generation.space.incumbent.certificate
        self.space = generation.space
        self.pool = generation.pool
        self.duals = CutDuals(certificate.duals)
        """These feasible duals have the lowest bound so far."""
        self.bound = certificate.bound
        self._latest = self.duals
        self._quota_duals = certificate.quota_duals
        self._quota_terms = sum_above(certificate.quota_terms)
        self._has_priced = False

    def tighten(self, temperature: float) -> None:
        """Separate cuts over the pool and then price, again and again while pricing finds teams that matter."""
        incumbent = self.space.incumbent
        if not self._has_priced and incumbent.step():
            entering, _ = self._price_with_cuts(self._latest)
            self.pool = distinct(self.pool, entering)
            self._has_priced = True
        for _ in range(_MOST_PRICING_ROUNDS):
            if not incumbent.step():
                return
            self.pool = distinct(self.pool, incumbent.plan)
            self._latest = self._cut_over_pool(temperature * incumbent.unit)
            entering, bound = self._price_with_cuts(self._latest)
            staying = self.pool.pick(self._latest.reduced_costs(self.pool) < _STAYS_BELOW * incumbent.unit)
            self.pool = distinct(staying, entering)
            from_missing_teams = bound - self._latest.objective - self._quota_terms
            if from_missing_teams < _MISSING_SHARE * (bound - incumbent.score):
                return

    def price(self, tasks: np.ndarray, duals: CutDuals, below: float | np.ndarray, most: int) -> Priced:
        """Price some tasks at the workers' part of these duals, without the cuts."""
        problem = self.space.problem
        return price(problem, tasks, duals.rows[problem.tasks :], below, most, self.space.run, self._quota_duals)

    def pricing_limits(self, duals: CutDuals, below: float) -> np.ndarray:
        """Return each task's limit for `price` that lists all its teams with a reduced cost under `below` at `duals`.

        Pricing measures from the task's dual without cuts, which may be higher than its dual with them.
        """
        priced = self.price(self.space.tasks, duals, 0.0, 1)
        self.space.incumbent.offer_duals(priced)
        return np.maximum(priced.task_duals - duals.rows[: self.space.problem.tasks], 0) + below

    def _cut_over_pool(self, temperature: float) -> CutDuals:
        """Smooth and separate in turn, offer the plan that the solution rounds to, and return the duals."""
        incumbent = self.space.incumbent
        problem = self.space.problem
        required = problem.required_rows()
        # The quotas are no rows here. Their duals are added to their tasks' values, and so to those tasks' duals.
        bonus = np.append(problem.by_task(self._quota_duals), np.zeros(problem.workers))
        pool = self.pool._replace(value=self.pool.value + bonus[self.pool.task])
        start = self._latest._replace(rows=self._latest.rows + bonus)
        master = SmoothedMaster(pool, required, start, np.random.default_rng(incumbent.steps), self.space.run)
        solve_with_cuts(master, temperature)
        incumbent.offer(rounded(self.pool, master.team_primal))
        duals = master.duals()
        return duals._replace(rows=duals.rows - bonus)

    def _price_with_cuts(self, duals: CutDuals) -> tuple[Teams, float]:
        """Return the teams that should enter the pool, and the bound of these duals once they are made feasible."""
        incumbent, tasks, _ = self.space
        enters_below = _ENTERS_BELOW * incumbent.unit
        priced = self.price(tasks, duals, self.pricing_limits(duals, enters_below), _TEAMS_A_TASK)
        reduced_costs = duals.reduced_costs(priced.teams)

        rows = duals.rows.copy()
        task_duals = rows[: self.space.problem.tasks]
        for_unlisted_teams = priced.task_duals - priced.listed
        np.maximum(task_duals, for_unlisted_teams, out=task_duals)
        np.maximum.at(task_duals, priced.teams.task, duals.rows[priced.teams.task] - reduced_costs)
        feasible = duals._replace(rows=rows)
        bound = feasible.objective + self._quota_terms
        if bound < self.bound:
            self.duals = feasible
            self.bound = bound
            incumbent.offer_bound(bound, partial(by_root_duals, feasible, tasks))

        count = min((reduced_costs < enters_below).sum(), 10 * len(tasks))
        return priced.teams.pick(np.argsort(reduced_costs, kind="stable")[:count]), bound


def solve_with_cuts(master: SmoothedMaster, temperature: float) -> None:
    """Smooth and separate in turn, and then cool."""
    for _ in range(_CUT_ROUNDS):
        master.smooth(temperature, _SWEEPS)
        if master.separate(_SEPARATION_TRIES) == 0:
            break
    for share in _FINAL_COOLING:
        master.smooth(share * temperature, _SWEEPS)
