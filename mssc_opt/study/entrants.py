"""The instances and the solvers of a comparison or a study, each under a name of its own."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

from mssc_opt.files.read.instance import read_instance
from mssc_opt.generate.settings import Settings
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance, Objective
from mssc_opt.solving.names import NAMES, PROGRAM, SolverSpec, find_solver
from mssc_opt.solving.own import name_of
from mssc_opt.solving.program import QUOTED
from mssc_opt.study.rows import HINDSIGHT, INDEX

Source = Instance | str | os.PathLike[str]

_ONE_SOLVER = re.compile(rf"\s*{PROGRAM}(?:{QUOTED}|[^,])*|[^,]+")
"""A comma ends a solver's name, unless it is quoted in a command."""

_SUITE = (
    Settings(tasks=500, workers=500, family="paper"),
    Settings(tasks=1282, workers=3525, family="paper"),
    Settings(tasks=5000, workers=5000, family="paper"),
    Settings(tasks=300, workers=300, family="dense"),
    Settings(tasks=1000, workers=1000, family="tags"),
)
"""A small instance, the sizes of the paper's real and synthetic data, and two stress tests."""


def suite_parameters(seed: int) -> dict[str, dict[str, Any]]:
    """The generator's keywords for each instance of the built-in suite, by its name."""
    seeded = (replace(settings, seed=seed) for settings in _SUITE)
    return {settings.label(): asdict(settings) for settings in seeded}


def instance_list(given: Source | Iterable[Source], stream: bool, objective: Objective | None) -> list[Instance]:
    sources = [given] if isinstance(given, Instance | str | os.PathLike) else given
    return named_apart(
        [
            source if isinstance(source, Instance) else read_instance(source, stream=stream, objective=objective)
            for source in sources
        ]
    )


def solver_list(solvers: SolverSpec | Sequence[SolverSpec]) -> list[SolverSpec]:
    """Each solver once. An unknown name is refused before anything runs."""
    if isinstance(solvers, str):
        solvers = [name.strip() for name in _ONE_SOLVER.findall(solvers) if name.strip()]
    listed: list[SolverSpec] = [solvers] if callable(solvers) else list(dict.fromkeys(solvers))
    if not listed:
        raise InputError(f"no solver is given; choose from {', '.join(NAMES)}, module:function or exec:COMMAND")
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
