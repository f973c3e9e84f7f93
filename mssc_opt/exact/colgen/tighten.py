"""A bound below the LP's, by cuts; and the list of every team that a better plan could use.

A cut only ever adds to what a team pays. So pricing, which knows nothing of cuts, can list all the teams
that might be under a given loss, and their cuts are charged afterwards.
"""

import numpy as np

from mssc_opt.exact.colgen.prices import Pricer
from mssc_opt.exact.colgen.tuning import CUTS
from mssc_opt.exact.cuts import Cut
from mssc_opt.exact.packing import Packing, Relaxed
from mssc_opt.exact.pricing import price, sum_above
from mssc_opt.exact.teams import Teams, distinct, joined, no_teams


class Tightener:
    def __init__(self, pricer: Pricer) -> None:
        self._pricer, self._best = pricer, pricer.best
        certificate = self._best.certificate
        self._duals = Relaxed(np.zeros(0), certificate.duals, [], np.zeros(0))
        self._bound = certificate.bound
        self._pool = pricer.pool
        self.cuts: list[Cut] = []

    def tighten(self) -> None:
        """Solve, price and cut in turn, until three rounds have hardly closed the gap."""
        best, unit, gaps = self._best, self._best.unit, list[float]()
        new: list[Cut] = []
        last = self._duals.duals
        while len(gaps) < CUTS.most_rounds and best.step():
            self._pool = distinct(self._pool, best.plan)
            packing = Packing(best, self._pool, self.cuts + new)
            if (relaxed := packing.relax(np.maximum(last - CUTS.most_fall * unit, 0))) is None:
                return
            near, last = self._price(relaxed), relaxed.duals
            self.cuts, new = relaxed.cuts, packing.broken_cuts(relaxed)
            self._pool = distinct(self._pool.pick(relaxed.loss(self._pool) < CUTS.stays * unit), near)
            gaps.append(self._bound - best.score)
            if len(gaps) > 3 and gaps[-1] > (1 - CUTS.least_progress) * gaps[-4]:
                return

    def core(self, count: int) -> Teams:
        """So many teams of the least loss, and those of the best plan."""
        order = np.argsort(self._duals.loss(self._pool), kind="stable")
        return distinct(self._pool.pick(order[:count]), self._best.plan)

    def every_team(self, most: int) -> Teams | None:
        """All the teams that a plan as good as the best could use; None if there are more than about `most`.

        The bound less a plan's score is at least the sum of its teams' losses.
        """
        best, duals, tasks = self._best, self._duals, self._pricer.tasks
        room, prices = best.room_under(self._bound), duals.duals[best.problem.tasks :]
        slack = self._slack(duals, room)
        lists, each, count = [no_teams()], 16, 0
        while len(tasks):
            if each * len(tasks) > 64 * most:
                return None
            unfinished = []
            for some in np.array_split(tasks, each * len(tasks) // (4 * most) + 1):
                priced = price(best.problem, some, prices, slack, each, best.run)
                unfinished.append(some[priced.listed[some] < slack[some]])
                teams = priced.teams.pick(~np.isin(priced.teams.task, unfinished[-1]))
                lists.append(teams.pick(duals.loss(teams) < room))
                if (count := count + len(lists[-1].value)) > most or best.run.cut_short():
                    return None
            tasks, each = np.concatenate(unfinished), 6 * each
            if len(tasks) and each > 2 * most:
                return None
        return joined(*lists)

    def _price(self, relaxed: Relaxed) -> Teams:
        """The teams of small loss. Offers the bound that these duals prove once each task's is high enough."""
        best, tasks, enters = self._best, self._best.problem.tasks, CUTS.enters * self._best.unit
        slack = self._slack(relaxed, enters)
        priced = price(best.problem, self._pricer.tasks, relaxed.duals[tasks:], slack, CUTS.teams_a_task, best.run)
        loss, duals = relaxed.loss(priced.teams), relaxed.duals.copy()
        duals[:tasks] = np.maximum(duals[:tasks], priced.profit - priced.listed)  # for the teams not listed
        np.maximum.at(duals, priced.teams.task, relaxed.duals[priced.teams.task] - loss)
        bound = sum_above(np.append(duals, relaxed.cut_total()))
        if bound < self._bound:
            self._duals, self._bound = relaxed._replace(duals=duals), bound
            best.offer_bound(bound)
        entering = np.argsort(loss, kind="stable")[: min((loss < enters).sum(), 10 * len(self._pricer.tasks))]
        return priced.teams.pick(entering)

    def _slack(self, relaxed: Relaxed, loss: float) -> np.ndarray:
        """For each task, the slack at which pricing lists every team with less than this loss."""
        best, tasks = self._best, self._best.problem.tasks
        priced = price(best.problem, self._pricer.tasks, relaxed.duals[tasks:], 0.0, 1, best.run)
        best.offer_prices(priced)
        return np.maximum(priced.profit - relaxed.duals[:tasks], 0) + loss
