"""A linear program over 0-1 variables, and what passes to and from the process that solves it."""

from typing import NamedTuple

import numpy as np


class Program(NamedTuple):
    """Maximise `objective @ x` subject to `lower <= A @ x <= upper`, with A in compressed rows."""

    objective: np.ndarray
    start: np.ndarray
    columns: np.ndarray
    weights: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def restricted(self, kept: np.ndarray) -> "Program":
        """With only the variables where `kept` is true."""
        entries = np.flatnonzero(kept[self.columns])
        start, columns = np.searchsorted(entries, self.start), (np.cumsum(kept) - 1)[self.columns[entries]]
        return Program(self.objective[kept], start, columns, self.weights[entries], self.lower, self.upper)

    def with_row(self, columns: np.ndarray, most: float) -> "Program":
        """With at most so many of these variables at 1."""
        start, ones = np.append(self.start, self.start[-1] + len(columns)), np.ones(len(columns))
        entries = np.append(self.columns, columns), np.append(self.weights, ones)
        return Program(self.objective, start, *entries, np.append(self.lower, -np.inf), np.append(self.upper, most))

    def with_floor(self, columns: np.ndarray, least: float) -> "Program":
        """With at least so many of them at 1."""
        program = self.with_row(columns, np.inf)
        program.lower[-1] = least
        return program

    def row(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        span = slice(self.start[row], self.start[row + 1])
        return self.columns[span], self.weights[span]


class Rows:
    """Collects the rows of a program."""

    def __init__(self) -> None:
        self._entries: list[tuple[np.ndarray, ...]] = []
        self._lower: list[float] = []
        self._upper: list[float] = []

    def add(
        self, count: int, low: float, high: float, *terms: tuple[np.ndarray, np.ndarray, np.ndarray | float]
    ) -> None:
        """So many rows. A term has the rows among these, the columns and the weights of some entries."""
        self._entries += (tuple(np.broadcast_arrays(len(self._lower) + row, *rest)) for row, *rest in terms)
        self._lower += [low] * count
        self._upper += [high] * count

    def add_for_each(self, groups: np.ndarray, low: float, high: float, columns: np.ndarray) -> None:
        """A row for each group, in rising order, that adds up its columns."""
        names, row = np.unique(groups, return_inverse=True)
        self.add(len(names), low, high, (row, columns, 1.0))

    def program(self, objective: np.ndarray) -> Program:
        rows, columns, weights = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        order = np.flatnonzero(weights)
        order = order[np.lexsort((columns[order], rows[order]))]
        start, sides = np.searchsorted(rows[order], np.arange(len(self._lower) + 1)), (self._lower, self._upper)
        return Program(objective, start, columns[order], weights[order].astype(float), *np.array(sides, float))


class Job(NamedTuple):
    backend: str
    program: Program
    scale: float
    """The rough size of the optimum, above 0. It sets the unit, since solvers' tolerances are absolute."""
    hint: np.ndarray | None = None
    """The variables that are 1 in a feasible solution."""
    relaxed: bool = False
    """Solve the LP, without the upper bounds of 1, and report its duals."""
    gap: float = 0.0
    seed: int = 0
    seconds: float = 0.0
    nodes: int | None = None
    """HiGHS stops after so many, at the same point on every run."""
    fractions: int = 0
    """So many of the last variables may lie between 0 and 1. Only HiGHS and SCIP take those."""


class News(NamedTuple):
    """Something that the solver has found. Each part may be missing."""

    values: np.ndarray | None = None
    bound: float = np.inf
    """Minus infinity if there is no solution."""
    duals: np.ndarray | None = None
    final: bool = False
    error: str | None = None


BUDGET_MARGIN = 1e-4
"""Keeps a team that is exactly on its budget well clear of the solvers' tolerances.

With a margin of only 1e-9, HiGHS's presolve has cut off the optimum. A looser row keeps the bound valid.
"""
SOLVER_GAP = 2e-7
"""What the solvers are asked for. Their defaults of 1e-4 would not prove a plan optimal."""
UNITS = 1e5
"""The size of `Job.scale` in the objective that a floating-point solver sees."""
