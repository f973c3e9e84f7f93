"""The one checker. It reads the records and the rules, and shares no code with any solver."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Literal

from mssc_opt.checking.claims import Claim, Found, StoredPlan, awaits_prices, claims_of
from mssc_opt.checking.over_time import StoredRounds, examined, stored_rounds
from mssc_opt.checking.rules import rescored
from mssc_opt.checking.watch import OutOfTimeError, Watch
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.over_time import OverTime
from mssc_opt.model.plan import Plan
from mssc_opt.model.result import Answer

Stop = Literal["finished", "time_limit", "interrupted"]

_SECONDS_TO_TIGHTEN = 10.0
"""Without a time limit: how long hard covers are worked on, for a better bound, once no claim depends on them."""


@dataclass(frozen=True)
class Verdict:
    """The score of the teams that keep the rules, and every rule that is broken."""

    score: float
    violations: tuple[str, ...]
    price_bound: float | None = None
    """The upper bound that the given prices prove, recomputed. None without prices."""
    claims: tuple[Claim, ...] = ()
    """What a result or a file says about itself: each verified, refuted or not verified."""
    stop_reason: Stop = "finished"
    """If the check of the prices was stopped, `price_bound` still holds, but they may prove a lower one."""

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
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see read_instance")
    if isinstance(plan, OverTime):
        if prices is not None:
            raise InputError("prices bound the plan of one round, and not a plan over time")
        return _replayed(instance, stored_rounds(plan))
    if isinstance(plan, Answer):
        stored = StoredPlan(**{f.name: getattr(plan, f.name) for f in fields(StoredPlan) if hasattr(plan, f.name)})
    else:
        stored = StoredPlan(plan=plan if isinstance(plan, Plan) else Plan(plan))
    verdict = _examined(instance, stored if prices is None else replace(stored, prices=prices), Watch(time_limit))
    if verdict.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return verdict


def audit(instance: Instance, stored: StoredPlan | StoredRounds, watch: Watch) -> Verdict:
    """`check` for a file, in which a false claim is a violation too. Ctrl-C gives what is known so far."""
    verdict = _examined(instance, stored, watch) if isinstance(stored, StoredPlan) else _replayed(instance, stored)
    false = dict.fromkeys(f"the file states {claim.message}" for claim in verdict.claims if claim.outcome == "refuted")
    return replace(verdict, violations=(*verdict.violations, *false))


def _replayed(instance: Instance, stored: StoredRounds) -> Verdict:
    score, violations, claims = examined(instance, stored)
    return Verdict(score, violations, None, claims)


def _examined(instance: Instance, stored: StoredPlan, watch: Watch) -> Verdict:
    score, violations = rescored(instance, stored.plan)
    stop: Stop
    ends, stop = (None, "finished") if stored.prices is None else _priced(instance, stored, stored.prices, watch)
    claims = claims_of(instance, stored, Found(not violations, score, ends))
    return Verdict(score, violations, ends and ends[1], claims, stop)


def _priced(
    instance: Instance, stored: StoredPlan, prices: Mapping[str, float], watch: Watch
) -> tuple[tuple[float, float], Stop]:
    from mssc_opt.checking.certificate import Certificate

    certificate = Certificate(instance, prices)
    try:
        for ends in certificate.narrow(watch):
            if watch.time_limit == math.inf and not awaits_prices(stored, ends):
                watch.time_limit = 2 * watch.elapsed() + _SECONDS_TO_TIGHTEN
    except OutOfTimeError:
        return certificate.ends(), "time_limit"
    except KeyboardInterrupt:
        return certificate.ends(), "interrupted"
    return certificate.ends(), "finished"
