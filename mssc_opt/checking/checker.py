"""The one checker. It reads the records and the rules, and shares no code with any solver."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Literal

from mssc_opt.checking.claims import Claim, Found, StoredPlan, awaits_prices, below, claims_of
from mssc_opt.checking.count_claims import Ends, Proven, count_claims, unproven
from mssc_opt.checking.over_time import StoredRounds, examined, stored_rounds
from mssc_opt.checking.rules import cost_of, rescored
from mssc_opt.checking.watch import OutOfTimeError, Watch
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance, with_objective
from mssc_opt.model.over_time import OverTime
from mssc_opt.model.plan import Plan
from mssc_opt.model.result import Answer, Result, Tier
from mssc_opt.model.tolerance import relative_gap

Stop = Literal["finished", "time_limit", "interrupted"]

_SECONDS_TO_TIGHTEN = 10.0
"""Without a time limit: how long hard covers are worked on, for a better bound, once no claim depends on them."""


@dataclass(frozen=True)
class Verdict:
    """The score of the teams that keep the rules, and every rule that is broken."""

    score: float
    violations: tuple[str, ...]
    price_bound: float | None = None
    """The upper bound that the given prices prove, recomputed; under "served", the least cost. None without prices."""
    claims: tuple[Claim, ...] = ()
    """What a result or a file says about itself: each verified, refuted or not verified."""
    stop_reason: Stop = "finished"
    """If the check of the prices was stopped, `price_bound` still holds, but they may prove a tighter one."""
    cost: float | None = field(default=None, compare=False)
    """Of a plan that keeps the rules."""
    proven_gap: float | None = field(default=None, compare=False)
    """The gap that the prices prove."""

    @property
    def valid(self) -> bool:
        return not self.violations


def check(
    instance: Instance,
    plan: Plan | Answer | OverTime | Mapping[str, Iterable[str]],
    prices: Mapping[str, float] | None = None,
    *,
    time_limit: float | None = None,
) -> Verdict:
    """Rescore a plan and list its violations. With `prices`, also recompute the bound that they prove.

    `plan` may be a result, whose own prices are then used. `time_limit` is for the work on the prices alone.
    A schedule or a simulation is replayed round by round.
    """
    instance = with_objective(instance, plan.objective if isinstance(plan, Result | OverTime) else None)
    if isinstance(plan, OverTime):
        if prices is not None:
            raise InputError("prices bound the plan of one round, and not a plan over time")
        return _replayed(instance, stored_rounds(plan))
    if isinstance(plan, Answer):
        stored = StoredPlan(**{f.name: getattr(plan, f.name) for f in fields(StoredPlan) if hasattr(plan, f.name)})
        stored = replace(stored, tiers=stored.tiers or None)
    else:
        stored = StoredPlan(plan=plan if isinstance(plan, Plan) else Plan(plan))
    verdict = _examined(instance, stored if prices is None else replace(stored, prices=prices), Watch(time_limit))
    if verdict.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return verdict


def check_stored(instance: Instance, stored: StoredPlan | StoredRounds, watch: Watch) -> Verdict:
    """`check` for a file, in which a false claim is a violation too. Ctrl-C gives what is known so far."""
    verdict = _examined(instance, stored, watch) if isinstance(stored, StoredPlan) else _replayed(instance, stored)
    false = dict.fromkeys(f"the file states {claim.message}" for claim in verdict.claims if claim.outcome == "refuted")
    return replace(verdict, violations=(*verdict.violations, *false))


def _replayed(instance: Instance, stored: StoredRounds) -> Verdict:
    found, violations, claims = examined(instance, stored)
    return Verdict(found.score, violations, None, claims, cost=found.cost)


def _examined(instance: Instance, stored: StoredPlan, watch: Watch) -> Verdict:
    score, violations = rescored(instance, stored.plan)
    found, pricing = (
        Found(not violations, score, None, None if violations else cost_of(instance, stored.plan)),
        _Pricing(instance, watch),
    )
    if instance.by_count:
        if found.cost is None:
            return Verdict(score, violations, None, claims_of(instance, stored, found))
        proven = _proven(stored, unproven(instance.available(), set(stored.plan.teams), found.cost), pricing)
        claims = claims_of(instance, stored, found, count_claims(stored, proven))
        least, gap = (None, None) if stored.prices is None else (proven.least_cost[0], proven.gap)
        return Verdict(score, violations, least, claims, pricing.stop, found.cost, gap)
    if stored.prices is None:
        return Verdict(score, violations, None, claims_of(instance, stored, found), cost=found.cost)
    ends = pricing.ends(stored.prices, None, lambda ends: awaits_prices(stored, ends))
    claims = claims_of(instance, stored, found._replace(ends=ends))
    gap = relative_gap(score, ends[1]) if ends[1] < math.inf else 1.0
    return Verdict(score, violations, ends[1], claims, pricing.stop, found.cost, None if violations else gap)


def _proven(stored: StoredPlan, known: Proven, pricing: "_Pricing") -> Proven:
    """Each stage's prices, for plans that reach this one's counts in the tiers before it."""
    stated, counts = {tier.priority: tier.prices for tier in stored.tiers or ()}, list(known.counts)
    for at, tier in enumerate(known.tiers):
        if (prices := stated.get(tier.priority)) is not None:
            low, high = pricing.ends(prices, (known.tiers[:at], tier), lambda ends: ends[0] < ends[1] // 1)
            counts[at] = low, min(high, counts[at][1])
    if stored.prices is None:
        return known._replace(counts=tuple(counts))
    low, high = pricing.ends(stored.prices, (known.tiers, None), lambda ends: below(*ends))
    return known._replace(counts=tuple(counts), least_cost=(max(0.0, -high), max(0.0, -low)))


class _Pricing:
    """The work on prices, until it is stopped."""

    def __init__(self, instance: Instance, watch: Watch) -> None:
        self._instance, self._watch, self._unlimited = instance, watch, watch.time_limit == math.inf
        self.stop: Stop = "finished"

    def ends(
        self,
        prices: Mapping[str, float],
        goal: tuple[Sequence[Tier], Tier | None] | None,
        awaited: Callable[[Ends], bool],
    ) -> Ends:
        """`awaited` says whether narrower ends could still decide a claim."""
        from mssc_opt.checking.certificate import Certificate, Goal

        certificate, watch = Certificate(self._instance, prices, goal and Goal(*goal)), self._watch
        watch.time_limit = math.inf if self._unlimited else watch.time_limit
        try:
            for ends in certificate.narrow(watch) if self.stop != "interrupted" else ():
                if watch.time_limit == math.inf and not awaited(ends):
                    watch.time_limit = 2 * watch.elapsed() + _SECONDS_TO_TIGHTEN
        except OutOfTimeError:
            self.stop = "time_limit"
        except KeyboardInterrupt:
            self.stop = "interrupted"
        return certificate.ends()
