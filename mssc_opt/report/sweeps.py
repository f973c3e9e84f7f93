"""A study's rows, arranged by sweep and by the value that it varies."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from mssc_opt.files.render import Sheet, amount
from mssc_opt.study.gaps import GapRow
from mssc_opt.study.tables import gap_cell, seconds_cell


@dataclass(frozen=True)
class Sweep:
    name: str
    parameter: str
    points: dict[Any, list[GapRow]]
    """By rising value: the rows of every solver and seed that have a plan."""

    @property
    def solvers(self) -> list[str]:
        return list(dict.fromkeys(row.solver for rows in self.points.values() for row in rows))

    def rows(self, value: Any, solver: str) -> list[GapRow]:
        return [row for row in self.points[value] if row.solver == solver]

    def mean_scores(self, solver: str) -> list[float]:
        return [fmean(row.score or 0 for row in rows) for value in self.points if (rows := self.rows(value, solver))]

    def sheet(self) -> Sheet:
        lines = [
            (
                label(value),
                solver,
                len(rows),
                amount(fmean(row.score or 0 for row in rows)),
                gap_cell(rows),
                seconds_cell(rows),
            )
            for value in self.points
            for solver in self.solvers
            if (rows := self.rows(value, solver))
        ]
        return Sheet((self.parameter, "solver", "seeds", "mean score", "mean gap %", "mean seconds"), lines)


def sweeps_in(rows: Sequence[GapRow]) -> list[Sweep]:
    found: dict[str, Sweep] = {}
    for row in (row for row in rows if row.solved):
        for name, parameter in row.sweeps.items():
            value = row.parameters[parameter]
            points = found.setdefault(name, Sweep(name, parameter, {})).points
            points.setdefault(tuple(value) if isinstance(value, list) else value, []).append(row)
    return [Sweep(sweep.name, sweep.parameter, dict(sorted(sweep.points.items()))) for sweep in found.values()]


def label(value: Any) -> str:
    return "[{:g}, {:g}]".format(*value) if isinstance(value, tuple) else str(value)
