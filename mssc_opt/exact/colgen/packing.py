"""The team formulation as a program: a variable for each team, and each task and worker at most once."""

import numpy as np

from mssc_opt.exact.milp.program import Program, program_of
from mssc_opt.exact.teams import Teams
from mssc_opt.pairs.table import row_of_each


def packing(pool: Teams, exactly_once: np.ndarray) -> tuple[Program, np.ndarray]:
    """The program, and the row of the packing behind each of its rows. `exactly_once` is by row."""
    used, rows = np.unique(pool.rows, return_inverse=True)
    lower = np.where(exactly_once[used], 1.0, -np.inf)
    ones = np.ones(len(rows))
    return program_of(pool.value, rows, row_of_each(pool.start), ones, lower, np.ones(len(used))), used
