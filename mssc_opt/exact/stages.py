"""The account of a search for the most tasks, tier by tier: its time, and what is proven of each tier."""

from collections.abc import Mapping, Sequence

import numpy as np

from mssc_opt.exact.incumbent import Standing
from mssc_opt.model.instance import Instance, tiers
from mssc_opt.model.result import StopReason, Tier
from mssc_opt.runtime.run import Run, Stage

_SHARE_FOR_COUNTS = 0.75
"""Of the time limit. A count that cannot be proven must still leave time for the cost."""
_KEPT_BACK = 0.4
"""Of what is left of that, for the later tiers together."""


class Stages:
    """`able` has the tasks that could be served at all. `served` is always the tasks of a plan."""

    def __init__(self, instance: Instance, able: np.ndarray, run: Run) -> None:
        self._priorities, self._run, self.able = tiers(instance), run, able
        number = {priority: at for at, priority in enumerate(self._priorities)}
        self.tier = np.array([number[task.priority] for task in instance.tasks], np.int64)
        self._most = self.counts(np.flatnonzero(able))
        self.bounds = list(self._most)
        self._stops: list[StopReason] = []

    def counts(self, served: np.ndarray) -> list[int]:
        counts: list[int] = np.bincount(self.tier[served], minlength=len(self._priorities)).tolist()
        return counts

    def by_urgency(self) -> np.ndarray:
        return np.flatnonzero(self.able)[np.argsort(self.tier[self.able], kind="stable")]

    def run_for(self, tier: int, served: np.ndarray) -> Run:
        """It reports the tasks of all the tiers."""
        run, counts = self._run, self.counts(served)

        def report(score: float, bound: float) -> None:
            self.bounds[tier] = int(min(self.bounds[tier], bound))
            own = counts if score <= counts[tier] else [*counts[:tier], int(score), *[0] * len(counts[tier + 1 :])]
            run.report(sum(own), self._total(own))

        left = _SHARE_FOR_COUNTS * run.limits.time_limit - run.elapsed()
        return Stage(run, run.elapsed() + left * (1 - _KEPT_BACK * (tier + 1 < len(counts))), report)

    def run_for_cost(self, served: np.ndarray) -> Run:
        run = self._run
        run.report(len(served), self.total_bound(served))
        return Stage(run, run.limits.time_limit, lambda score, bound: run.report_cost(-score, max(0.0, -bound)))

    def settle(self, tier: int, best: Standing) -> None:
        best.report()
        self._stops.append(best.stop_reason() or "stalled")

    def tiers(self, served: np.ndarray, prices: Sequence[Mapping[str, float] | None]) -> tuple[Tier, ...]:
        return tuple(map(Tier, self._priorities, self.counts(served), self.bounds, prices))

    def total_bound(self, served: np.ndarray) -> float:
        return self._total(self.counts(served))

    def stop_reason(self, cost: Standing) -> StopReason:
        """That of the first stage that did not end in a proof. A time limit comes first: such a run does not repeat."""
        stops = [stop for stop in (*self._stops, cost.stop_reason() or "stalled") if stop != "proof"]
        return "time_limit" if "time_limit" in stops else stops[0] if stops else "proof"

    def _total(self, counts: list[int]) -> float:
        """On the best plan's tasks. Past a tier that is not proven, it may meet none of the quotas."""
        open_tiers = (at for at, count in enumerate(counts) if count < self.bounds[at])
        known = next(open_tiers, len(counts)) + 1
        return float(sum(self.bounds[:known]) + sum(self._most[known:]))
