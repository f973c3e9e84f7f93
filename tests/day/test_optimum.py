"""`schedule` against brute force, on tiny days that mix all the rules."""

import pytest

from mssc_opt import schedule
from mssc_opt.model.errors import ConflictError
from tests.day.brute_force import plans_by_tasks, required_tasks
from tests.day.tiny import tiny_day


def check_seed(seed, **size):
    instance = tiny_day(seed, **size)
    plans = plans_by_tasks(instance)
    complete = [plan for served, plan in plans.items() if required_tasks(instance) <= served]
    if not complete:
        with pytest.raises(ConflictError) as raised:
            schedule(instance)
        assert not any(served.issuperset(raised.value.tasks) for served in plans)
        return
    best = max(complete, key=lambda plan: (plan.counts, plan.net))
    found = schedule(instance)
    assert_is_best(instance, found, best)
    if found.visits:
        # The best plan is among those that keep its own first tasks, so planning again changes nothing of worth.
        now = found.visits[seed % len(found.visits)].start
        assert_is_best(instance, schedule(instance.replace(now=now), keep=found), best)


def assert_is_best(instance, found, best):
    assert tuple(tier.served for tier in found.tiers) == best.counts
    net = -found.cost if instance.by_count else found.score
    assert net == pytest.approx(best.net, rel=1e-6, abs=1e-12 * best.cost)
    assert found.status == "optimal"
    bound = -found.cost_bound if instance.by_count else found.bound
    assert bound == pytest.approx(best.net, rel=1e-6, abs=1e-10 * best.cost)


@pytest.mark.parametrize("seed", range(32))
def test_schedule_proves_the_optimum_or_a_conflict(seed):
    check_seed(seed)
