"""Better plans: message passing over the teams of small loss, again and again, drawn towards the best plan.

A run that starts near the best plan differs from it in many small clusters, and `Incumbent.offer` keeps the
clusters that are better. So every run is a search of many neighbourhoods at once.
"""

import numpy as np

from mssc_opt.exact.colgen.messages import choose, network_of
from mssc_opt.exact.colgen.prices import Pricer
from mssc_opt.exact.pricing import price
from mssc_opt.exact.teams import Teams, distinct, fingerprints, packed
from mssc_opt.runtime.threads import parallel_map

_RUNS_A_STEP = 2
"""Fixed, so that the plan does not depend on the number of cores."""
_STEPS_A_POOL = 12
_TEAMS_A_TASK = 30


class Search:
    def __init__(self, pricer: Pricer) -> None:
        self._pricer, self._best = pricer, pricer.best
        self._rng = np.random.default_rng(pricer.best.run.limits.seed)
        self._steps = 0

    def until_stalled(self, patience: int) -> None:
        """Go on until so many steps in a row have brought nothing."""
        idle = 0
        while idle < patience and self._best.step():
            if self._steps % _STEPS_A_POOL == 0:
                self._renew_pool()
            self._steps += 1
            threads = self._best.run.limits.threads if len(self._pool.value) > 500 else 1
            plans = parallel_map(self._one_run, self._rng.spawn(_RUNS_A_STEP), threads)
            idle = 0 if sum(self._best.offer(plan) for plan in plans) else idle + 1

    def _renew_pool(self) -> None:
        best, pricer, problem = self._best, self._pricer, self._best.problem
        slack = min(best.slack(), pricer.unit * self._rng.uniform(0.08, 0.2))
        near = price(problem, pricer.tasks, best.certificate.prices, slack, _TEAMS_A_TASK, best.run).teams
        duals = best.certificate.duals
        known = pricer.pool.pick(pricer.pool.loss(duals) < slack)
        self._pool = distinct(near, known, best.plan)
        self._prints = fingerprints(self._pool)
        self._by_loss = np.argsort(self._pool.loss(duals), kind="stable")
        self._network = network_of(self._pool, problem.tasks, problem.workers)

    def _one_run(self, rng: np.random.Generator) -> Teams:
        best, pool, unit = self._best, self._pool, self._pricer.unit
        # The loss that the average team still has is the scale on which plans differ.
        pull = min(best.slack() / max(len(best.plan.value), 1), 0.004 * unit) * 2 ** rng.uniform(-1, 2.5)
        liking = pool.value + best.problem.required[pool.task] * 100 * unit
        if self._steps > 1 and rng.random() > 0.15:
            liking += pull * (np.isin(self._prints, fingerprints(best.plan)) + 2 * rng.random(len(liking)))
        else:
            liking += 0.3 * pull * rng.random(len(liking))  # A fresh start, to get out of a deep valley.
        rate = 1e-4 * 3 ** rng.uniform(-1, 0.5)
        chosen = choose(self._network, liking, best.certificate.prices, rate, 0.2 * unit, best.run)
        return packed(pool, np.concatenate([chosen, self._by_loss]))
