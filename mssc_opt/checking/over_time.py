"""Holds a plan over time, and what it says about itself, against the replay."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from mssc_opt.checking.claims import Claim, Found, StoredPlan, claims_of
from mssc_opt.checking.count_claims import count_claims, unproven
from mssc_opt.checking.replay import Replayed, replay
from mssc_opt.model.instance import Instance
from mssc_opt.model.over_time import OverTime, Schedule
from mssc_opt.model.plan import Plan

_STATED = 1e-7
"""A round's score may be rounded by this share."""


class StoredRound(NamedTuple):
    time: float
    teams: Mapping[str, Sequence[str]]
    score: float | None = None


@dataclass(frozen=True, kw_only=True)
class StoredRounds:
    rounds: Sequence[StoredRound]
    claims: StoredPlan
    """Those that a plan of one round can make too. Its own plan is not looked at."""
    interval: float | None = None
    others: Mapping[str, "StoredRounds"] | None = None
    """By solver: the further simulations in the same file."""


def stored_rounds(plan: OverTime) -> StoredRounds:
    keys = ("score", "served", "cost", *("status", "stop_reason", "bound", "gap") * isinstance(plan, Schedule))
    keys += ("tiers", "cost_bound") * (isinstance(plan, Schedule) and plan.objective == "served")
    claims = StoredPlan(plan=Plan({}), **{key: getattr(plan, key) for key in keys})
    rounds = [StoredRound(each.time, each.teams, each.score) for each in plan.rounds]
    return StoredRounds(rounds=rounds, claims=claims, interval=plan.interval)


def examined(instance: Instance, stored: StoredRounds) -> tuple[Found, tuple[str, ...], tuple[Claim, ...]]:
    """The score of the teams that keep the rules, the violations, and the claims."""
    replayed = replay(instance, [(each.time, each.teams) for each in stored.rounds], stored.interval)
    plan = Plan({task: team for each in stored.rounds for task, team in each.teams.items()})
    violations = [
        *replayed.violations,
        *(f"task {task!r}: it is required, but has no team" for task in replayed.missed),
    ]
    cost = None if violations else math.fsum(visit.cost for visit in replayed.visits)
    found, stated = Found(not violations, replayed.score, None, cost), replace(stored.claims, plan=plan)
    counts = (
        count_claims(stated, unproven(instance, set(plan.teams), cost))
        if instance.by_count and cost is not None
        else ()
    )
    claims = [*claims_of(instance, stated, found, counts), *_of_rounds(instance, stored, replayed)]
    for solver, other in (stored.others or {}).items():
        _, broken, own = examined(instance, other)
        violations += (f"{solver}: {violation}" for violation in broken)
        claims += (Claim(f"{solver}.{key}", outcome, f"{message} ({solver})") for key, outcome, message in own)
    return found, tuple(violations), tuple(claims)


def _of_rounds(instance: Instance, stored: StoredRounds, replayed: Replayed) -> Iterator[Claim]:
    if stored.interval is None:
        yield Claim("interval", "not_verified", "the file names none, so the rounds may fall at any time")
    if replayed.violations:
        yield Claim("rounds", "not_verified", "the plan breaks the rules")
        return
    for each, score in zip(stored.rounds, replayed.scores, strict=True):
        if each.score is not None and not math.isclose(each.score, score, rel_tol=_STATED):
            when = instance.time_text(each.time)
            yield Claim(
                "rounds", "refuted", f"the score {each.score:.10g} for the round at {when}, but it is {score:.10g}"
            )
            return
    yield Claim("rounds", "verified", "their teams keep the rules, with these scores")
