"""Optimal plans and proven bounds for multi-skill spatial crowdsourcing.

The names in `__all__` are the public API; the modules below this one are internal. Each name is
imported on first use, so that `mssc --help` does not wait for numba.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mssc_opt.checking.checker import Verdict, check
    from mssc_opt.explain.reasons import Reason, explain
    from mssc_opt.files.instance_in import read_instance
    from mssc_opt.files.instance_out import write_instance
    from mssc_opt.files.plan_out import write_plan
    from mssc_opt.generate.synthetic import generate
    from mssc_opt.maps.write import write_map
    from mssc_opt.model.errors import InputError, SolverError
    from mssc_opt.model.instance import Instance
    from mssc_opt.model.limits import Limits
    from mssc_opt.model.over_time import Round, Schedule, Simulation, Visit
    from mssc_opt.model.plan import Plan
    from mssc_opt.model.records import Task, Worker
    from mssc_opt.model.result import Result
    from mssc_opt.pairs.find import valid_pairs
    from mssc_opt.pairs.table import Pairs
    from mssc_opt.rounds.dispatcher import Dispatcher
    from mssc_opt.rounds.scheduling import schedule
    from mssc_opt.rounds.simulation import simulate
    from mssc_opt.solving import solve
    from mssc_opt.study.compare import Comparison, compare

__version__ = "0.2.0"

__all__ = [
    "Comparison",
    "Dispatcher",
    "InputError",
    "Instance",
    "Limits",
    "Pairs",
    "Plan",
    "Reason",
    "Result",
    "Round",
    "Schedule",
    "Simulation",
    "SolverError",
    "Task",
    "Verdict",
    "Visit",
    "Worker",
    "check",
    "compare",
    "explain",
    "generate",
    "read_instance",
    "schedule",
    "simulate",
    "solve",
    "valid_pairs",
    "write_instance",
    "write_map",
    "write_plan",
]

_HOMES = {
    "Comparison": "study.compare",
    "Dispatcher": "rounds.dispatcher",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Limits": "model.limits",
    "Pairs": "pairs.table",
    "Plan": "model.plan",
    "Reason": "explain.reasons",
    "Result": "model.result",
    "Round": "model.over_time",
    "Schedule": "model.over_time",
    "Simulation": "model.over_time",
    "SolverError": "model.errors",
    "Task": "model.records",
    "Verdict": "checking.checker",
    "Visit": "model.over_time",
    "Worker": "model.records",
    "check": "checking.checker",
    "compare": "study.compare",
    "explain": "explain.reasons",
    "generate": "generate.synthetic",
    "read_instance": "files.instance_in",
    "schedule": "rounds.scheduling",
    "simulate": "rounds.simulation",
    "solve": "solving",
    "valid_pairs": "pairs.find",
    "write_instance": "files.instance_out",
    "write_map": "maps.write",
    "write_plan": "files.plan_out",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the module `mssc_opt.compare` must not replace the function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*__all__, "__version__"]


sys.modules[__name__].__class__ = _Package
