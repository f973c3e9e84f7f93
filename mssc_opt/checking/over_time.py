"""Holds a plan over time, and what it says about itself, against the replay."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from mssc_opt.checking.claims import Claim, Found, StoredPlan, claims_of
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
    served: float | None = None
    others: Mapping[str, "StoredRounds"] | None = None
    """By solver: the further simulations in the same file."""


def stored_rounds(plan: OverTime) -> StoredRounds:
    keys = ("score", "status", "stop_reason", "bound", "gap") if isinstance(plan, Schedule) else ("score",)
    claims = StoredPlan(plan=Plan({}), **{key: getattr(plan, key) for key in keys})
    rounds = [StoredRound(each.time, each.teams, each.score) for each in plan.rounds]
    return StoredRounds(rounds=rounds, claims=claims, interval=plan.interval, served=plan.served)


def examined(instance: Instance, stored: StoredRounds) -> tuple[float, tuple[str, ...], tuple[Claim, ...]]:
    """The score of the teams that keep the rules, the violations, and the claims."""
    replayed = replay(instance, [(each.time, each.teams) for each in stored.rounds], stored.interval)
    plan = Plan({task: team for each in stored.rounds for task, team in each.teams.items()})
    found, violations = Found(not replayed.violations, replayed.score, None), list(replayed.violations)
    claims = [*claims_of(instance, replace(stored.claims, plan=plan), found), *_of_rounds(instance, stored, replayed)]
    if stored.served is not None:
        right = stored.served == len(plan.teams)
        message = (
            f"it is {len(plan.teams)}" if right else f"that {stored.served} tasks are served, not {len(plan.teams)}"
        )
        claims.append(Claim("served", "verified" if right else "refuted", message))
    for solver, other in (stored.others or {}).items():
        _, broken, own = examined(instance, other)
        violations += (f"{solver}: {violation}" for violation in broken)
        claims += (Claim(f"{solver}.{key}", outcome, f"{message} ({solver})") for key, outcome, message in own)
    return replayed.score, tuple(violations), tuple(claims)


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
