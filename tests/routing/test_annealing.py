"""What the moves keep up to date, against working it out afresh and against the checker."""

import numpy as np
import pytest

from mssc_opt import Instance
from mssc_opt.routing import annealing, ways
from mssc_opt.routing.annealing import Cooling, annealed, constructed
from mssc_opt.routing.move_tables import move_tables
from mssc_opt.routing.parts import joined, split
from mssc_opt.routing.problem import HELD, NO_ROUTES
from mssc_opt.routing.storing import loaded, made_valid
from mssc_opt.routing.tuning import Moves
from tests.day.tiny import tiny_day
from tests.routing.support import busy_stream, checked_loss, problem_of, ruled_day
from tests.support import task, worker

CASES = [(ruled_day, seed, None) for seed in range(4)] + [(busy_stream, seed, 0.25) for seed in range(2)]


def anneal(problem, routes, seed, temperature=1.0, work=3_000_000):
    cooling = Cooling(temperature, temperature, work, 3 * temperature)
    return annealed(problem, move_tables(problem, 32, 0.5), routes, Moves(), cooling, np.random.default_rng(seed))


@pytest.mark.parametrize(("make", "seed", "interval"), CASES)
def test_times_and_totals_after_many_moves_are_those_of_a_fresh_load(make, seed, interval, monkeypatch):
    instance = make(seed)
    problem = problem_of(instance, interval)
    solution = loaded(problem, NO_ROUTES)
    monkeypatch.setattr(annealing, "loaded", lambda *_: solution)
    last, best = anneal(problem, NO_ROUTES, seed)

    assert len(last.routes.task) > len(set(last.routes.task.tolist())) > 15
    assert not last.beats(best)
    assert solution.totals[0].loss == pytest.approx(last.loss)
    for found in (last, best):
        assert checked_loss(instance, problem, found.routes) == pytest.approx(found.loss)
    fresh = loaded(problem, last.routes).stops
    in_use = (solution.stops["shift"] >= 0) & (solution.stops["task"] >= 0)
    for field in ("end_unrested", "end_rested", "latest_unrested", "latest_rested", "last_departure", "allowance"):
        assert solution.stops[field][in_use] == pytest.approx(fresh[field][in_use], rel=1e-12), field


@pytest.mark.parametrize(("make", "seed", "interval"), CASES)
def test_any_solutions_of_the_parts_make_a_valid_whole(make, seed, interval):
    instance = make(seed)
    problem = problem_of(instance, interval)
    rng = np.random.default_rng(seed)
    whole = constructed(problem, move_tables(problem, 0, 0.0), NO_ROUTES, rng)
    held = 0
    for count in (2, 3, 4):
        parts = split(problem, whole.routes, count, rng)
        assert sorted(np.concatenate([part.shifts for part in parts])) == list(range(len(problem.shifts)))
        solutions = [anneal(part.problem, part.routes, seed, work=500_000)[0] for part in parts]
        assert all(part.keeps_held(found) for part, found in zip(parts, solutions, strict=True))
        held += sum(found.counts[HELD] for found in solutions)
        routes = joined(parts, [found.routes for found in solutions], len(problem.tasks))
        whole = made_valid(problem, routes)
        assert len(whole.routes.task) == len(routes.task)
        assert checked_loss(instance, problem, whole.routes) == pytest.approx(whole.loss)
    assert held > 10


def test_a_stranded_worker_is_not_taken_for_a_lost_held_task():
    problem = problem_of(ruled_day(0))
    problem.shifts["is_stranded"][0] = True
    problem.shifts["max_tasks"][0] = 0
    rng = np.random.default_rng(0)
    whole = constructed(problem, move_tables(problem, 0, 0.0), NO_ROUTES, rng)
    assert whole.counts[HELD] == -1
    for part in split(problem, whole.routes, 2, rng):
        assert part.keeps_held(made_valid(part.problem, part.routes))
        assert not part.keeps_held(made_valid(part.problem, NO_ROUTES))


def test_a_hot_chain_on_a_tiny_day_stays_valid():
    for seed in range(80):
        instance = tiny_day(seed, workers=3, tasks=6)
        problem = problem_of(instance)
        last, _ = anneal(problem, NO_ROUTES, seed, temperature=1e9, work=50_000)
        assert checked_loss(instance, problem, last.routes) == pytest.approx(last.loss, rel=1e-6, abs=1e-6), seed


def test_a_sparse_table_gives_the_same_plan_as_a_dense_one(monkeypatch):
    listed = [day for day in map(tiny_day, range(40)) if day.distances is not None and not day.no_travel]
    dense = [anneal(problem_of(day), NO_ROUTES, 0, work=20_000)[1] for day in listed]
    monkeypatch.setattr(ways, "_MOST_DENSE_PLACES", 0)
    assert {problem_of(day).ways.kind for day in listed} == {ways.SPARSE}
    sparse = [anneal(problem_of(day), NO_ROUTES, 0, work=20_000)[1] for day in listed]
    assert [found[1:] for found in sparse] == [found[1:] for found in dense]
    assert sum(len(found.routes.task) for found in dense) > 10


def test_the_quick_distance_on_the_globe_is_the_haversine():
    rng = np.random.default_rng(0)
    spread = 10.0 ** rng.uniform(-3, 1.5, (40, 1))
    places = [179.0, 55.0] + spread * rng.uniform(-1, 1, (40, 2))
    nowhere = {"x": None, "y": None}
    tasks = [
        task(f"t{at}", "a", **nowhere, lon=(lon + 180) % 360 - 180, lat=lat) for at, (lon, lat) in enumerate(places)
    ]
    globe = problem_of(Instance([worker("w", "a", **nowhere, lon=0, lat=0)], tasks)).ways
    for origin in range(41):
        quick = [ways.way(globe, origin, other, 2.0) for other in range(41)]
        exact = [ways.exact_way(globe, origin, other, 2.0) for other in range(41)]
        assert np.array(quick) == pytest.approx(np.array(exact), rel=1e-12, abs=1e-10)


def test_loading_drops_what_breaks_a_rule_and_nothing_else():
    tasks = [task("long", "a", x=1, duration=5), task("late", "a", x=2, deadline=3), task("last", "a", x=3, deadline=9)]
    problem = problem_of(Instance([worker("w", "a")], tasks))
    routes = NO_ROUTES._make([np.arange(3), np.zeros(3, int), np.zeros(3), np.ones(3, bool)])
    found = made_valid(problem, routes)
    assert (found.routes.task.tolist(), found.routes.time.tolist()) == ([0, 2], [1, 8])
