"""Holds what a stored plan says about itself against what the checker finds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from mssc_opt.checking.checker import Verdict, check
from mssc_opt.model.instance import Instance
from mssc_opt.model.plan import Plan
from mssc_opt.model.tolerance import OPTIMAL_GAP, relative_gap


@dataclass(frozen=True, kw_only=True)
class StoredPlan:
    """A plan from a file. Only JSON files have more than the plan."""

    plan: Plan
    score: float | None = None
    status: str | None = None
    bound: float | None = None
    bound_source: str | None = None
    price_bound: float | None = None
    prices: Mapping[str, float] | None = None
    now: float | str | None = None
    pins: Mapping[str, str] | None = None


def audit(instance: Instance, stored: StoredPlan) -> Verdict:
    """`check`, with a violation for each claim that the checker refutes."""
    verdict = check(instance, stored.plan, stored.prices)
    score, proven, false = verdict.score, verdict.price_bound, []
    if verdict.valid and stored.score is not None and _differ(stored.score, score):
        false.append(f"the score {stored.score:.10g}, but it is {score:.10g}")
    if stored.bound is not None and stored.bound < score and _differ(stored.bound, score):
        false.append(f"the bound {stored.bound:.10g}, which is below the plan's own score")
    if verdict.valid and stored.status == "optimal" and (stored.bound is None or not _meets(score, stored.bound)):
        false.append("that the plan is optimal, but no bound that meets its score")
    claimed = stored.bound if stored.bound_source == "prices" else stored.price_bound
    if claimed is not None and proven is None:
        false.append("a bound that rests on prices, but it has none")
    elif claimed is not None and proven is not None and claimed < proven and _differ(claimed, proven):
        false.append(f"that its prices prove {claimed:.10g}, but they prove only {proven:.10g}")
    return replace(verdict, violations=(*verdict.violations, *(f"the file states {claim}" for claim in false)))


def standing(verdict: Verdict, stored: StoredPlan) -> str:
    """What is known of a valid plan's distance from the optimum, and on whose word."""
    score, proven = verdict.score, verdict.price_bound
    if proven is None:
        return "The file has no prices, so nothing is verified about its distance from the optimum."
    if _meets(score, proven):
        return f"Optimal: the prices prove that no plan scores more than {max(score, proven):.10g}."
    text = (
        f"The prices prove that no plan scores more than {proven:.10g}: "
        f"a gap of at most {relative_gap(score, proven):.4%}."
    )
    if stored.bound is not None and stored.bound < proven and _differ(stored.bound, proven):
        claim = "that the plan is optimal" if _meets(score, stored.bound) else f"of the bound {stored.bound:.10g}"
        text += f"\nThe file's claim {claim} also rests on an LP or MILP solver, and is not verified here."
    return text


def _meets(score: float, bound: float) -> bool:
    return relative_gap(score, bound) <= OPTIMAL_GAP


def _differ(first: float, second: float) -> bool:
    return not math.isclose(first, second, rel_tol=1e-7, abs_tol=1e-9)
