"""The paper's claims, each with the figure that the rows give and a verdict by a stated rule."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from statistics import fmean, median

from mssc_opt.files.render import Sheet
from mssc_opt.report.sweeps import Sweep
from mssc_opt.study.gaps import GapRow
from mssc_opt.study.rows import Row

NEARLY_ALL, CLOSE, PAPER_SAVING = 0.9, 0.05, 0.79
RULES = (
    f"A claim on two solvers held if it is true on at least {NEARLY_ALL:.0%} of the instances that both ran and "
    f"where anything can be served; close means within {CLOSE:.0%}. A trend held if the mean score of each of the "
    "paper's three heuristics moves that way at every step of every such sweep; it levels off if the last step "
    f"changes it by under {CLOSE:.0%}. The times are of this project's compiled versions, and the scan is compiled "
    "and vectorised."
)

_PAPERS_OWN = ("greedy", "gdc", "adaptive")
_NAMES = {"random": "RANDOM", "greedy": "GREEDY", "gdc": "g-D&C", "adaptive": "ADAPTIVE"}

Finding = tuple[str, bool] | None


def claims_sheet(rows: Sequence[GapRow], sweeps: Sequence[Sweep], index: Sequence[Row]) -> Sheet:
    lines = [
        (claim, "", "not tested") if found is None else (claim, found[0], "held" if found[1] else "did not hold")
        for claim, found in _findings([row for row in rows if row.solved and row.best_known], sweeps, index)
    ]
    return Sheet(("claim", "measured", "verdict"), lines)


def _findings(rows: list[GapRow], sweeps: Sequence[Sweep], index: Sequence[Row]) -> Iterator[tuple[str, Finding]]:
    for high, low in (("gdc", "greedy"), ("adaptive", "greedy"), ("greedy", "random")):
        yield (f"{_NAMES[high]} scores above {_NAMES[low]}", _pairwise(rows, high, low, "score", lambda a, b: a > b))
    yield (
        "ADAPTIVE scores close to g-D&C",
        _pairwise(rows, "adaptive", "gdc", "score", lambda a, b: abs(a - b) <= CLOSE * b),
    )
    for quick, slow in pairwise(("random", "greedy", "adaptive", "gdc")):
        yield (
            f"{_NAMES[quick]} is quicker than {_NAMES[slow]}",
            _pairwise(rows, quick, slow, "seconds", lambda a, b: a < b),
        )
    for parameter in ("budget", "tasks", "workers"):
        yield f"The score rises with {parameter}", _trend(sweeps, parameter, 1)
    yield "The score falls with the unit price", _trend(sweeps, "unit_cost", -1)
    for parameter, word in (("speed", "speed"), ("max_distance", "range"), ("deadline", "deadline")):
        yield f"The score levels off in {word}", _levelling(sweeps, parameter)
    yield f"The grid saves up to {PAPER_SAVING:.0%} of pair retrieval at n = 5m", _saving(index)
    yield "The optimum is infeasible to compute", _infeasible(rows)


def _pairwise(rows: list[GapRow], one: str, other: str, measure: str, holds: Callable[[float, float], bool]) -> Finding:
    first, second = (
        {row.instance: getattr(row, measure) for row in rows if row.solver == name} for name in (one, other)
    )
    both = [(first[name], second[name]) for name in first if name in second]
    if not both:
        return None
    count, ratios = sum(holds(*pair) for pair in both), [a / b for a, b in both if b]
    typical = f"; median ratio {median(ratios):.2f}" if ratios else ""
    return f"on {count} of {len(both)} instances{typical}", count >= NEARLY_ALL * len(both)


def _curves(sweeps: Sequence[Sweep], parameter: str, solver: str) -> list[list[float]]:
    return [sweep.mean_scores(solver) for sweep in sweeps if sweep.parameter == parameter]


def _trend(sweeps: Sequence[Sweep], parameter: str, sign: int) -> Finding:
    moves = {
        solver: [sign * (b - a) > 0 for curve in _curves(sweeps, parameter, solver) for a, b in pairwise(curve)]
        for solver in _PAPERS_OWN
    }
    text = ", ".join(f"{_NAMES[solver]} at {sum(steps)} of {len(steps)}" for solver, steps in moves.items() if steps)
    return (f"{text} steps", all(map(all, moves.values()))) if text else None


def _levelling(sweeps: Sequence[Sweep], parameter: str) -> Finding:
    curves = [c for solver in _PAPERS_OWN for c in _curves(sweeps, parameter, solver) if len(c) > 2 and min(c) > 0]
    if not curves:
        return None
    first, last = (max((curve[at + 1] / curve[at] - 1 for curve in curves), key=abs) for at in (0, -2))
    return f"the first step changes it by up to {first:+.1%}, the last by up to {last:+.1%}", abs(last) < CLOSE


def _saving(index: Sequence[Row]) -> Finding:
    by_size: dict[int, list[float]] = {}
    for row in (row for row in index if row.workers == 5 * row.tasks):
        by_size.setdefault(row.tasks, []).append(1 - (row.seconds or 0) / row.details["scan_seconds"])
    if not by_size:
        return None
    saving, tasks = max((fmean(savings), tasks) for tasks, savings in by_size.items())
    return f"at best {saving:.0%}, at m = {tasks:,}", saving >= PAPER_SAVING


def _infeasible(rows: list[GapRow]) -> Finding:
    instances = {row.instance: row for row in rows}.values()
    proven = [row for row in instances if row.reference_kind == "optimum"]
    if not instances:
        return None
    text = f"proven on {len(proven)} of {len(instances)} instances"
    if proven:
        largest = max(proven, key=lambda row: row.tasks * row.workers)
        text += f", up to {largest.tasks:,} tasks by {largest.workers:,} workers"
    return text, not proven
