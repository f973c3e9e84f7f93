"""A planner's rules over time."""

import math
from collections import Counter

import pytest

from mssc_opt import Dispatcher, InputError, Instance, check, schedule, simulate
from mssc_opt.exact.horizon import solver
from mssc_opt.exact.horizon.tuning import SIZES
from tests.rounds.streams import best_merit_over_horizon, ruled_stream
from tests.support import task, worker


def merit_of(plan):
    return (*(tier.served for tier in plan.tiers), -plan.cost) if plan.objective == "served" else (plan.score,)


@pytest.mark.parametrize(("seeds", "backend"), [(range(200), "cpsat"), (range(200, 240), "highs")])
def test_schedule_equals_brute_force(seeds, backend):
    seen = Counter()
    for seed in seeds:
        instance, interval = ruled_stream(seed), (1, 0.75, 2)[seed % 3]
        if (best := best_merit_over_horizon(instance, interval)) is None:
            with pytest.raises(InputError, match="required task"):
                schedule(instance, interval, backend=backend)
            continue
        plan = schedule(instance, interval, backend=backend)
        assert merit_of(plan) == pytest.approx(best, abs=1e-7), seed
        assert plan.status == "optimal" or plan.bound < 1e-7, seed
        verdict = check(instance, plan)
        assert verdict.valid and "refuted" not in {claim.outcome for claim in verdict.claims}
        seen[plan.objective] += plan.served > 1
    assert min(seen.values()) > 1


def test_the_bounds_of_the_worths_hold(monkeypatch):
    """Without the MILP, which would hide them."""
    monkeypatch.setattr(solver, "SIZES", SIZES._replace(few_trips=-1, first_trips=-1, trips=-1))
    reached = 0
    for seed in range(120):
        instance = ruled_stream(seed)
        if any(job.required for job in instance.tasks):
            continue
        best, plan = best_merit_over_horizon(instance, 1), schedule(instance, 1, work_limit=8)
        assert (sum(best[:-1]) if instance.by_count else best[0]) <= plan.bound + 1e-9, seed
        if instance.by_count and merit_of(plan)[:-1] == best[:-1]:
            assert plan.cost_bound <= -best[-1] + 1e-9, seed
        assert plan.status != "optimal" or merit_of(plan) == pytest.approx(best, rel=2e-6, abs=1e-9), seed
        reached += plan.served > 1 and merit_of(plan) == pytest.approx(best)
    assert reached > 10


def test_a_required_task_that_rounds_would_miss():
    tasks = [task("first", "a", duration=5), task("must", "a", release=1, deadline=2, required=True)]
    instance = Instance([worker("w", "a")], tasks)
    with pytest.raises(InputError, match="leaves the required task 'must' without a team: `mssc schedule`"):
        simulate(instance, 1)
    assert [visit.task for visit in schedule(instance, 1).visits] == ["must", "first"]
    with pytest.raises(InputError, match="greedy cannot make sure of required tasks"):
        simulate(instance, 1, "greedy")
    rivals = [task(name, "a", duration=5, deadline=2, required=True) for name in "pq"]
    with pytest.raises(InputError, match="tasks 'p', 'q' cannot all be served"):
        schedule(instance.replace(tasks=[*rivals, task("other", "a", required=True)]), 1)


def test_a_team_waits_for_the_earliest_start_and_is_busy_meanwhile():
    tasks = [task("appointment", "a", 1, earliest_start=4, duration=1, budget=50), task("next", "a", 1)]
    first, second = simulate(Instance([worker("w", "a", hourly_cost=3)], tasks), 1).visits
    assert (first.arrival, first.start, first.end, first.cost, second.departure) == (1, 4, 5, 1 + 3 * 2, 5)


def test_the_dispatcher_keeps_the_rules():
    service = Dispatcher()
    for name, skills in (("ann", "lift level 2"), ("bo", "lift"), ("cy", "lift level 3")):
        service.add_worker(worker(name, skills, len(name)))
    service.add_task(task("piano", "lift level 2 x2", budget=math.inf))
    service.add_task(task("box", "", budget=math.inf))
    service.forbid("bo", "box")
    assert service.plan_round(0).teams in ({"piano": ("ann", "cy")}, {"box": ("cy",)})
    assert "bo" not in service.busy
