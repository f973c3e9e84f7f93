"""The master's LP, solved to a vertex by the dual simplex method of SciPy's HiGHS.

A proof file cannot take CP-SAT's word for a node, so this stands in for it. A vertex is a plan wherever the LP has
no gap, and its duals are exact. As always, they are only suggestions: a bound is added up from them afterwards.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, hstack, vstack

from mssc_opt.exact.backends.program import UNITS
from mssc_opt.exact.colgen.proof.cut_duals import CutDuals
from mssc_opt.exact.colgen.proof.separation import odd_sets
from mssc_opt.exact.core.columns import Teams
from mssc_opt.exact.core.cuts import cut_rows, incidence, right_hand_sides
from mssc_opt.pairs.table import row_of_each
from mssc_opt.runtime.clock import untimed
from mssc_opt.runtime.run import Run

INTEGRAL = 1e-6
"""A primal value this near to 0 or 1 counts as integral."""
_CUT_ROUNDS = 4
_SEPARATION_TRIES = 3


class Vertex(NamedTuple):
    primal: np.ndarray
    duals: CutDuals

    @property
    def fractional(self) -> np.ndarray:
        """This flags the teams that are used in part."""
        return np.asarray(np.abs(self.primal - 0.5) < 0.5 - INTEGRAL)


def vertex_of(teams: Teams, required: np.ndarray, cuts: np.ndarray, penalty: float, run: Run) -> Vertex | None:
    """Solve the LP, or return None if that fails. A required row may go unused at the penalty, so it is feasible."""
    with untimed():
        from scipy.optimize import linprog

    matrix = incidence(teams, len(required))
    equations = np.flatnonzero(required)
    inequalities = np.flatnonzero((np.diff(matrix.indptr) > 0) & ~required)
    count = len(equations)
    artificials = csr_array((np.ones(count), np.arange(count), np.arange(count + 1)), (count, count))
    packing = vstack([matrix[inequalities], cut_rows(matrix, cuts)])
    objective = np.append(teams.value, np.full(count, -penalty))
    if not len(objective):
        return Vertex(np.zeros(0), CutDuals(np.zeros(len(required))))
    if run.cut_short():
        return None

    scale = (teams.value.max(initial=0) or penalty or 1.0) / UNITS  # The solver's tolerances are absolute.
    solution = linprog(
        -objective / scale,
        A_ub=hstack([packing, csr_array((packing.shape[0], count))]),
        b_ub=np.append(np.ones(len(inequalities)), right_hand_sides(cuts)),
        A_eq=hstack([matrix[equations], artificials]),
        b_eq=np.ones(count),
        method="highs-ds",
        options={"time_limit": min(max(run.remaining(), 0.01), 1e8)},
    )
    if not solution.success:
        return None
    of_rows, of_cuts = np.split(np.maximum(-scale * solution.ineqlin.marginals, 0), [len(inequalities)])
    rows = np.zeros(len(required))
    rows[inequalities] = of_rows
    rows[equations] = -scale * solution.eqlin.marginals
    binding = of_cuts > 0
    return Vertex(solution.x[: len(teams.value)], CutDuals(rows, cuts[binding], of_cuts[binding]))


def vertex_with_cuts(
    teams: Teams, required: np.ndarray, cuts: np.ndarray, cutoff: float, rng: np.random.Generator, run: Run
) -> Vertex | None:
    """Solve the LP and separate cuts in turn, for a few rounds or until its value is down to the cutoff."""
    penalty = prohibitive(teams)
    vertex = vertex_of(teams, required, cuts, penalty, run)
    for _ in range(_CUT_ROUNDS):
        if vertex is None or vertex.duals.objective <= cutoff:
            break
        violated = odd_sets(incidence(teams, len(required)), vertex.primal, rng, _SEPARATION_TRIES, run)
        if not len(violated):
            break
        vertex = vertex_of(teams, required, np.concatenate([vertex.duals.cuts, violated]), penalty, run) or vertex
    return vertex


def prohibitive(teams: Teams) -> float:
    """Return a penalty that no plan of these teams makes up for."""
    most_by_task = np.zeros(teams.rows.max(initial=0) + 1)
    np.maximum.at(most_by_task, teams.task, teams.value)
    return 2 * float(most_by_task.sum()) or 1.0


def use_by_task(teams: Teams, primal: np.ndarray, rows: int) -> coo_array:
    """Add up, for each task and each row, the primal values of the task's teams that use the row."""
    team = row_of_each(teams.start)
    return csr_array((primal[team], (teams.task[team], teams.rows)), (rows, rows)).tocoo()


def most_fractional(teams: Teams, vertex: Vertex, rows: int) -> tuple[int, int] | None:
    """Choose the rows of a Ryan-Foster branch: a task with itself, or else with a worker. None means integral."""
    fractional = vertex.fractional
    together = use_by_task(teams.pick(fractional), vertex.primal[fractional], rows)
    evenness = 0.5 - np.abs(together.data - 0.5)
    if not (evenness > INTEGRAL).any():
        return None
    # Whether a task is served at all moves the bound more than who serves it.
    best = ((evenness > INTEGRAL) * (evenness + (together.row == together.col))).argmax()
    return int(together.row[best]), int(together.col[best])
