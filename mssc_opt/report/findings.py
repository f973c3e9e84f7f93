"""What the rows show, in a few sentences. No mean mixes families."""

from collections.abc import Iterator, Sequence
from statistics import fmean, median

from mssc_opt.model.tolerance import percent_above
from mssc_opt.study.gaps import GapRow, by_family, gap_rows
from mssc_opt.study.rows import Row
from mssc_opt.study.tables import gap_cell

GREEDY_READINGS = ("greedy-charitable", "greedy", "greedy-literal")


def findings(rows: Sequence[Row]) -> list[str]:
    families = by_family(gap_rows(rows))
    return [
        f"{family}: {line}" if len(families) > 1 else line
        for family, own in families.items()
        for line in family_findings(own)
    ]


def family_findings(rows: Sequence[GapRow]) -> list[str]:
    lines = [*_proofs(rows), *_gaps(rows), *_greedy_range(rows)]
    if failed := sum(row.status == "failed" for row in rows):
        lines.append(f"Failed runs: {failed}. They count in no mean.")
    return lines


def _proofs(rows: Sequence[GapRow]) -> Iterator[str]:
    instances = {row.instance: row for row in rows if row.reference is not None}.values()
    proofs = [row.seconds or 0 for row in rows if row.status == "optimal" and row.solver == row.reference_solver]
    unproven = [
        1 - (row.best_known or 0) / row.reference
        for row in instances
        if row.reference_kind == "bound" and row.reference
    ]
    if instances:
        line = f"The optimum is proven on {len(instances) - len(unproven)} of {len(instances)} instances"
        line += f", in a median of {median(proofs):.2g} s." if proofs else "."
        yield line + (
            f" On the rest, the best plan is within {percent_above(max(unproven), 2)} of a proven bound."
            if unproven
            else ""
        )


def _gaps(rows: Sequence[GapRow]) -> Iterator[str]:
    for solver in dict.fromkeys(row.solver for row in rows if row.gap is not None and row.bound is None):
        own = [row for row in rows if row.solver == solver and row.gap is not None]
        gaps = [row.gap or 0 for row in own]
        yield (
            f"{solver} has a mean gap of {gap_cell(own).text}% (least {min(gaps):.1%}, most {max(gaps):.1%}), "
            f"in a median of {median(row.seconds or 0 for row in own):.2g} s."
        )


def _greedy_range(rows: Sequence[GapRow]) -> Iterator[str]:
    """Over the instances that all its readings ran on."""
    gaps: dict[str, dict[str, float]] = {}
    for row in rows:
        if row.solver in GREEDY_READINGS and row.gap is not None:
            gaps.setdefault(row.solver, {})[row.instance] = row.gap
    if len(gaps) > 1 and (common := set.intersection(*map(set, gaps.values()))):
        (least, best), *_, (most, worst) = sorted((fmean(own[at] for at in common), name) for name, own in gaps.items())
        yield f"Over its readings, GREEDY's mean gap is from {least:.1%} ({best}) to {most:.1%} ({worst})."
