"""Simulations as tables and as JSON."""

from collections.abc import Sequence
from typing import Any

from mssc_opt.files.render import Sheet, amount, figure, paragraph, render
from mssc_opt.files.text import json_text
from mssc_opt.model.instance import Instance
from mssc_opt.rounds.simulation import Simulation

HORIZON_NOTE = (
    "The best plan for each round is not the best over the whole horizon: "
    "a round's choice decides who is free, and where, in the next."
)


def simulation_text(instance: Instance, runs: Sequence[Simulation], format: str) -> str:
    """In JSON, the first solver's result is at the top level; with several, "runs" has them all."""
    if format == "json":
        documents = [_document(run) for run in runs]
        epoch = instance.epoch and instance.epoch.isoformat()
        several = {"runs": documents} if len(runs) > 1 else {}
        return json_text({"instance": instance.name, "epoch": epoch, "note": HORIZON_NOTE, **documents[0], **several})
    by_round = render(_round_sheet(instance, runs), format) if runs[0].gap is not None else ""
    if format == "csv":
        return by_round or render(totals_sheet(runs), format)
    return "\n".join(
        filter(None, [by_round, render(totals_sheet(runs), format), paragraph("\n".join(notes(runs)), format)])
    )


def totals_sheet(runs: Sequence[Simulation]) -> Sheet:
    gaps = any(run.gap is not None for run in runs)
    rows = [
        (
            *(run.solver, amount(run.score), run.served, run.expired, run.still_open, amount(run.mean_wait)),
            *([figure(100 * (run.gap or 0), ".2f")] * gaps),
            *(len(run.rounds), figure(run.seconds, ".2f")),
        )
        for run in runs
    ]
    return Sheet(
        (
            "solver",
            "score",
            "served",
            "expired",
            "still open",
            "mean wait",
            *["round gap %"] * gaps,
            "rounds",
            "seconds",
        ),
        rows,
    )


def notes(runs: Sequence[Simulation]) -> list[str]:
    lines = ["The wait runs from a task's release until its whole team is there.", HORIZON_NOTE]
    if kinds := [each.reference_kind for run in runs for each in run.rounds if each.reference_kind]:
        lines.append(
            "The round gap is to the best plans for the rounds that each solver met, weighted by their value. "
            f"The reference is a proven optimum in {kinds.count('optimum')} rounds, "
            f"and a bound in {kinds.count('bound')}."
        )
    return lines + ["Interrupted: the last solver's figures cover only its rounds so far."] * runs[-1].interrupted


def _round_sheet(instance: Instance, runs: Sequence[Simulation]) -> Sheet:
    rows = [
        (
            run.solver,
            instance.time_text(r.time),
            len(r.teams),
            amount(r.score),
            amount(r.reference),
            r.reference_kind,
            figure(100 * (r.gap or 0), ".2f"),
        )
        for run in runs
        for r in run.rounds
        if r.reference
    ]
    return Sheet(("solver", "time", "tasks", "score", "reference", "kind", "gap %"), rows)


def _document(run: Simulation) -> dict[str, Any]:
    totals = ("solver", "score", "served", "expired", "still_open", "mean_wait", "gap", "seconds", "interrupted")
    of_round = ("time", "score", "teams", "arrivals", "reference", "reference_kind", "gap")
    rounds = [{key: getattr(each, key) for key in of_round} for each in run.rounds]
    return {key: getattr(run, key) for key in totals} | {"rounds": rounds}
