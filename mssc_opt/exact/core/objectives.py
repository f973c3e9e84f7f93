"""From an objective to the problems that a method is to solve.

The score is one problem. The objective "served" is lexicographic, and is solved in stages. The first stages find each
tier's count, in `counting.py`. The last finds the least cost at which every tier keeps its count.
"""

from mssc_opt.exact.core.columns import Teams
from mssc_opt.exact.core.counting import Counting
from mssc_opt.exact.core.derivation import ProofLog
from mssc_opt.exact.core.incumbent import Incumbent, Method, prices_by_id
from mssc_opt.exact.core.problem import Problem, problem_of, revalued
from mssc_opt.exact.pair_milp.required import plan_for_required
from mssc_opt.model.instance import Instance
from mssc_opt.model.result import Answer
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.run import Run

_FAR_UNDER_BUDGET = 0.3
"""Where no team of a plan costs more than this part of its budget, the budgets are unlikely to bind."""


def solved(instance: Instance, pairs: Pairs, run: Run, method: Method, proof: ProofLog | None = None) -> Answer:
    """Solve the instance under its objective, by calling the method on each problem that this takes.

    A proof is only for the score.
    """
    problem = problem_of(instance, pairs, run.limits.threads)
    plan = plan_for_required(instance, problem, run, method)
    if instance.by_count:
        return _in_stages(instance, problem, plan, run, method)
    incumbent = Incumbent(problem, run, plan, proof)
    details = method(incumbent)
    return incumbent.answer(instance, **details)


def _in_stages(instance: Instance, problem: Problem, plan: Teams, run: Run, method: Method) -> Answer:
    counting = Counting(instance, problem, plan, run)
    counting.improve(method)
    stages = counting.stages

    # The last stage has no prizes, so its values and bounds are costs with a minus sign.
    least_cost = counting.with_quotas(len(stages.bounds))
    plan = revalued(least_cost, counting.plan)
    least_cost = least_cost._replace(counted=not _suits_plain_pricing(problem, plan))
    incumbent = Incumbent(least_cost, stages.run_for_cost(plan), plan)
    details = method(incumbent)
    return Answer(
        plan=incumbent.as_plan(instance),
        stop_reason=stages.stop_reason(incumbent),
        bound=stages.total_bound(incumbent.plan),
        bound_source="prices" if stages.rests_on_prices() and incumbent.rests_on_prices() else "milp",
        prices=prices_by_id(instance, incumbent.certificate.worker_duals),
        price_bound=max(0.0, -incumbent.price_bound),
        tiers=stages.tiers(incumbent.plan),
        cost_bound=max(0.0, -incumbent.bound),
        details=details,
    )


def _suits_plain_pricing(problem: Problem, plan: Teams) -> bool:
    """Tell whether the last stage may use plain pricing, which is about three times as quick.

    Its duals ignore the budgets. That is always valid, and as good where the budgets are far above the costs.
    """
    costs = -plan.value
    far_under_budget = (costs <= _FAR_UNDER_BUDGET * problem.budget[plan.task]).all()
    return bool(far_under_budget and (problem.heads <= 1).all())
