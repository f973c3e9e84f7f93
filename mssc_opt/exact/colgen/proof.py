"""Closing the gap: the exact packing of every team that a better plan could use, part by independent part."""

import math
from collections.abc import Iterator

import numpy as np

from mssc_opt.exact.colgen.tuning import PROOF
from mssc_opt.exact.cuts import Cut
from mssc_opt.exact.incumbent import Incumbent
from mssc_opt.exact.packing import Packing
from mssc_opt.exact.pricing import sum_above
from mssc_opt.exact.teams import Teams, components


def prove(best: Incumbent, teams: Teams, cuts: list[Cut]) -> None:
    """`teams` holds every team of every plan that is as good as the best."""
    label = components(teams, best.problem.rows)
    label[np.bincount(label)[label] < PROOF.small_part] = -1
    names, sizes = np.unique(label, return_counts=True)
    parts = [_Part(best, teams.pick(label == name), cuts) for name in names[np.argsort(sizes, kind="stable")]]
    for stage in (_Part.cut, _Part.branch):
        for part in parts:
            for _ in stage(part):
                best.offer_bound(max(best.score, math.fsum(each.bound for each in parts)))


class _Part:
    """Each stage yields whenever `bound` may have fallen."""

    def __init__(self, best: Incumbent, teams: Teams, cuts: list[Cut]) -> None:
        self._best, self._teams, self._cuts = best, teams, cuts
        self._rows = np.unique(teams.rows)
        self.bound = sum_above(best.certificate.duals[self._rows])

    def cut(self) -> Iterator[None]:
        """A part's own gap is smaller than the whole one, and rules out more of its teams."""
        gaps: list[float] = []
        while len(self._teams.value) > PROOF.worth_cutting and self._open():
            packing = Packing(self._best, self._teams, self._cuts)
            if (relaxed := packing.relax()) is None:
                return
            loss, new = relaxed.loss(self._teams), packing.broken_cuts(relaxed)
            bound = sum_above(np.append(relaxed.duals, [relaxed.cut_total(), -np.minimum(loss, 0).sum()]))
            self.bound, self._cuts = min(self.bound, bound), relaxed.cuts + new
            self._teams = self._teams.pick(loss <= bound - self._score() + 1e-8 * abs(bound))
            yield
            gaps.append(self.bound - self._score())
            if not new or (len(gaps) > 2 and gaps[-1] > 0.95 * gaps[-3]):
                self._cuts = relaxed.cuts
                return

    def branch(self) -> Iterator[None]:
        yield
        if self._open():
            for bound in Packing(self._best, self._teams, self._cuts).solve():
                if bound >= self._score():
                    self.bound = min(self.bound, bound)
                yield

    def _score(self) -> float:
        """What the best plan gets from this part. All of its teams were listed, so each lies in one part."""
        plan = self._best.plan
        return math.fsum(plan.value[np.isin(plan.task, self._rows)].tolist())

    def _open(self) -> bool:
        return self.bound - self._score() > 1e-7 * self.bound and self._best.step()
