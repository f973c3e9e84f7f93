"""The report of several solvers on one stream."""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from matplotlib.figure import Figure

from mssc_opt.report.document import Bullets, Chart, Code, Heading, Table, Text, write_document
from mssc_opt.report.style import finished, look, panels
from mssc_opt.rounds.output import notes, totals_sheet
from mssc_opt.rounds.simulation import Simulation
from mssc_opt.study.machine import machine


def write_simulation_report(folder: Path, name: str, runs: Sequence[Simulation], command: str) -> None:
    blocks = (
        Table("totals", totals_sheet(runs)),
        Bullets(notes(runs)),
        Chart("Over time", _chart(runs), "The score and the tasks served, added up round by round."),
        Heading("Method"),
        Code(command),
        Text(f"Machine: {machine()}."),
    )
    write_document(folder, f"{name}, planned round by round", blocks)


def _chart(runs: Sequence[Simulation]) -> Figure:
    figure, (score, served) = panels(2)
    for run in runs:
        times, style = [each.time for each in run.rounds], look(run.solver, [run.solver for run in runs])
        for panel, values in ((score, (r.score for r in run.rounds)), (served, (len(r.teams) for r in run.rounds))):
            panel.step(times, list(accumulate(values)), where="post", markevery=max(1, len(times) // 8), **style)
    score.set(xlabel="time", ylabel="score so far")
    served.set(xlabel="time", ylabel="tasks served so far")
    return finished(figure)
