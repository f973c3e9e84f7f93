"""The solvers of a comparison or a study, each under a name of its own."""

import re
from collections import Counter
from collections.abc import Sequence

from mssc_opt.model.errors import InputError
from mssc_opt.solving.names import LOOKAHEAD, NAMES, PROGRAM, SolverSpec, find_solver
from mssc_opt.solving.own import name_of
from mssc_opt.solving.program import QUOTED
from mssc_opt.study.rows import HINDSIGHT, INDEX, STORED

_ONE_SOLVER = re.compile(rf"\s*{PROGRAM}(?:{QUOTED}|[^,])*|[^,]+")
"""A comma ends a solver's name, unless it is quoted in a command."""


def solver_list(solvers: SolverSpec | Sequence[SolverSpec]) -> list[SolverSpec]:
    """Each solver once. An unknown name is refused before anything runs."""
    if isinstance(solvers, str):
        solvers = [name.strip() for name in _ONE_SOLVER.findall(solvers) if name.strip()]
    listed: list[SolverSpec] = [solvers] if callable(solvers) else list(dict.fromkeys(solvers))
    if not listed:
        raise InputError(f"no solver is given; choose from {', '.join(NAMES)}, module:function or exec:COMMAND")
    names = Counter([find_solver(solver).name for solver in listed])
    for solver in filter(callable, listed):
        if names[name_of(solver)] > 1 or name_of(solver) in (*NAMES, LOOKAHEAD, INDEX, HINDSIGHT, STORED):
            raise InputError(f"another solver is also named {name_of(solver)!r}: give the function its own __name__")
    return listed
