"""The solver over the horizon: schedules and a bound side by side, and then a proof if it is within reach."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mssc_opt.exact.backends.jobs import solve_job
from mssc_opt.exact.backends.program import BUDGET_MARGIN, Job
from mssc_opt.exact.horizon.alone import profits_alone
from mssc_opt.exact.horizon.fees import Fees
from mssc_opt.exact.horizon.legs import Legs, legs_of
from mssc_opt.exact.horizon.network import network_of
from mssc_opt.exact.horizon.search import BestSchedule, Search
from mssc_opt.exact.horizon.stream import Stream, stream_of
from mssc_opt.exact.horizon.trip_model import TripModel
from mssc_opt.exact.horizon.trips import trips_within
from mssc_opt.exact.horizon.tuning import FEES, PRICES, SEARCH, SIZES
from mssc_opt.exact.horizon.worths import Pricer
from mssc_opt.exact.incumbent import Standing
from mssc_opt.model.calendar import Calendar
from mssc_opt.model.instance import Instance
from mssc_opt.model.result import StopReason
from mssc_opt.runtime.run import Run
from mssc_opt.runtime.threads import parallel_map

Rounds = Mapping[int, Mapping[str, Sequence[str]]]
"""By the number of the round: the teams."""


class HorizonAnswer(NamedTuple):
    rounds: Rounds
    bound: float
    stop_reason: StopReason


def solve_horizon(
    instance: Instance, calendar: Calendar, start: Rounds, score: float, run: Run, backend: str, plain: bool = False
) -> HorizonAnswer:
    """From a schedule with this score. With `plain`, by the whole trip MILP alone, as a baseline."""
    everything = math.fsum(task.budget for task in instance.tasks) if instance.workers else 0.0
    run.report(score, max(score, everything))
    if not everything or (stream := stream_of(instance, calendar, run)) is None:
        return HorizonAnswer(start, everything, Standing(run, score, everything).stop_reason() or "stalled")
    best = BestSchedule(stream, run, everything)
    best.offer_members(*_members(instance, stream, start))
    profit, neighbours = profits_alone(stream, run)
    best.offer_bound(math.fsum(np.maximum(profit, 0).tolist()))
    legs = None if best.stop_reason() else legs_of(stream, np.flatnonzero(profit >= 0), run)
    if legs is not None and not len(legs.cost):
        best.offer_bound(0.0)
    if not best.stop_reason():
        tasks = np.flatnonzero(profit >= 0 if legs is None else np.diff(legs.start))
        search = Search(best, tasks, neighbours, float(profit[tasks].mean()))
        if legs is None:
            search.go_on(math.inf)
        else:
            _with_legs(best, search, legs, Pricer(stream, legs, search.unit, run), backend, plain)
    return HorizonAnswer(_rounds(instance, best), best.bound, best.stop_reason() or "stalled")


def _with_legs(best: BestSchedule, search: Search, legs: Legs, pricer: Pricer, backend: str, plain: bool) -> None:
    pricer.improve()
    best.offer_bound(pricer.bound)
    by_trips = partial(_by_trips, best, legs, pricer, backend)
    if by_trips(SIZES.plain_trips if plain else SIZES.few_trips) or plain:
        return
    if len(legs.cost) >= FEES.fewest_legs and not best.stop_reason():
        _start_from_fees(best, search, legs, pricer)
    while not pricer.is_cold and best.step():
        _side_by_side(best, search, legs, pricer)
        best.offer_bound(pricer.bound)
    most = SIZES.first_trips
    while not (best.stop_reason() or by_trips(most)):
        search.go_on(1)
        most = min(SEARCH.growth * most, SIZES.trips)


def _start_from_fees(best: BestSchedule, search: Search, legs: Legs, pricer: Pricer) -> None:
    if (network := network_of(best.stream, legs, pricer.worths)) is None:
        return
    fees = Fees(best.stream, network, search.unit, best.run)
    while not fees.is_cold and best.step():
        _side_by_side(best, search, legs, fees)
        # Were the time to run out now, the fees would have been for nothing.
        fees.is_cold |= best.run.remaining() < FEES.seconds_to_hand_over * len(legs.cost)
    if not best.stop_reason():
        search.keep_to(fees.likely)
        pricer.start_from(fees.worths(pricer.worths), FEES.handed_over * fees.temperature)
        best.offer_bound(pricer.bound)


def _side_by_side(best: BestSchedule, search: Search, legs: Legs, prices: Pricer | Fees) -> None:
    """About as much work on the schedule as on the prices."""

    def improve() -> None:
        for _ in range(int(np.clip(PRICES.legs_a_step // len(legs.cost), 1, PRICES.most_rounds_a_step))):
            if not prices.is_cold:
                prices.improve()

    jobs: list[Callable[[], None]] = [partial(search.work, 0, max(1, len(legs.cost) // PRICES.legs_a_step)), improve]
    parallel_map(lambda job: job(), jobs, best.run.limits.threads)
    search.gather()


def _by_trips(best: BestSchedule, legs: Legs, pricer: Pricer, backend: str, most: int) -> bool:
    """Close the gap by the MILP over the trips that matter, unless there are more than `most`."""
    if not best.step():
        return True
    room = best.room_under(pricer.bound)
    if (trips := trips_within(best.stream, legs, pricer.worths, pricer.profit, room, most, best.run)) is None:
        return False
    model, limits = TripModel(best.stream, trips, 0.0 if backend == "cpsat" else BUDGET_MARGIN), best.run.limits
    scale = max(best.score, 1e-3 * best.bound, 1e-6 * np.abs(model.program.objective).max(initial=0))
    job = Job(backend, model.program, scale, model.ones(best.visits), gap=limits.gap, seed=limits.seed)
    for news in solve_job(job, best.run):
        if news.values is not None:
            best.offer_members(*model.visits(news.values))
        best.offer_bound(news.bound + model.doubt)
    if not best.stop_reason() and backend != "cpsat":  # A team may have been over budget by the others' margin.
        return _by_trips(best, legs, pricer, "cpsat", most)
    return True


def _members(instance: Instance, stream: Stream, rounds: Rounds) -> tuple[np.ndarray, np.ndarray]:
    members, numbers = [], []
    for number, teams in rounds.items():
        for name, team in teams.items():
            first, last = stream.start[instance.task_index[name] :][:2]
            members += (
                first + np.searchsorted(stream.worker[first:last], [instance.worker_index[w] for w in team])
            ).tolist()
            numbers += [number] * len(team)
    return np.array(members, np.int64), np.array(numbers, np.int64)


def _rounds(instance: Instance, best: BestSchedule) -> Rounds:
    rounds: dict[int, dict[str, list[str]]] = {}
    visits = best.earliest()
    for member, number in zip(visits.members.tolist(), visits.rounds.tolist(), strict=True):
        task, worker = instance.tasks[best.stream.task[member]], instance.workers[best.stream.worker[member]]
        rounds.setdefault(number, {}).setdefault(task.id, []).append(worker.id)
    return rounds
