"""The best schedule so far, and what is proven of it: for the score, and for the most tasks."""

import math

import numpy as np

from mssc_opt.exact.horizon.stream import Stream
from mssc_opt.exact.horizon.timetable import Visits, empty_timetable, hasten, load, visits_of
from mssc_opt.exact.incumbent import Standing
from mssc_opt.model.result import Tier, gap_in_order
from mssc_opt.runtime.run import Run


class BestSchedule(Standing):
    """`stream` has the worths that lure the search to the required tasks, and `visits` is scored by those.

    Until it serves all the required tasks it is not `complete`, and has no score.
    """

    def __init__(self, stream: Stream, required: np.ndarray, run: Run, bound: float) -> None:
        super().__init__(run, 0.0, bound)
        self.stream, self.required, self._table = stream, required, empty_timetable(stream)
        self._unworthy = stream._replace(worth=np.zeros(len(required)), floor=-np.inf)
        self.visits, self.served = visits_of(stream, self._table), np.zeros(len(required), bool)
        self.cost, self._rank = 0.0, tuple[float, ...]()

    @property
    def complete(self) -> bool:
        return bool(self.served[self.required].all())

    def gap(self) -> float:
        return super().gap() if self.complete else 1.0

    def offer_members(self, members: np.ndarray, rounds: np.ndarray) -> None:
        """Teams that break a rule are left out."""
        load(self.stream, self._table, members, rounds)
        self.offer(visits_of(self.stream, self._table))

    def offer(self, visits: Visits) -> None:
        load(self._unworthy, self._table, visits.members, visits.rounds)
        served = np.bincount(self.stream.task[visits.members], minlength=len(self.required)) > 0
        *counts, last = self._ranked(served, cost := -self._table.value)
        if (*counts, last - 1e-12 * abs(last)) > self._rank or not len(self.visits.members):
            self.visits, self.served, self.cost, self._rank = visits, served, math.fsum(cost.tolist()), (*counts, last)
            self.score = self._score()
            self.report()

    def earliest(self) -> Visits:
        """The best schedule, with no team waiting that could go."""
        load(self.stream, self._table, self.visits.members, self.visits.rounds)
        hasten(self.stream, self._table, self.stream.task[self.visits.members])
        return visits_of(self.stream, self._table)

    def _ranked(self, served: np.ndarray, cost: np.ndarray) -> tuple[float, ...]:
        left = np.maximum(self.stream.budget - cost, 0)[served]
        return float(served[self.required].sum()), math.fsum(left.tolist())

    def _score(self) -> float:
        return self._rank[-1] if self.complete else 0.0


class MostTasks(BestSchedule):
    """The score is the number of tasks. A tier's bound may rest on the counts before it only once those are proven."""

    def __init__(self, stream: Stream, required: np.ndarray, run: Run, tier: np.ndarray, tiers: int) -> None:
        super().__init__(stream, required, run, float(len(tier)))
        self.tier, self._tiers = tier, tiers
        self.bounds = self._most = self._counted(np.ones(len(tier), bool))
        self._alone, self._lured, self._least_cost = np.zeros(len(tier)), math.inf, 0.0

    @property
    def counts(self) -> list[int]:
        return self._counted(self.served)

    @property
    def open_tier(self) -> int | None:
        """The first whose count is not proven."""
        return next((at for at, count in enumerate(self.counts) if count < self.bounds[at] or not self.complete), None)

    @property
    def cost_bound(self) -> float:
        """On the schedules that serve as many in each tier."""
        cheapest = (np.sort(self._alone[self.tier == at])[:count].sum() for at, count in enumerate(self.counts))
        by_worths = float(self.stream.worth[self.served].sum()) * (1 - 1e-13) - self._lured
        return min(self.cost, max(sum(cheapest) * (1 - 1e-13), by_worths, self._least_cost))

    def gap(self) -> float:
        tiers = list(map(Tier, range(self._tiers), self.counts, self.bounds))
        return gap_in_order(tiers, self.cost, self.cost_bound) if self.complete else 1.0

    def offer_least_costs(self, alone: np.ndarray) -> None:
        """Of each task; infinite if it cannot be served."""
        self._alone, self._most = alone, self._counted(np.isfinite(alone))
        self.bounds = list(map(min, self.bounds, self._most))
        self.report()

    def offer_count_bound(self, tier: int, bound: float) -> None:
        if bound + 1e-4 >= self.counts[tier]:  # One below the best schedule is wrong.
            self.bounds = [
                math.floor(min(own, bound + 1e-4)) if at == tier else own for at, own in enumerate(self.bounds)
            ]
            self.report()

    def offer_cost_bound(self, bound: float) -> None:
        """Once all the counts are proven."""
        if bound <= self.cost * (1 + 1e-9):
            self._least_cost = max(self._least_cost, bound)
            self.report()

    def offer_bound(self, bound: float) -> None:
        """On any schedule's worths less its cost."""
        self._lured = min(self._lured, bound)
        self.report()

    def report(self) -> None:
        known = self._tiers if (tier := self.open_tier) is None else tier + 1
        self.bound = float(sum(self.bounds[:known]) + sum(self._most[known:]))
        self.run.report(self.score, self.bound)
        if tier is None:
            self.run.report_cost(self.cost, self.cost_bound)

    def _counted(self, tasks: np.ndarray) -> list[int]:
        counts: list[int] = np.bincount(self.tier[tasks], minlength=self._tiers).tolist()
        return counts

    def _ranked(self, served: np.ndarray, cost: np.ndarray) -> tuple[float, ...]:
        return float(served[self.required].sum()), *self._counted(served), -math.fsum(cost.tolist())

    def _score(self) -> float:
        return float(self.served.sum()) if self.complete else 0.0
