"""A constraint program over whole numbers, for CP-SAT. Building one needs no outside library."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

UNBOUNDED = 2**62
Sum = Mapping[int, int]
"""A linear expression maps variables to their weights."""


class Linear(NamedTuple):
    """The sum lies from `low` to `high` whenever all the literals of `only_if` are true."""

    terms: Sum
    low: int
    high: int
    only_if: tuple[int, ...]


@dataclass
class Constraints:
    """Variables are numbered from 0. A literal is a 0-1 variable `v`, or its negation `~v`."""

    domains: list[list[int]] = field(default_factory=list)
    """Each has the first and the last value of its spans, in rising order."""
    linears: list[Linear] = field(default_factory=list)
    circuits: list[Sequence[tuple[int, int, int]]] = field(default_factory=list)
    """Each lists arcs as (tail, head, literal). Those that are taken form one cycle, and a loop at each other node."""

    def variable(self, *spans: tuple[int, int]) -> int:
        """Add a variable that lies in one of these spans, which are given by their rising first values."""
        domain: list[int] = []
        for low, high in spans:
            if domain and low <= domain[-1] + 1:
                domain[-1] = max(domain[-1], high)
            else:
                domain += [low, high]
        self.domains.append(domain)
        return len(self.domains) - 1

    def literal(self) -> int:
        return self.variable((0, 1))

    def require(self, terms: Sum, low: int = -UNBOUNDED, high: int = UNBOUNDED, only_if: Iterable[int] = ()) -> None:
        self.linears.append(Linear(terms, low, high, tuple(only_if)))

    def copy(self) -> "Constraints":
        """Return a program to which more can be added without a change to this one."""
        return Constraints(self.domains.copy(), self.linears.copy(), self.circuits.copy())


class ConstraintJob(NamedTuple):
    """Maximise `objective` subject to the constraints. Its values must stay below 2^53, so that floats hold them."""

    constraints: Constraints
    objective: Sum
    work: float = math.inf
    """CP-SAT stops after so much of its deterministic time, at the same point on every run."""
    full_lp: bool = False
    """The LP gets cuts, the circuits and the rows with conditions, and not only the plain rows."""
    gap: float = 0.0
    seed: int = 0
    seconds: float = 0.0
    backend: str = "cpsat-constraints"
