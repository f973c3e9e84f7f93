"""What a solver claims, and what is left of the claim once it has been checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from mssc_opt.model.plan import Plan
from mssc_opt.model.tolerance import OPTIMAL_GAP, relative_gap

StopReason = Literal["finished", "proof", "gap_limit", "time_limit", "work_limit", "stalled", "interrupted"]
BoundSource = Literal["prices", "milp"]


class Progress(NamedTuple):
    """The best score and the best bound at one moment of a run."""

    seconds: float
    score: float
    bound: float


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A solver's claim. It has no score and no status: those come from the checker."""

    plan: Plan
    stop_reason: StopReason = "finished"
    bound: float | None = None
    bound_source: BoundSource | None = None
    """What the bound rests on: the prices alone, which `check` can verify, or also cuts and branching."""
    prices: Mapping[str, float] | None = field(default=None, repr=False)
    """The certificate: worker prices by id. A worker who is not listed has price 0."""
    price_bound: float | None = None
    """The bound that the prices prove by themselves."""
    stranded: int = 0
    """Workers taken by tasks that were never completed."""
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """Notes that are particular to the solver, as JSON values."""


@dataclass(frozen=True, kw_only=True)
class Result(Answer):
    """A plan that passed the checker, with the score that the checker gave it."""

    solver: str
    score: float
    seconds: float
    """From the instance in memory to the plan, without one-off compilation or checking."""
    pairs: int
    """How many valid pairs there were."""
    unavailable_workers: int = 0
    unavailable_tasks: int = 0
    history: tuple[Progress, ...] = field(default=(), repr=False)

    @property
    def teams(self) -> Mapping[str, tuple[str, ...]]:
        return self.plan.teams

    @property
    def gap(self) -> float | None:
        """The share of the bound that the score falls short of it. None without a bound."""
        return None if self.bound is None else relative_gap(self.score, self.bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.gap is not None and self.gap <= OPTIMAL_GAP else "feasible"
