"""The team formulation over some teams: a variable for each, every task and worker at most once, and cuts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from mssc_opt.exact.backends.jobs import solve_job
from mssc_opt.exact.backends.program import Job, Program
from mssc_opt.exact.cuts import Cut, odd_sets
from mssc_opt.exact.incumbent import Incumbent
from mssc_opt.exact.teams import Teams, packed
from mssc_opt.pairs.table import starts

_CUTS_A_ROUND = 300


class Relaxed(NamedTuple):
    """A solution of the LP. Its duals have the right signs, so bounds made from them hold however inexact."""

    shares: np.ndarray  # a team
    duals: np.ndarray  # a row
    cuts: list[Cut]  # those that bind
    cut_duals: np.ndarray

    def cut_total(self) -> float:
        return float(self.cut_duals @ _sides(self.cuts))

    def loss(self, teams: Teams) -> np.ndarray:
        """What each team pays for its rows and cuts, less its value."""
        cuts = _cut_rows(_incidence(teams, len(self.duals)), self.cuts)
        return np.asarray(teams.total(self.duals) + cuts.T @ self.cut_duals - teams.value)


class Packing:
    def __init__(self, best: Incumbent, teams: Teams, cuts: Sequence[Cut] = ()) -> None:
        self._best, self._teams, self._cuts = best, teams, list(cuts)
        self._incidence = _incidence(teams, best.problem.rows)
        matrix = vstack([self._incidence, _cut_rows(self._incidence, self._cuts)], format="csr")
        upper = np.append(np.ones(best.problem.rows), _sides(self._cuts))
        lower = np.full(len(upper), -np.inf)
        lower[np.flatnonzero(best.problem.required)] = 1
        self._used = np.flatnonzero(np.diff(matrix.indptr))
        matrix = matrix[self._used].sorted_indices()
        program = Program(teams.value, matrix.indptr, matrix.indices, matrix.data, lower[self._used], upper[self._used])
        size = min(best.bound, float(np.abs(teams.value).sum()))
        self._job = Job("highs", program, max(size, 1e-6 * best.bound), seed=best.run.limits.seed)

    def relax(self, floor: np.ndarray | None = None) -> Relaxed | None:
        """Solve the LP, and offer the plan that its solution rounds to. None if the run is cut short.

        With `floor`, no row's dual is lower than that.
        """
        best, rows = self._best, self._best.problem.rows
        floor = np.zeros(rows) if floor is None else floor
        program = self._job.program._replace(objective=self._teams.value - self._teams.total(floor))
        # A team whose rows' floors already pay for it cannot enter the solution.
        useful = (program.objective > 0) | best.problem.required[self._teams.task]
        program = program.restricted(useful)
        answers = list(solve_job(self._job._replace(program=program, relaxed=True), best.run))
        if not answers or answers[-1].duals is None or answers[-1].values is None:
            return None
        shares, found = np.zeros(len(useful)), answers[-1].duals
        shares[useful] = answers[-1].values
        best.offer(packed(self._teams, np.argsort(-shares, kind="stable")))
        duals = np.zeros(rows + len(self._cuts))
        duals[self._used] = np.where(self._job.program.lower == 1, found, np.maximum(found, 0))
        binding = np.flatnonzero(duals[rows:] > 1e-8 * self._job.scale)
        return Relaxed(shares, duals[:rows] + floor, [self._cuts[at] for at in binding], duals[rows:][binding])

    def broken_cuts(self, relaxed: Relaxed) -> list[Cut]:
        return odd_sets(
            self._incidence, relaxed.shares, np.random.default_rng(self._best.steps), _CUTS_A_ROUND, self._best.run
        )

    def solve(self, effort: float = np.inf) -> Iterator[float]:
        """Solve the MILP, offering each plan. Yields bounds on the best packing of these teams."""
        best = self._best
        hint = self._teams.within(best.plan, best.problem.rows)
        job = self._job._replace(backend="cpsat", hint=hint, gap=best.run.limits.gap, effort=effort)
        for news in solve_job(job, best.run):
            if news.values is not None:
                best.offer(packed(self._teams, np.flatnonzero(news.values > 0.5)))
            yield news.bound


def _incidence(teams: Teams, rows: int) -> csr_array:
    return csc_array((np.ones(len(teams.rows)), teams.rows, teams.start), (rows, len(teams.value))).tocsr()


def _cut_rows(incidence: csr_array, cuts: list[Cut]) -> csr_array:
    members = np.array([row for cut in cuts for row in cut], np.int64)
    start = starts(np.array([len(cut) for cut in cuts], np.int64))
    counts = csr_array((np.ones(len(members)), members, start), (len(cuts), incidence.shape[0])) @ incidence
    counts.data //= 2
    counts.eliminate_zeros()
    return counts


def _sides(cuts: list[Cut]) -> np.ndarray:
    return np.array([len(cut) // 2 for cut in cuts], float)
