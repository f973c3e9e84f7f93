"""The state of an exact solver's search: its best plan, its best bound and the prices behind that."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mssc_opt.exact.pricing import Priced, extended, price
from mssc_opt.exact.problem import Problem
from mssc_opt.exact.teams import Teams, components, joined, no_teams
from mssc_opt.model.instance import Instance
from mssc_opt.model.plan import plan_of
from mssc_opt.model.result import Answer, StopReason
from mssc_opt.model.tolerance import OPTIMAL_GAP, TOLERANCE, relative_gap
from mssc_opt.pairs.table import row_of_each
from mssc_opt.runtime.run import Run

PROOF_GAP = 0.9 * OPTIMAL_GAP
"""A little inside the line, since the checker adds the score up in its own way."""
_MOMENT = 0.3
"""In seconds."""


class Standing:
    """A score and a bound, and whether the search for better ones goes on."""

    def __init__(self, run: Run, score: float, bound: float) -> None:
        self.run, self.score, self.bound, self.steps = run, score, bound, 0

    def offer_bound(self, bound: float) -> None:
        """A bound on a model that holds the best plan. One below that plan is wrong.

        It is then trusted no further above the score than it fell below, and not at all if that is far.
        """
        if bound < self.score:
            bound = 2 * self.score - bound if bound >= self.score * (1 - OPTIMAL_GAP) else math.inf
        if bound < self.bound and not self.proven():
            self.bound = bound
            self.report()

    def room_under(self, bound: float) -> float:
        """The bound less the score, with a margin for rounding."""
        return max(0.0, bound - self.score) + 1e-8 * abs(bound)

    def proven(self) -> bool:
        return relative_gap(self.score, self.bound) <= PROOF_GAP

    def stop_reason(self) -> StopReason | None:
        limits = self.run.limits
        if self.proven():
            return "proof"
        if relative_gap(self.score, self.bound) <= limits.gap:
            return "gap_limit"
        if limits.work_limit is not None and self.steps >= limits.work_limit:
            return "work_limit"
        return self.run.cut_short()

    def step(self) -> bool:
        """Whether the search may take one more step, which is then counted."""
        if self.stop_reason():
            return False
        self.steps += 1
        return True

    def report(self) -> None:
        self.run.report(self.score, max(self.bound, self.score))


class Incumbent(Standing):
    """Starts from `plan`, which serves every required task, and from the bound that needs no prices."""

    def __init__(self, problem: Problem, run: Run, plan: Teams) -> None:
        self.problem, self.plan = problem, plan
        self.unit = 1.0
        """From `start` on, what is at stake for a task: its profit alone, or a few times what it stands to lose."""
        self.certificate = Priced(np.zeros(problem.workers), problem.whole_budget, np.zeros(problem.tasks), no_teams())
        self._price_bound = self.certificate.bound
        super().__init__(run, math.fsum(plan.value.tolist()), self._price_bound)

    def start(self) -> np.ndarray:
        """Price at zero and make a first plan. Returns the tasks that can add to the score, or must be served."""
        problem, free = self.problem, np.zeros(self.problem.workers)
        priced = price(problem, np.arange(problem.tasks), free, 0.0, 1, self.run)
        self.offer_prices(priced)
        live = np.flatnonzero((priced.profit > 0) | problem.required)
        richest = live[np.argsort(-priced.profit[live], kind="stable")]
        self.offer(extended(problem, self.plan, richest, free, 0.0, self.run))
        if len(live):
            self.unit = min(float(np.abs(priced.profit[live]).mean()), 4 * self.slack() / len(live)) or 1.0
        return live

    def offer(self, plan: Teams) -> bool:
        """Take from `plan` whatever is better, and say if anything was.

        Two plans differ in clusters of teams that share no task or worker with each other, so each cluster
        can come from either plan.
        """
        both = joined(self.plan, plan)
        is_new = np.arange(len(both.value)) >= len(self.plan.value)
        label, sign = components(both, self.problem.rows), np.where(is_new, 1.0, -1.0)
        gain, size = np.bincount(label, sign * both.value), np.bincount(label, np.abs(both.value))
        better = (gain > 1e-13 * size) & (np.bincount(label, sign * self.problem.required[both.task]) >= 0)
        if better.any():
            self.plan = both.pick(is_new == better[label])
            self.score = math.fsum(self.plan.value.tolist())
            self.report()
        return bool(better.any())

    def offer_prices(self, priced: Priced) -> None:
        if (bound := priced.bound) <= self._price_bound:
            self.certificate, self._price_bound = priced._replace(teams=no_teams()), bound
            self.bound = min(self.bound, bound)
            self.report()

    def slack(self) -> float:
        """No plan as good as the best one has teams whose losses, at the certificate's prices, add up to this."""
        return self.room_under(self._price_bound)

    def answer(self, instance: Instance, **details: Any) -> Answer:
        """Also serves the tasks that free workers can still serve, even if they use up the whole budget."""
        problem, reason = self.problem, self.stop_reason() or "stalled"
        on_budget = 2 * TOLERANCE * problem.limit.max(initial=0) + 1e-300
        self.plan = extended(
            problem, self.plan, np.arange(problem.tasks), np.zeros(problem.workers), on_budget, self.run
        )
        self._never_empty(on_budget)
        self.score = max(self.score, math.fsum(self.plan.value.tolist()))
        self.report()
        task_of = np.concatenate([np.full(problem.tasks, -1), problem.pinned_to])
        task_of[self.plan.rows] = self.plan.task[row_of_each(self.plan.start)]
        prices = zip(instance.workers, self.certificate.prices.tolist(), strict=True)
        return Answer(
            plan=plan_of(instance, task_of[problem.tasks :].tolist()),
            stop_reason="proof" if self.proven() else reason,
            bound=self.bound,
            bound_source="milp" if self.bound < self._price_bound else "prices",
            prices={worker.id: value for worker, value in prices if value > 0},
            price_bound=self._price_bound,
            details=details,
        )

    def _never_empty(self, on_budget: float) -> None:
        """A run that was cut short before its first plan takes a moment more, for as much of one as it can make."""
        if not self.score and self.run.cut_short():
            problem, moment = self.problem, Run(replace(self.run.limits, time_limit=_MOMENT))
            richest = np.argsort(-self.certificate.profit, kind="stable")
            self.plan = extended(problem, self.plan, richest, np.zeros(problem.workers), on_budget, moment)
