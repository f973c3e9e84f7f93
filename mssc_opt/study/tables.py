"""The gap table, its summary and the index table."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from mssc_opt.files.tables.text import json_text
from mssc_opt.files.write.render import FORMATS, Figure, Sheet, amount, bound_amount, figure, paragraph, render
from mssc_opt.model.errors import InputError
from mssc_opt.study.gaps import OLD_READINGS_NOTE, GapRow, by_family, is_old_reading
from mssc_opt.study.rows import Row

HINDSIGHT_NOTE = (
    "These are streams. Each solver plans round by round; the reference is over the whole horizon, by schedule, "
    "which knows what is to come."
)
COUNT_NOTE = (
    "Under the objective served, a score is the number of tasks that are served. The heuristics still go by the "
    "budgets, as the paper has them; the exact solvers are optimal once their cost is the least too."
)
RANGE_NOTE = "Where the reference is a bound, the gap is a range: from the best plan known to the bound."
CONTENTION_NOTE = "Times marked * were taken while other work shared the cores."

_FIELDS = (
    *("instance", "solver", "status", "score", "reference", "reference_kind", "gap", "gap_to_best", "best_known"),
    *("completed", "stranded", "seconds", "contended", "stop_reason", "reference_solver", "reason"),
    *("reference_verified", "why_not_verified"),
)


def comparison_text(rows: Sequence[GapRow], index: Sequence[Row], notes: Sequence[str], format: str) -> str:
    if format not in FORMATS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if format == "csv":
        return render(data_sheet(rows), format)
    if format == "json":
        first, *others = [_summaries(*family) for family in by_family(rows).items()] or [[]]
        return json_text(
            {
                "rows": [{key: getattr(row, key) for key in (*_FIELDS, "details")} for row in rows],
                "summary": first,
                "other_families": [entry for entries in others for entry in entries],
                "index": [
                    {"instance": r.instance, "pairs": r.pairs, "grid_seconds": r.seconds, **r.details} for r in index
                ],
                "notes": [*notes, *remarks(rows)],
            }
        )
    timed = [row for row in index if row.details]
    parts = [render(gap_sheet(rows), format)]
    parts += [paragraph("\n".join(lines), format)] if (lines := [*notes, *remarks(rows)]) else []
    parts += [render(summary_sheet(rows), format), *([render(index_sheet(timed), format)] if timed else [])]
    return "\n".join(parts)


def data_sheet(rows: Sequence[GapRow]) -> Sheet:
    """For programs: the names and the units of the JSON."""
    return Sheet(_FIELDS, [[getattr(row, key) for key in _FIELDS] for row in rows])


def gap_sheet(rows: Sequence[GapRow]) -> Sheet:
    headers = ("instance", "solver", "status", "score", "reference", "kind", "gap %", "tasks", "stranded", "seconds")
    return Sheet(
        headers,
        [
            (
                *(row.instance, row.solver, row.status, amount(row.score), _reference(row), _kind(row)),
                *(gap_cell([row]), row.completed, row.stranded, seconds_cell([row])),
            )
            for row in rows
        ],
    )


def summary_sheet(rows: Sequence[GapRow]) -> Sheet:
    """Family by family, if there are several."""
    lines, families = [], by_family(rows)
    for family, members in families.items():
        for solver in dict.fromkeys(row.solver for row in members):
            own = [row for row in members if row.solver == solver and row.solved]
            worst = sorted(own, key=lambda row: row.gap or 0)[-1:]
            lines.append((family, solver, len(own), gap_cell(own), gap_cell(worst), seconds_cell(own)))
    headers, skip = ("family", "solver", "instances", "mean gap %", "worst gap %", "mean seconds"), len(families) < 2
    return Sheet(headers[skip:], [line[skip:] for line in lines])


def index_sheet(rows: Sequence[Row]) -> Sheet:
    return Sheet(
        ("instance", "valid pairs", "same pairs", "grid ms", "scan ms"),
        [
            (
                *(row.instance, row.pairs, "yes" if row.details["same_pairs"] else "NO"),
                *(figure(1000 * seconds, ".1f") for seconds in (row.seconds or 0, row.details["scan_seconds"])),
            )
            for row in rows
        ],
    )


def remarks(rows: Sequence[GapRow]) -> list[str]:
    lines = [
        f"{row.instance}: {row.reason}" if row.solved else f"{row.instance}, {row.solver} {row.status}: {row.reason}"
        for row in rows
        if row.reason
    ]
    lines += [
        f"{row.instance}: {row.solver} was stopped by the time limit before its end."
        for row in rows
        if row.solved and row.bound is None and row.stop_reason == "time_limit"
    ]
    if undivided := sum(_undivided(row) for row in rows):
        lines.append(
            f"On {undivided} of the instances adaptive's cost model did not divide, so it is plain greedy there."
        )
    lines += _on_verification(rows)
    lines += [HINDSIGHT_NOTE] * any(row.interval for row in rows)
    lines += [COUNT_NOTE] * any(row.by_count for row in rows)
    lines += [OLD_READINGS_NOTE] * any(map(is_old_reading, rows))
    lines += [RANGE_NOTE] * any(row.reference_kind == "bound" for row in rows)
    lines += [CONTENTION_NOTE] * any(row.contended for row in rows)
    return list(dict.fromkeys(lines))


def gap_cell(rows: Sequence[GapRow]) -> Figure:
    """The mean gap in percent: a range if the bounds among the references leave room for one."""
    gapped = [row for row in rows if row.gap is not None]
    if not gapped:
        return figure(None, "")
    low, high = (100 * fmean(getattr(row, name) for row in gapped) for name in ("gap_to_best", "gap"))
    ends = dict.fromkeys(f"{end:z.2f}" for end in (low, high))
    return Figure(high, " to ".join(ends))


def seconds_cell(rows: Sequence[Row]) -> Figure:
    timed = [row.seconds for row in rows if row.seconds is not None]
    cell = figure(fmean(timed) if timed else None, ".3f")
    return cell._replace(text="*" + cell.text) if timed and any(row.contended for row in rows) else cell


def _reference(row: GapRow) -> Figure:
    return (bound_amount if row.reference_kind == "bound" else amount)(row.reference)


def _kind(row: GapRow) -> str | None:
    return f"verified {row.reference_kind}" if row.reference_verified else row.reference_kind


def _on_verification(rows: Sequence[GapRow]) -> list[str]:
    asked = list({row.instance: row for row in rows if row.reference_verified is not None}.values())
    if not asked:
        return []
    verified = sum(bool(row.reference_verified) for row in asked)
    lines = [f"The checker verified the proofs of {verified} of the {len(asked)} references."]
    for reason in dict.fromkeys(row.why_not_verified for row in asked if row.why_not_verified):
        names = ", ".join(row.instance for row in asked if row.why_not_verified == reason)
        lines.append(f"Not verified, since {reason}: {names}.")
    return lines


def _undivided(row: GapRow) -> bool:
    return row.solver == "adaptive" and any(at.get("level") == 0 for at in row.details.get("switched_to_greedy", ()))


def _summaries(family: str, rows: Sequence[GapRow]) -> list[dict[str, Any]]:
    solvers = dict.fromkeys(row.solver for row in rows)
    return [{"family": family} | _summary(name, [row for row in rows if row.solver == name]) for name in solvers]


def _summary(solver: str, rows: Sequence[GapRow]) -> dict[str, Any]:
    gaps = [row.gap for row in rows if row.gap is not None]
    return {
        "solver": solver,
        "instances": sum(row.solved for row in rows),
        "mean_gap": fmean(gaps) if gaps else None,
        "worst_gap": max(gaps, default=None),
        "mean_seconds": seconds_cell(rows).value,
    }
