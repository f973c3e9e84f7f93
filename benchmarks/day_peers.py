"""VROOM and PyVRP on a day whose tasks each need one worker.

Both take whole numbers. Travel times are rounded up to a thousandth of a unit, so their routes keep our windows. Each
wage has its own matrix of costs, in which an arc costs its distance, and the wage for the way and for the work at its
head. That is our cost exactly, with waiting unpaid. The days have x and y, one shift a worker and one window a task.
"""

import multiprocessing
import time
from collections.abc import Hashable, Iterable
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from mssc_opt import Instance, Worker

CORES = 2
_TICKS = 1000  # To a unit of time.
_CENTS = 1000  # To a unit of cost.
_PRIZE = 3
"""PyVRP's prize for a task, as a multiple of the dearest arc: more than any detour to it, so the count comes first."""
_PENALTY_CEILINGS = (1e2, 1e5)
"""There is one for each of PyVRP's runs. The lower did best on days of 100 tasks. The higher is its default."""


class PeerPlan(NamedTuple):
    routes: dict[str, list[str]]
    """Each worker's tasks in their order."""
    cost: float
    """By the peer's own account."""

    @property
    def served(self) -> int:
        return sum(map(len, self.routes.values()))


class _Matrices:
    """The places are the workers' homes, and then the tasks."""

    def __init__(self, instance: Instance) -> None:
        self.places = np.array([record.place for record in (*instance.workers, *instance.tasks)])
        self.homes = len(instance.workers)
        self._distance = cdist(self.places, self.places)
        self._work = np.array([0.0] * self.homes + [task.duration for task in instance.tasks])

    def times(self, worker: Worker) -> np.ndarray:
        return np.ceil(self._distance / worker.speed * _TICKS).astype(np.int64)

    def costs(self, worker: Worker) -> np.ndarray:
        paid_time = self._distance / worker.speed + self._work
        costs = np.rint((worker.unit_cost * self._distance + worker.hourly_cost * paid_time) * _CENTS)
        np.fill_diagonal(costs, 0)
        return costs.astype(np.int64)


def by_vroom(instance: Instance, time_limit: float, level: int) -> PeerPlan:
    """VROOM ranks plans by the tasks that they serve and then by cost, as we do. It ends by itself if it is done."""
    import vroom

    started = time.perf_counter()
    matrices = _Matrices(instance)
    skills = _numbered(skill for record in (*instance.workers, *instance.tasks) for skill in record.skills)
    problem = vroom.Input()
    for rates, worker in {_rates(worker): worker for worker in instance.workers}.items():
        problem.set_durations_matrix(str(rates), matrices.times(worker))
        problem.set_costs_matrix(str(rates), matrices.costs(worker))
    for at, worker in enumerate(instance.workers):
        breaks = []
        if worker.break_from is not None and worker.break_until is not None:
            starts = vroom.TimeWindow(_ticks(worker.break_from), _ticks(worker.break_until - worker.break_length))
            breaks.append(vroom.Break(at, [starts], service=_ticks(worker.break_length)))
        vehicle = vroom.Vehicle(
            at,
            start=at,
            end=at if worker.returns else None,
            profile=str(_rates(worker)),
            skills={skills[skill] for skill in worker.skills},
            time_window=vroom.TimeWindow(_ticks(worker.available_from), _ticks(worker.finish_by)),
            breaks=breaks,
            max_tasks=len(instance.tasks) if worker.max_tasks is None else worker.max_tasks,
        )
        problem.add_vehicle(vehicle)
    for at, task in enumerate(instance.tasks):
        job = vroom.Job(
            at,
            location=matrices.homes + at,
            default_service=_ticks(task.duration),
            skills={skills[skill] for skill in task.skills},
            time_windows=[vroom.TimeWindow(_ticks(task.earliest_start), _ticks(task.deadline))],
        )
        problem.add_job(job)
    left = timedelta(seconds=time_limit - (time.perf_counter() - started))
    solution = problem.solve(exploration_level=level, nb_threads=CORES, timeout=left)
    routes: dict[str, list[str]] = {}
    for step in solution.routes.itertuples():
        if step.type == "job":
            routes.setdefault(instance.workers[step.vehicle_id].id, []).append(instance.tasks[step.id].id)
    return PeerPlan(routes, solution.summary.cost / _CENTS)


def by_pyvrp(instance: Instance, time_limit: float) -> PeerPlan:
    """PyVRP has one thread, so each core runs a seed of its own, and the better plan counts."""
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("fork")) as pool:
        runs = [pool.submit(_pyvrp_run, instance, time_limit, seed) for seed in range(CORES)]
        return min((run.result() for run in runs), key=lambda plan: (-plan.served, plan.cost))


def _pyvrp_run(instance: Instance, time_limit: float, seed: int) -> PeerPlan:
    """Each skill is a kind of load, for which a worker without it has no room. The routes are open."""
    import pyvrp

    ends = time.perf_counter() + time_limit
    matrices = _Matrices(instance)
    paid = {_rates(worker): worker for worker in instance.workers}
    profiles = _numbered(paid)
    costs: list[Any] = [matrices.costs(worker) for worker in paid.values()]
    times: list[Any] = [matrices.times(worker) for worker in paid.values()]
    for matrix in (*costs, *times):
        matrix[:, : matrices.homes] = 0  # The routes are open: the way home is free, and takes no time.
    prize = _PRIZE * int(max(matrix.max() for matrix in costs))
    skills = list(_numbered(skill for task in instance.tasks for skill in task.skills))
    load = 60 * _TICKS  # So that a missing skill is at first penalised like an hour's delay.
    clients = [
        pyvrp.Client(
            matrices.homes + at,
            delivery=[load * (skill in task.skills) for skill in skills],
            service_duration=_ticks(task.duration),
            tw_early=_ticks(task.earliest_start),
            tw_late=_ticks(task.deadline),
            prize=prize,
            required=False,
        )
        for at, task in enumerate(instance.tasks)
    ]
    vehicles = [
        pyvrp.VehicleType(
            capacity=[load * len(clients) * (skill in worker.skills) for skill in skills],
            start_depot=at,
            end_depot=at,
            tw_early=_ticks(worker.available_from),
            tw_late=_ticks(worker.finish_by),
            profile=profiles[_rates(worker)],
        )
        for at, worker in enumerate(instance.workers)
    ]
    locations = [pyvrp.Location(x, y) for x, y in matrices.places.tolist()]
    depots = [pyvrp.Depot(at) for at in range(matrices.homes)]
    data = pyvrp.ProblemData(locations, clients, depots, vehicles, costs, times)
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=_PENALTY_CEILINGS[seed]))
    best = pyvrp.solve(data, lambda _: time.perf_counter() > ends, seed, collect_stats=False, params=params).best
    if not best.is_feasible():
        return PeerPlan({}, 0.0)
    routes = {
        instance.workers[route.vehicle_type()].id: [instance.tasks[stop.idx].id for stop in route if stop.is_client()]
        for route in best.routes()
    }
    return PeerPlan(routes, best.distance_cost() / _CENTS)


def _rates(worker: Worker) -> tuple[float, float, float]:
    return worker.speed, worker.unit_cost, worker.hourly_cost


def _ticks(time: float) -> int:
    return round(time * _TICKS)


def _numbered(items: Iterable[Hashable]) -> dict[Hashable, int]:
    return {item: at for at, item in enumerate(dict.fromkeys(items))}
