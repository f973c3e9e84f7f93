"""From rows to gaps: each instance's reference, and every solver's distance from it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from mssc_opt.model.tolerance import OPTIMAL_GAP, relative_gap
from mssc_opt.study.rows import INDEX, Row


@dataclass(frozen=True, kw_only=True)
class GapRow(Row):
    reference: float | None = None
    reference_kind: Literal["optimum", "bound"] | None = None
    reference_solver: str | None = None
    best_known: float | None = None
    """The highest score of any plan for the instance."""
    gap: float | None = None
    """To the reference. The true gap lies between `gap_to_best` and this."""
    gap_to_best: float | None = None


def gap_rows(rows: Iterable[Row]) -> list[GapRow]:
    """The solvers' rows, instance by instance. A solver whose bound another's plan exceeds has failed."""
    by_instance: dict[str, list[Row]] = {}
    for row in rows:
        if row.solver != INDEX:
            by_instance.setdefault(row.instance, []).append(row)
    return [gapped for group in by_instance.values() for gapped in _of_instance(group)]


def _of_instance(rows: list[Row]) -> list[GapRow]:
    leader = max(rows, key=lambda row: row.score or 0.0)
    best = leader.score or 0.0
    rows = [
        _refuted(row, leader) if row.bound is not None and row.bound < best * (1 - OPTIMAL_GAP) else row for row in rows
    ]
    bounds = [(row.bound, row.solver) for row in rows if row.bound is not None]
    if not bounds:
        return [GapRow(**vars(row)) for row in rows]
    bound, solver = min(bounds)
    proven = relative_gap(best, bound) <= OPTIMAL_GAP
    reference = best if proven else bound
    return [
        GapRow(
            **vars(row),
            reference=reference,
            reference_kind="optimum" if proven else "bound",
            reference_solver=solver,
            best_known=best,
            gap=None if row.score is None else relative_gap(row.score, reference),
            gap_to_best=None if row.score is None else relative_gap(row.score, best),
        )
        for row in rows
    ]


def _refuted(row: Row, leader: Row) -> Row:
    reason = (
        f"SOLVERS DISAGREE: {row.solver} claims that no plan scores above {row.bound:.10g}, but {leader.solver} has "
        f"a valid plan with {leader.score:.10g}. This is a bug: please report it with the instance"
    )
    return replace(row, status="failed", reason=reason, score=None, bound=None, history=[])
