"""Closing the gap: list every team that a better plan could use, and solve the packing of those exactly.

The bound less a plan's score is at least the sum of its teams' losses. So a team whose loss is more than
the bound less the best score is in no plan as good as the best.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from mssc_opt.exact.colgen.cuts import cut_rows, odd_sets
from mssc_opt.exact.incumbent import Incumbent
from mssc_opt.exact.milp.process import solve_job
from mssc_opt.exact.milp.program import Job, Program
from mssc_opt.exact.pricing import price
from mssc_opt.exact.teams import Teams, components, joined, packed

_SMALL_PART = 400
"""Parts with fewer teams than this are solved together, since each call of a solver has its overhead."""
_MOST_CUT_ROUNDS = 30


def every_team(best: Incumbent, tasks: np.ndarray, most: int) -> Teams | None:
    """All teams that a plan as good as the best could use; None if there are more than about `most`."""
    slack, each, lists, count = best.slack(), max(16, 2 * most // len(tasks)), [], 0
    while len(tasks):
        if count + each * len(tasks) > 8 * most:
            return None
        priced = price(best.problem, tasks, best.certificate.prices, slack, each, best.run)
        unfinished = priced.listed < slack
        lists.append(priced.teams.pick(~unfinished[priced.teams.task]))
        count += len(lists[-1].value)
        if count + each * unfinished.sum() > most or best.run.cut_short() or (unfinished.any() and each >= most // 8):
            return None
        tasks, each = np.flatnonzero(unfinished), 6 * each
    return joined(*lists)


def prove(best: Incumbent, teams: Teams) -> None:
    """Solve the packing of `teams`, part by independent part, and offer each better plan and bound."""
    duals = best.certificate.duals
    parts = [_Part(best, part, duals) for part in _parts(teams, best.problem.rows)]
    for part in parts:
        for _ in part.solve():
            best.offer_bound(math.fsum(part.bound for part in parts))


def _parts(teams: Teams, rows: int) -> list[Teams]:
    """The smallest first."""
    label = components(teams, rows)
    label[np.bincount(label)[label] < _SMALL_PART] = -1
    names, sizes = np.unique(label, return_counts=True)
    return [teams.pick(label == name) for name in names[np.argsort(sizes, kind="stable")]]


class _Part:
    def __init__(self, best: Incumbent, teams: Teams, duals: np.ndarray) -> None:
        self._best, self._teams = best, teams
        self._rows = np.unique(teams.rows)
        self._required = np.isin(self._rows, np.flatnonzero(best.problem.required))
        self._cuts: list[frozenset[int]] = []
        self.bound = math.fsum(duals[self._rows].tolist())
        self._margin = 1e-8 * abs(self.bound)
        self._scale = max(self.bound, 1e-6 * best.bound)
        self._drop_hopeless(teams.total(duals) - teams.value, self.bound)

    def solve(self) -> Iterator[None]:
        """Yields whenever `bound` may have fallen. Cuts come first: they leave far fewer teams for the MILP."""
        yield
        gaps, rng = [self._gap()], np.random.default_rng(0)
        while len(gaps) <= _MOST_CUT_ROUNDS and len(self._teams.value) > _SMALL_PART and self._open():
            cutting = self._cut(rng)
            yield
            gaps.append(self._gap())
            if not cutting or (len(gaps) > 4 and gaps[-1] > 0.95 * gaps[-4]):
                break
        if not self._open():
            return
        best, limits = self._best, self._best.run.limits
        job = Job("cpsat", self._program(*self._matrix()), self._scale, self._hint(), gap=limits.gap, seed=limits.seed)
        for news in solve_job(job, best.run):
            if news.values is not None:
                best.offer(packed(self._teams, np.flatnonzero(news.values > 0.5)))
            if news.bound >= self._score() - 10 * self._margin:
                self.bound = min(self.bound, news.bound)
            yield

    def _cut(self, rng: np.random.Generator) -> bool:
        """Solve the LP, drop the teams that it rules out, and say if there are new cuts."""
        matrix, upper = self._matrix()
        job = Job("highs", self._program(matrix, upper), self._scale, relaxed=True)
        answers = list(solve_job(job, self._best.run))
        if not answers or answers[-1].duals is None or answers[-1].values is None:
            return False
        solution, duals, rows = answers[-1].values, answers[-1].duals, len(self._rows)
        self._best.offer(packed(self._teams, np.argsort(-solution, kind="stable")))
        # The bound is worked out from the duals here, so it holds however inexact they are.
        duals = np.where(np.append(self._required, np.zeros(len(self._cuts), bool)), duals, np.maximum(duals, 0))
        loss = matrix.T @ duals - self._teams.value
        bound = float(duals @ upper - np.minimum(loss, 0).sum())
        self.bound = min(self.bound, bound)
        new = odd_sets(matrix[:rows], solution, rng, 300)
        self._cuts = [cut for cut, dual in zip(self._cuts, duals[rows:], strict=True) if dual > 0] + new
        self._drop_hopeless(loss, bound)
        return bool(new)

    def _drop_hopeless(self, loss: np.ndarray, bound: float) -> None:
        self._teams = self._teams.pick(loss <= bound - self._score() + self._margin)

    def _matrix(self) -> tuple[csr_array, np.ndarray]:
        teams = self._teams
        entries = (np.ones(len(teams.rows)), np.searchsorted(self._rows, teams.rows), teams.start)
        matrix = csc_array(entries, (len(self._rows), len(teams.value))).tocsr()
        cuts, sides = cut_rows(matrix, self._cuts)
        return vstack([matrix, cuts], format="csr").sorted_indices(), np.append(np.ones(len(self._rows)), sides)

    def _program(self, matrix: csr_array, upper: np.ndarray) -> Program:
        lower = np.full(len(upper), -np.inf)
        lower[np.flatnonzero(self._required)] = 1
        return Program(self._teams.value, matrix.indptr, matrix.indices, matrix.data, lower, upper)

    def _hint(self) -> np.ndarray:
        """The teams that are in the best plan: all their rows belong to one of its teams. Both are minimal."""
        owner = self._best.plan.owners(self._best.problem.rows)[self._teams.rows]
        first, last = (extreme.reduceat(owner, self._teams.start[:-1]) for extreme in (np.minimum, np.maximum))
        return np.flatnonzero((first == last) & (first >= 0))

    def _score(self) -> float:
        """What the best plan gets from this part. All of its teams were listed, so each lies in one part."""
        plan = self._best.plan
        return math.fsum(plan.value[np.isin(plan.task, self._rows)].tolist())

    def _gap(self) -> float:
        return self.bound - self._score()

    def _open(self) -> bool:
        return self._gap() > 10 * self._margin and self._best.step()
