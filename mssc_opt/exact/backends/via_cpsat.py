"""CP-SAT. It needs whole numbers, so everything is rounded in the direction that keeps its bound valid."""

import math
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from mssc_opt.exact.backends.program import SOLVER_GAP, Job, News

_RESOLUTION = 2.0**38
_solver = cp_model.CpSolver()


def stop() -> None:
    _solver.stop_search()


def solve(job: Job, tell: Callable[[News], None]) -> News:
    factor = min(_RESOLUTION / job.scale, 2.0**52 / (np.abs(job.program.objective).sum() or 1.0))
    factor = 2.0 ** math.floor(math.log2(min(factor, 1e300)))  # Scaling by a power of 2 rounds nothing.
    model = _model(job, factor)

    class Relay(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            tell(News(np.array(list(self.response_proto.solution), float), -self.best_objective_bound / factor))

    parameters = _solver.parameters
    parameters.max_time_in_seconds, parameters.random_seed = job.seconds, job.seed
    parameters.relative_gap_limit = max(job.gap, SOLVER_GAP)
    parameters.catch_sigint_signal = False
    # One worker with the full LP is far quicker here than the default portfolio, and repeatable.
    parameters.num_workers, parameters.linearization_level = 1, 2
    # The model comes presolved. CP-SAT's own presolve, probing and symmetry detection cost more than they save.
    parameters.cp_model_presolve = False
    parameters.symmetry_level = parameters.cp_model_probing_level = 0
    status = _solver.solve(model, Relay())
    if status == cp_model.INFEASIBLE:
        return News(bound=-np.inf)
    if status == cp_model.MODEL_INVALID:
        return News(error=model.validate())
    if status == cp_model.UNKNOWN:
        return News()  # Its bound is then a placeholder.
    return News(np.array(list(_solver.response_proto.solution), float), -_solver.best_objective_bound / factor)


def _model(job: Job, factor: float) -> cp_model.CpModel:
    model, program = cp_model.CpModel(), job.program
    proto, count = model.proto, len(program.objective)
    for _ in range(count):
        proto.variables.add().domain.extend((0, 1))
    for row, (lower, upper) in enumerate(zip(program.lower.tolist(), program.upper.tolist(), strict=True)):
        columns, weights = program.row(row)
        if (weights != np.rint(weights)).any():
            assert lower == -math.inf  # Rounding down then only loosens the row.
            weights, upper = np.floor(weights * 2.0**34), upper * 2.0**34
        linear = proto.constraints.add().linear
        linear.vars.extend(columns.tolist())
        linear.coeffs.extend(weights.astype(np.int64).tolist())
        linear.domain.extend((int(max(lower, -(2.0**62))), int(min(upper, 2.0**62))))
    proto.objective.vars.extend(range(count))
    proto.objective.coeffs.extend((-np.ceil(program.objective * factor)).astype(np.int64).tolist())
    if job.hint is not None:
        proto.solution_hint.vars.extend(range(count))
        proto.solution_hint.values.extend(np.bincount(job.hint, minlength=count).tolist())
    return model
