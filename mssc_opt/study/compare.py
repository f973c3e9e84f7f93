"""The main job: solvers side by side, each against a proven optimum or a proven bound."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from mssc_opt.files.instance_in import read_instance
from mssc_opt.files.plan_out import left_out
from mssc_opt.generate.settings import Settings
from mssc_opt.generate.synthetic import generate
from mssc_opt.model.calendar import checked_interval
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance, Objective, with_objective
from mssc_opt.model.limits import Limits
from mssc_opt.model.result import Progress
from mssc_opt.solving.names import DEFAULT, EXACT, NAMES, USUAL_HEURISTICS, SolverSpec, find_solver
from mssc_opt.solving.own import name_of
from mssc_opt.solving.running import merged
from mssc_opt.study.gaps import GapRow, gap_rows
from mssc_opt.study.isolation import Isolated, measure_apart, require_seconds
from mssc_opt.study.measure import blank_row, measure
from mssc_opt.study.rows import HINDSIGHT, INDEX, Row
from mssc_opt.study.tables import comparison_text
from mssc_opt.study.warm_up import warm_up

CROSS_CHECK, MOST_PAIRS_TO_CROSS_CHECK = "highs", 25_000
SUITE_TIME_LIMIT = 10.0
SUITE = (
    Settings(tasks=500, workers=500, family="paper"),
    Settings(tasks=1282, workers=3525, family="paper"),
    Settings(tasks=5000, workers=5000, family="paper"),
    Settings(tasks=300, workers=300, family="dense"),
    Settings(tasks=1000, workers=1000, family="tags"),
)
"""A small instance, the sizes of the paper's real and synthetic data, and two stress tests."""

Source = Instance | str | os.PathLike[str]
Watcher = Callable[[str, str, Progress | None], None]


@dataclass(frozen=True)
class Comparison:
    runs: tuple[Row, ...]
    """Every run: also the reference's if it was not asked for, the cross-check, and the grid's beside the scan."""
    solvers: tuple[str, ...]
    notes: tuple[str, ...] = ()
    interrupted: bool = False

    @property
    def rows(self) -> list[GapRow]:
        """A row for each instance and each solver that was asked for, and for any other that failed."""
        return [row for row in gap_rows(self.runs) if row.solver in self.solvers or row.status == "failed"]

    @property
    def failures(self) -> list[Row]:
        return failures_in(self.runs)

    def text(self, format: str = "table") -> str:
        """As "table", "markdown", "latex", "csv" or "json"."""
        return comparison_text(self.rows, [row for row in self.runs if row.solver == INDEX], self.notes, format)

    def __str__(self) -> str:
        return self.text()


def compare(
    instances: Source | Iterable[Source] | None = None,
    solvers: SolverSpec | Sequence[SolverSpec] | None = None,
    limits: Limits | None = None,
    *,
    on_progress: Watcher | None = None,
    isolate: bool = False,
    kill_after: float | None = None,
    interval: float | None = None,
    objective: Objective | None = None,
    **settings: Any,
) -> Comparison:
    """Run `solvers` on `instances`, which are Instances or paths; on the built-in suite if there are none.

    The default solvers are the paper's four, the two baselines and `colgen`. The pair MILP then cross-checks small
    instances, and has a row only if it fails.
    `colgen` supplies the reference, unless another exact solver is asked for and proves the optimum.
    `on_progress(instance name, solver name, progress)` is called as each run starts and advances.
    With `isolate`, "module:function" solvers run in a process of their own. With `kill_after` they do so too, and one
    that has run for so many seconds is killed and gets a failed row.
    With `interval`, the instances are streams: each solver plans round by round, and `schedule` is the reference.
    With the `objective` "served", a score is the number of tasks that are served.
    """
    if interval is not None and instances is None:
        raise InputError("an interval needs streams to compare on; the built-in suite has one round each")
    interval = None if interval is None else checked_interval(interval)
    require_seconds(kill_after)
    parameters = {}
    if instances is None:
        limits = merged(limits or Limits(time_limit=SUITE_TIME_LIMIT), settings)
        suite = [replace(spec, seed=limits.seed) for spec in SUITE]
        parameters = {spec.label(): asdict(spec) for spec in suite}
        loaded = [generate(**values) for values in parameters.values()]
    else:
        limits = merged(limits, settings)
        sources = [instances] if isinstance(instances, Instance | str | os.PathLike) else instances
        loaded = named_apart(
            [
                item if isinstance(item, Instance) else read_instance(item, stream=bool(interval), objective=objective)
                for item in sources
            ]
        )
    loaded = [with_objective(instance, objective) for instance in loaded]
    asked = solver_list([*USUAL_HEURISTICS, DEFAULT] if solvers is None else solvers)
    names = [*map(name_of, asked), *[HINDSIGHT] * bool(interval)]
    if kill_after and any(map(callable, asked)):
        raise InputError('kill_after needs a process of its own for each solver: give them as "module:function"')
    runs: list[Row] = []
    notes = []
    with closing(Isolated()) as isolated:

        def run(instance: Instance, solver: SolverSpec) -> Row:
            watch = on_progress and partial(on_progress, instance.name, name_of(solver))
            if watch:
                watch(None)
            if not (isolate or kill_after) or callable(solver) or solver in (*NAMES, INDEX, HINDSIGHT):
                return measure(instance, solver, limits, watch, interval)
            return isolated.row(
                blank_row(instance, solver, limits, interval),
                kill_after,
                measure_apart,
                instance,
                solver,
                limits,
                interval,
            )

        interrupted = False
        try:
            warm_up(asked)
            for instance in loaded:
                notes += [] if interval else _availability(instance)
                each = partial(run, instance)
                for row in map(each, [HINDSIGHT, *asked]) if interval else _rows_of(each, asked, solvers is None):
                    runs.append(replace(row, parameters=parameters.get(instance.name, {})))
                    if row.stop_reason == "interrupted":
                        raise KeyboardInterrupt
        except KeyboardInterrupt:
            interrupted = True
    order = {instance.name: at for at, instance in enumerate(loaded)}
    runs.sort(key=lambda row: (order[row.instance], [*names, row.solver].index(row.solver)))
    notes += [
        f"{row.instance}: {row.reason}"
        for row in runs
        if row.bound == 0 and row.solver == DEFAULT and DEFAULT not in names
    ]
    return Comparison(tuple(runs), tuple(names), tuple(notes), interrupted)


def solver_list(solvers: SolverSpec | Sequence[SolverSpec]) -> list[SolverSpec]:
    """Each solver once. An unknown name is refused before anything runs."""
    if isinstance(solvers, str):
        solvers = [name.strip() for name in solvers.split(",") if name.strip()]
    listed: list[SolverSpec] = [solvers] if callable(solvers) else list(dict.fromkeys(solvers))
    if not listed:
        raise InputError(f"no solver is given; choose from {', '.join(NAMES)}, or module:function")
    names = Counter([find_solver(solver).name for solver in listed])
    for solver in filter(callable, listed):
        if names[name_of(solver)] > 1 or name_of(solver) in (*NAMES, INDEX, HINDSIGHT):
            raise InputError(f"another solver is also named {name_of(solver)!r}: give the function its own __name__")
    return listed


def named_apart(instances: list[Instance]) -> list[Instance]:
    """Rows are grouped by the instance's name, so no two may share one."""
    taken, renamed = set(), []
    for instance in instances:
        name, number = instance.name, 1
        while name in taken:
            name = f"{instance.name} ({(number := number + 1)})"
        taken.add(name)
        renamed.append(instance if number == 1 else instance.replace(name=name))
    return renamed


def failures_in(rows: Sequence[Row]) -> list[Row]:
    return [row for row in (*gap_rows(rows), *(row for row in rows if row.solver == INDEX)) if row.status == "failed"]


def _rows_of(run: Callable[[SolverSpec], Row], asked: list[SolverSpec], cross_check: bool) -> Iterator[Row]:
    """The reference comes first, so that a comparison that is interrupted still has gaps."""
    exact = []
    for solver in (solver for solver in asked if solver in EXACT):
        exact.append(run(solver))
        yield exact[-1]
    if DEFAULT not in asked and not any(row.status == "optimal" for row in exact):
        yield run(DEFAULT)
    yield from (run(solver) for solver in asked if solver not in EXACT)
    if cross_check and (exact[0].pairs or 0) <= MOST_PAIRS_TO_CROSS_CHECK:
        yield run(CROSS_CHECK)
    yield run(INDEX)


def _availability(instance: Instance) -> list[str]:
    there = instance.available()
    note = left_out(instance, len(instance.workers) - len(there.workers), len(instance.tasks) - len(there.tasks))
    return [f"{instance.name}: {note}"] if note else []
