"""The state of an exact solver's search: its best plan, its best bound, and the best duals."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mssc_opt.exact.core.bounds import PROOF_GAP, Bounds
from mssc_opt.exact.core.columns import Teams, no_teams
from mssc_opt.exact.core.derivation import Derivation, ProofLog, Record, by_prices
from mssc_opt.exact.core.merging import merged
from mssc_opt.exact.core.problem import Problem
from mssc_opt.exact.pricing.prices import Priced, extended, price
from mssc_opt.model.instance import Instance
from mssc_opt.model.plan import Plan, plan_of
from mssc_opt.model.result import Answer
from mssc_opt.model.tolerance import TOLERANCE
from mssc_opt.pairs.table import row_of_each
from mssc_opt.runtime.run import Run

MOMENT = 0.3
"""A run that is cut short before its first plan gets so many seconds more."""
_PROOF_MARGIN = 1e-8
"""A proof file claims a bound that is higher by this share. It is far inside the tolerance of "optimal"."""


def prices_by_id(instance: Instance, worker_duals: np.ndarray) -> dict[str, float]:
    """Return the positive duals as the prices that users see."""
    by_worker = zip(instance.workers, worker_duals.tolist(), strict=True)
    return {worker.id: value for worker, value in by_worker if value > 0}


class Incumbent(Bounds):
    """Methods offer plans, duals and bounds, and this keeps the best of each. All three are valid at any moment."""

    def __init__(self, problem: Problem, run: Run, plan: Teams, proof: ProofLog | None = None) -> None:
        """Start from `plan`, which must serve every required task and meet the quotas."""
        self.proof = proof
        self.problem = problem
        self.plan = plan
        self.unit = 1.0
        """Temperatures and thresholds are multiples of this. `start` sets it to about what is at stake for one task."""
        self.certificate = Priced(
            worker_duals=np.zeros(problem.workers),
            task_duals=problem.prize,
            listed=np.zeros(problem.tasks),
            teams=no_teams(),
            quota_duals=np.zeros(len(problem.quota)),
        )
        """These duals have the lowest Lagrangian bound so far. Cuts and branching may take `bound` below it."""
        self.price_bound = self.certificate.bound
        super().__init__(run, math.fsum(plan.value.tolist()), self.price_bound, whole=not problem.rate)

    def start(self) -> np.ndarray:
        """Price at zero duals, and make a greedy plan. Return the tasks that can add value or may be needed."""
        problem = self.problem
        zero = np.zeros(problem.workers)
        needed = problem.required | (problem.group >= 0)
        priced = price(problem, np.flatnonzero(needed | (problem.prize > 0)), zero, 0.0, 1, self.run)
        self.offer_duals(priced)
        tasks = np.flatnonzero((priced.task_duals > 0) | needed)
        most_valuable_first = tasks[np.argsort(-priced.task_duals[tasks], kind="stable")]
        self.offer(extended(problem, self.plan, most_valuable_first, zero, 0.0, self.run))
        if needed.any():
            self.offer_greedy_plan(priced._replace(worker_duals=zero), tasks)
        if len(tasks) and not self.whole:
            mean_value = float(np.abs(priced.task_duals[tasks]).mean())
            # Where budgets dwarf the costs, far less than a task's value is in doubt.
            self.unit = min(mean_value, 4 * self.reduced_cost_limit() / len(tasks)) or 1.0
        return tasks

    def offer_greedy_plan(self, priced: Priced, tasks: np.ndarray, slack: float = 0.0) -> None:
        """Let the tasks take their cheapest teams at these duals, one after another, and offer that plan.

        The required tasks go first, then those of the quotas, and among equals the one with the higher dual.
        """
        problem = self.problem
        order = np.lexsort((-priced.task_duals[tasks], problem.group[tasks] < 0, ~problem.required[tasks]))
        self.offer(extended(problem, no_teams(), tasks[order], priced.worker_duals, slack, self.run))

    def offer(self, plan: Teams) -> bool:
        """Take the parts of `plan` that are better than ours, and tell whether there were any."""
        better = merged(self.problem, self.plan, plan, self.certificate.quota_duals)
        if better is None:
            return False
        self.plan = better
        self.score = math.fsum(better.value.tolist())
        self.report()
        return True

    def offer_duals(self, priced: Priced) -> None:
        """Keep these duals as the certificate if their bound is the lowest so far."""
        bound = priced.bound
        if bound <= self.price_bound:
            self.certificate = priced._replace(teams=no_teams())
            self.price_bound = bound
            self.bound = min(self.bound, bound)
            self.report()

    def offer_bound(self, bound: float, derivation: Derivation | None = None) -> None:
        """Take a bound if it is the lowest so far. Where a proof is wanted, it must come with its derivation."""
        if self.proof is None:
            super().offer_bound(bound)
        elif derivation and self.score <= bound < self.bound:
            self.proof.derivation = derivation
            self.bound = bound
            self.report()

    def plan_may_improve(self) -> bool:
        """Tell whether a better plan is worth seeking. It is not once an outside solver has ruled that out."""
        return self.proof is None or self.score < self.proof.believed_bound * (1 - PROOF_GAP)

    def reduced_cost_limit(self) -> float:
        """Return the threshold of reduced-cost fixing at the certificate's duals.

        The reduced costs of a plan's teams add up to at most the duals' bound less its score. So a team whose reduced
        cost reaches this limit is in no plan as good as the best.
        """
        return self.room_under(self.price_bound)

    def answer(self, instance: Instance, **details: Any) -> Answer:
        """Finish the plan, and return it with its bound."""
        reason = self.stop_reason() or "stalled"
        self._serve_the_rest()
        bound = self._provable_bound(self.proof) if self.proof else self.bound
        return Answer(
            plan=self.as_plan(instance),
            stop_reason="proof" if self.proven() else reason,
            bound=bound,
            bound_source="prices" if self.rests_on_prices() else "milp",
            prices=prices_by_id(instance, self.certificate.worker_duals),
            price_bound=self.price_bound,
            details=details,
        )

    def rests_on_prices(self) -> bool:
        """Tell whether the certificate alone proves the bound."""
        return self.attainable(self.price_bound) <= self.attainable(self.bound)

    def as_plan(self, instance: Instance) -> Plan:
        """Return the best plan by ids, with its pinned workers."""
        task_of_row = np.concatenate([np.full(self.problem.tasks, -1), self.problem.pinned_to])
        task_of_row[self.plan.rows] = self.plan.task[row_of_each(self.plan.start)]
        return plan_of(instance, task_of_row[self.problem.tasks :].tolist())

    def _provable_bound(self, proof: ProofLog) -> float:
        """Leave the derivation of the bound in the log, and return that bound with room for the checker's rounding."""
        bound = self.bound
        if self.price_bound <= bound:
            attempt = by_prices(self.certificate)
            proof.derivation = Record([attempt]).steps
            bound = attempt.bound
        return max(bound, self.score) * (1 + _PROOF_MARGIN)

    def _serve_the_rest(self) -> None:
        """Serve every task that the free workers still can, even where that uses up its whole budget."""
        problem = self.problem
        zero = np.zeros(problem.workers)
        on_budget = 2 * TOLERANCE * problem.limit.max(initial=0) + 1e-300
        self.plan = extended(problem, self.plan, np.arange(problem.tasks), zero, on_budget, self.run)
        if not self.score and self.run.cut_short():
            moment = Run(replace(self.run.limits, time_limit=MOMENT))
            most_valuable_first = np.argsort(-self.certificate.task_duals, kind="stable")
            self.plan = extended(problem, self.plan, most_valuable_first, zero, on_budget, moment)
        self.score = max(self.score, math.fsum(self.plan.value.tolist()))
        self.report()


Method = Callable[[Incumbent], dict[str, Any]]
"""A method improves the incumbent's plan and bound, and returns the result's `details`."""
