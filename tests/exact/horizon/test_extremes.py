"""Schedules for ranked lists, for huge teams, and where the optimum is 0."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mssc_opt import Instance, schedule
from mssc_opt.exact.horizon.bound.capacity import capacity_of
from mssc_opt.model import priorities
from tests.exact.core.test_ranked import with_ranks
from tests.exact.horizon.support import NO_MILP, schedule_tuned, stream_for
from tests.exact.test_rules import assert_sound
from tests.rounds.streams import best_merit_over_horizon, best_over_horizon, ruled_stream, tiny_stream
from tests.support import ranked_list, task, worker


@pytest.mark.parametrize("with_milp", [True, False])
def test_a_ranked_list_equals_brute_force_and_its_bounds_hold(with_milp, monkeypatch):
    monkeypatch.setattr(priorities, "_FEW_TIERS", 0)
    for seed in range(60 if with_milp else 25):
        instance = ruled_stream(seed) if seed % 2 and with_milp else tiny_stream(seed, tasks=6, workers=2)
        instance = with_ranks(instance.replace(priority_order="1-first"), seed // 2)
        if (best := best_merit_over_horizon(instance, 1)) is not None:
            plan = schedule(instance, 1) if with_milp else schedule_tuned(instance, 1, NO_MILP, work_limit=6)
            assert_sound(instance, plan, best)
            assert plan.status == "optimal" or not with_milp, seed


def test_the_most_urgent_task_is_not_given_up_for_two_that_are_nearly_as_urgent():
    """Round by round, the worker is busy when it comes. The next two together have a higher priority weight."""
    times = [(1, 1.9), (0, 1.5), (2, 0.5), *[(0, 3)] * 200]
    tasks = [
        task(f"t{rank}", "a", budget=math.inf, priority=rank, release=at, deadline=at, duration=duration)
        for rank, (at, duration) in enumerate(times)
    ]
    plan = schedule_tuned(
        Instance([worker("w", "a")], tasks, priority_order="1-first"), 1, {"most_ranked_arcs": 0}, work_limit=2
    )
    assert (plan.round_by_round, [visit.task for visit in plan.visits]) == (2, ["t0"])


def test_a_long_list_that_takes_all_the_workers_time_is_proven():
    instance = ranked_list(1500, 10, deadline=2, duration=8)
    instance = instance.replace(workers=[replace(person, skills="a;b;c;d;e;f") for person in instance.workers])
    plan = schedule(instance, 1, time_limit=600, work_limit=20)
    assert (plan.status, [tier.served for tier in plan.tiers]) == ("optimal", [1] * 10 + [0] * 1490)


@pytest.mark.parametrize(("duration", "most"), [(0, 7), (0.1, 7), (0.2, 4), (0.1 + 0.2, 3), (0.31, 2)])
def test_the_capacity_is_what_a_worker_who_never_travels_can_do(duration, most):
    tasks = [task(f"t{at}", "a", duration=duration) for at in range(8)]
    instance = Instance([worker("w", "a", available_until=0.6)], tasks)
    assert capacity_of(stream_for(instance, 0.1)) == schedule(instance, 0.1).served == most


def test_a_head_count_does_not_widen_the_masks():
    people = [worker(f"w{at}", "a") for at in range(300)]
    stream = stream_for(Instance(people, [task("many", "a x250"), task("too many", "a", team_size=9999)]))
    assert stream.mask.shape == (300, 2)
    assert (np.diff(stream.start).tolist(), stream.heads[0].max()) == ([300, 0], 250)


def test_a_team_wider_than_a_mask_is_whole():
    people = [worker(f"w{at}", "a", x=1, unit_cost=at) for at in range(75)]
    tasks = [task("poor", "a x9", budget=40, duration=5), task("rich", "a x70", budget=9000, release=1, deadline=2)]
    plan = schedule(Instance(people, tasks), 1, work_limit=1)
    assert [visit.task for visit in plan.visits].count("rich") == 70
    assert plan.bound >= 9000 - sum(range(70))


APART = [worker("ann", "a", available_until=0), worker("bo", "a;b", available_from=2, available_until=2)]
ZEROS = {
    "never together": Instance(APART, [task("j", "a x2", x=1, budget=100)]),
    "never together, by size": Instance(APART, [task(f"j{at}", "a", team_size=2) for at in range(5)]),
    "the whole budget": Instance([worker("w", "a")], [task("j", "a", x=3, budget=3)]),
    "the whole budget, by two": Instance([worker("v", "a"), worker("w", "b")], [task("j", "a;b", x=3, budget=6)]),
    "required": Instance([worker("w", "a")], [task("j", "a", x=3, budget=3, required=True)]),
    "one too dear": Instance([worker("v", "a"), worker("w", "a", x=-4)], [task("j", "a x2", x=1, budget=5.5)]),
    "by way of a task that cannot be served": Instance(
        [replace(person, max_distance=1, available_until=person.available_until + 1) for person in APART],
        [task("near", "a x2", x=1), task("far", "a", x=2)],
    ),
}


@pytest.mark.parametrize("backend", ["cpsat", "highs"])
@pytest.mark.parametrize("case", ZEROS)
def test_an_optimum_of_zero_is_proven(case, backend):
    plan = schedule(ZEROS[case], 1, backend=backend)
    assert (plan.status, plan.stop_reason, plan.score, plan.bound) == ("optimal", "proof", 0, 0)


def test_the_least_gain_is_not_taken_for_none():
    """Round by round, the worker leaves for the first task, and misses the second."""
    tasks = [task("free", "a", budget=0, duration=9), task("j", "a", x=3, budget=3 + 1e-12, release=1, deadline=4)]
    assert schedule(Instance([worker("w", "a")], tasks), 1).bound >= 0.9e-12


@pytest.mark.parametrize("steps", [0, 500])
def test_zero_is_claimed_just_where_brute_force_finds_it(steps):
    zeros = 0
    for seed in range(80):
        instance = tiny_stream(seed, tasks=3)
        instance = instance.replace(
            workers=[replace(person, fixed_cost=1) for person in instance.workers],
            tasks=[replace(job, budget=2 + seed % 2, team_size=1 + seed % 3 // 2) for job in instance.tasks],
        )
        best = best_over_horizon(instance, 1)
        plan = schedule_tuned(instance, 1, {"zero_search_steps": steps})
        assert plan.bound >= best - 1e-12, seed
        assert plan.status == "optimal" or not steps, seed
        zeros += best == 0
    assert 10 < zeros < 70
