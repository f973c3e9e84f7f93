"""What the report of a study or a comparison says, in order."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

from mssc_opt.report import charts, claims, losses
from mssc_opt.report.document import Block, Bullets, Chart, Code, Heading, Table, Text, write_document
from mssc_opt.report.sweeps import sweeps_in
from mssc_opt.study import tables
from mssc_opt.study.gaps import GapRow, gap_rows
from mssc_opt.study.rows import INDEX, Row

_MOST_ROWS_SHOWN, _MOST_INSTANCES_DRAWN = 100, 60


def write_report(folder: Path, rows: Sequence[Row]) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        write_document(folder, "MS-SC heuristics against the optimum", list(_blocks(rows)))


def findings(rows: Sequence[Row]) -> list[str]:
    gapped = gap_rows(rows)
    instances = {row.instance: row for row in gapped if row.reference is not None}.values()
    proofs = [row.seconds or 0 for row in gapped if row.status == "optimal" and row.solver == row.reference_solver]
    unproven = [
        1 - (row.best_known or 0) / row.reference
        for row in instances
        if row.reference_kind == "bound" and row.reference
    ]
    lines = []
    if instances:
        lines.append(f"The optimum is proven on {len(instances) - len(unproven)} of {len(instances)} instances")
        lines[0] += f", in a median of {median(proofs):.2g} s." if proofs else "."
        lines[0] += f" On the rest, the best plan is within {max(unproven):.2%} of a proven bound." if unproven else ""
    for solver in dict.fromkeys(row.solver for row in gapped if row.gap is not None and row.bound is None):
        own = [row for row in gapped if row.solver == solver and row.gap is not None]
        gaps = [row.gap or 0 for row in own]
        lines.append(
            f"{solver} has a mean gap of {tables.gap_cell(own).text}% (least {min(gaps):.1%}, most {max(gaps):.1%}), "
            f"in a median of {median(row.seconds or 0 for row in own):.2g} s."
        )
    if failed := sum(row.status == "failed" for row in gapped):
        lines.append(f"Failed runs: {failed}. They count in no mean.")
    return lines


def _blocks(rows: Sequence[Row]) -> Iterator[Block]:
    gapped = gap_rows(rows)
    index = [row for row in rows if row.solver == INDEX and row.details]
    drawn, sweeps = [row for row in gapped if row.gap is not None], sweeps_in(gapped)
    solvers, verdicts = (list(dict.fromkeys(row.solver for row in gapped)), claims.claims_sheet(gapped, sweeps, index))
    tested = [verdict for *_, verdict in verdicts.rows if verdict != "not tested"]
    yield Heading("Findings")
    yield Bullets(
        [*findings(rows), f"Of the paper's claims, {len(tested)} are tested here, and {tested.count('held')} held."]
    )
    yield from _summaries(gapped)
    if remarks := tables.remarks(gapped):
        yield Bullets(remarks)
    if listed := [row for row in gapped if not row.sweeps]:
        yield from _instances(listed, solvers)
    yield from (Heading("The paper's claims"), Table("claims", verdicts), Text(claims.RULES))
    if (lost := losses.loss_sheet(gapped)).rows:
        yield from (Heading("Where the score is lost"), Table("losses", lost), Text(losses.METHOD))
    if drawn:
        yield Heading("Quality and time")
        yield Chart(
            "Performance profile",
            charts.profile_chart(drawn, solvers),
            "Performance profiles: higher and further left is better.",
        )
        caption = "Left: one mark a run. Right: the median over instances during a run, shaded from least to most."
        yield Chart("Gap against time", charts.gap_against_time(drawn, solvers), caption)
    if sweeps:
        yield Heading("Sweeps")
    for sweep in sweeps:
        yield Heading(sweep.name, 3)
        yield Chart(
            sweep.name,
            charts.sweep_chart(sweep, solvers),
            "Means over seeds, with bars from the least to the greatest.",
        )
        yield Table(f"sweep {sweep.name}", sweep.sheet(), shown=False)
    if index:
        yield Heading("The grid index beside the plain scan")
        if all(row.parameters for row in index):
            yield Chart(
                "Index",
                charts.index_chart(index),
                "The best of three runs on each instance, building the index included.",
            )
        yield Table("index", tables.index_sheet(index))
    if sweeps:
        yield from (
            Heading("Every run"),
            Table("runs", tables.gap_sheet(gapped), tables.data_sheet(gapped), shown=False),
        )
    yield from _method(rows)


def _summaries(rows: Sequence[GapRow]) -> Iterator[Block]:
    """One for all instances, and one for each family if there are several."""
    yield Table("summary", tables.summary_sheet(rows))
    families = list(dict.fromkeys(row.parameters["family"] for row in rows if "family" in row.parameters))
    for family in families if len(families) > 1 else ():
        yield Text(f"The {family} family alone:")
        yield Table(
            f"summary {family}", tables.summary_sheet([row for row in rows if row.parameters.get("family") == family])
        )


def _instances(rows: Sequence[GapRow], solvers: Sequence[str]) -> Iterator[Block]:
    yield Heading("Gap table")
    yield Table("gaps", tables.gap_sheet(rows), tables.data_sheet(rows), shown=len(rows) <= _MOST_ROWS_SHOWN)
    drawn = [row for row in rows if row.gap is not None]
    if 0 < len({row.instance for row in drawn}) <= _MOST_INSTANCES_DRAWN:
        yield Chart("Instances", charts.instance_chart(drawn, solvers), "Gap, score and time on each instance.")


def _method(rows: Sequence[Row]) -> Iterator[Block]:
    yield Heading("Method")
    if commands := [command for command in dict.fromkeys(row.command for row in rows) if command]:
        yield Code("\n".join(commands))
    limits = (
        ", ".join(f"{key} {value}" for key, value in row.limits.items() if value and key != "seed") for row in rows
    )
    versions = (", ".join(f"{name} {number}" for name, number in row.versions.items()) for row in rows)
    yield Bullets(
        [
            *(f"Machine: {machine}." for machine in dict.fromkeys(row.machine for row in rows)),
            *(f"Versions: {text}." for text in dict.fromkeys(versions)),
            *(f"Limits of the exact solvers: {text or 'none'}." for text in dict.fromkeys(limits)),
            f"Runs timed while other work shared the cores: {sum(row.contended for row in rows)} of {len(rows)}.",
            "gap = (reference - score) / reference. The reference is a proven optimum or a proven upper bound.",
            "Every score is the checker's. Seconds include finding the pairs, but not reading, compiling or checking.",
        ]
    )
