"""From an objective to the problems that a method is to solve: one for the score, and for "served" one a stage.

A stage finds the most tasks of one tier that can be served while each earlier tier keeps its count, as a quota. The
last finds the least cost at which all of them do.
"""

from dataclasses import replace

import numpy as np

from mssc_opt.exact.incumbent import MOMENT, Incumbent, Method
from mssc_opt.exact.pair_milp.required import plan_for_required
from mssc_opt.exact.pricing.prices import extended, price
from mssc_opt.exact.problem import Problem, problem_of, revalued, with_worths
from mssc_opt.exact.stages import Stages
from mssc_opt.exact.teams import Teams
from mssc_opt.model.instance import Instance
from mssc_opt.model.result import Answer
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.run import Run

_FAR_UNDER = 0.3


def solved(instance: Instance, pairs: Pairs, run: Run, method: Method) -> Answer:
    problem = problem_of(instance, pairs, run.limits.threads)
    plan = plan_for_required(instance, problem, run, method)
    if instance.by_count:
        return _in_stages(instance, problem, plan, run, method)
    best = Incumbent(problem, run, plan)
    return best.answer(instance, **method(best))


def _in_stages(instance: Instance, problem: Problem, plan: Teams, run: Run, method: Method) -> Answer:
    free, everything = np.zeros(problem.workers), with_worths(problem, np.ones(problem.tasks), 0.0)
    able = price(everything, np.arange(problem.tasks), free, 0.0, 1, run).profit > 0
    stages, prices, by_prices = Stages(instance, able, run), [], True
    moment = Run(replace(run.limits, time_limit=MOMENT))
    plan = extended(everything, plan, stages.by_urgency(), free, 0.0, moment if run.cut_short() else run)
    for tier in range(len(stages.bounds)):
        stage = with_worths(_with_quotas(problem, stages, plan, tier), 1.0 * (able & (stages.tier == tier)), 0.0)
        later = stages.tier[plan.task] > tier  # Those that need not be served must not stand in the way.
        start = plan.pick(~later | problem.required[plan.task])
        best = Incumbent(stage, stages.run_for(tier, plan.task), revalued(stage, start))
        if not best.stop_reason():
            method(best)
        stages.settle(tier, best)
        prices.append(best.prices_by_id(instance))
        by_prices &= best.rests_on_prices()
        found = extended(everything, best.plan, stages.by_urgency(), free, 0.0, run)
        plan = max(found, plan, key=lambda teams: stages.counts(teams.task))
    stage = _with_quotas(problem, stages, plan, len(stages.bounds))
    plan = revalued(stage, plan)
    # Plain pricing is quicker. It minds no budget, which is valid, and as good where those are far above the costs.
    rich = (-plan.value <= _FAR_UNDER * problem.whole_budget[plan.task]).all() and (problem.heads <= 1).all()
    best = Incumbent(stage._replace(counted=not rich), stages.run_for_cost(plan.task), plan)
    details = method(best)
    tiers = stages.tiers(best.plan.task, prices)
    return Answer(
        plan=best.as_plan(instance),
        stop_reason=stages.stop_reason(best),
        bound=stages.total_bound(best.plan.task),
        bound_source="prices" if by_prices and best.rests_on_prices() else "milp",
        prices=best.prices_by_id(instance),
        price_bound=max(0.0, -best.price_bound),
        tiers=tiers,
        cost_bound=max(0.0, -best.bound),
        details=details,
    )


def _with_quotas(problem: Problem, stages: Stages, plan: Teams, tiers: int) -> Problem:
    """So many tiers keep the plan's counts. Where that is all that can be served, they are simply required."""
    required, group, quota = problem.required.copy(), problem.group.copy(), list[int]()
    for tier in range(tiers):
        own = stages.able & (stages.tier == tier) & ~problem.required
        if (count := int(own[plan.task].sum())) == own.sum():
            required |= own
        elif count:
            group[own] = len(quota)
            quota.append(count)
    return problem._replace(required=required, group=group, quota=np.array(quota, np.int64))
