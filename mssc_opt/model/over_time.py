"""Plans over time: a simulation, which decides round by round, and a schedule, which knows the whole stream."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import Literal, NamedTuple

from mssc_opt.model.instance import Instance, Objective
from mssc_opt.model.result import Progress, StopReason, Tier, gap_in_order
from mssc_opt.model.tolerance import OPTIMAL_GAP, relative_gap


class Visit(NamedTuple):
    """One worker's part in one task.

    Attributes
    ----------
    worker, task
        Their ids.
    origin
        The task that the worker comes from, or None on their first trip.
    departure, arrival
        When the worker sets off, and when they are there.
    start, end
        When the work starts and ends. It starts once the whole team is there and the task's earliest start has come.
    distance
        The length of the trip.
    cost
        What the worker costs for this task.
    """

    worker: str
    task: str
    origin: str | None
    departure: float
    arrival: float
    start: float
    end: float
    distance: float
    cost: float


@dataclass(frozen=True, kw_only=True)
class Round:
    """What was decided at one moment of a plan over time.

    Attributes
    ----------
    time
        When the round was planned.
    score
        The score of this round's teams.
    teams
        The ids of the workers who set off, by task id.
    arrivals
        By task id, when the last member of its team arrives.
    expired
        The tasks whose deadline has passed since the round before.
    seconds
        How long the round took to plan.
    interrupted
        Whether Ctrl-C cut the round short.
    reference
        On request, the optimum of this round alone, or a proven bound on it.
    reference_kind
        "optimum" or "bound", to say which of the two the reference is.
    """

    time: float
    score: float = 0.0
    teams: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    arrivals: Mapping[str, float] = field(default_factory=dict)
    expired: tuple[str, ...] = ()
    seconds: float = 0.0
    interrupted: bool = False
    reference: float | None = None
    reference_kind: str | None = None

    @property
    def gap(self) -> float | None:
        return None if self.reference is None else relative_gap(self.score, self.reference)


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """A plan over time that was decided round by round, without knowing what was to come.

    Attributes
    ----------
    solver
        The name of the solver, or the online policy, that planned each round.
    rounds
        The rounds that were planned. Those in which nothing could have changed are passed over.
    score
        The score of all the rounds together.
    served
        How many tasks got a team.
    expired
        How many tasks reached their deadline without one.
    still_open
        How many tasks without a deadline were never served; after Ctrl-C, all that were still to come.
    mean_wait
        The mean time from a served task's release until its whole team is there. It is None if none was served.
    seconds
        How long the planning took.
    interrupted
        Whether Ctrl-C ended the simulation.
    interval
        The time between two rounds.
    visits
        Who goes where and when.
    objective
        "score" or "served".
    """

    solver: str
    rounds: tuple[Round, ...] = field(repr=False)
    score: float
    served: int
    expired: int
    still_open: int
    mean_wait: float | None
    seconds: float
    interrupted: bool
    interval: float | None = None
    visits: tuple[Visit, ...] = field(default=(), repr=False)
    objective: Objective = "score"

    @property
    def cost(self) -> float:
        return math.fsum(visit.cost for visit in self.visits)

    @property
    def gap(self) -> float | None:
        """The rounds' scores together against their references together; None unless gaps were asked for."""
        references = [each.reference for each in self.rounds if each.reference is not None]
        return relative_gap(self.score, math.fsum(references)) if references else None


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """A plan over time that was made knowing the whole stream, and that passed the checker.

    Attributes
    ----------
    interval
        The time between two rounds.
    rounds
        The rounds in which a team sets off.
    visits
        Who goes where and when.
    score
        The score that the checker gave the plan.
    bound
        No schedule and no simulation with this interval scores more. With several tiers, it bounds the best plan's
        count only: a worse plan may serve more tasks, of less urgent tiers.
    round_by_round
        The score of taking the best plan in each round, even if that misses a required task.
    stop_reason
        Why the search ended, such as "proof" or "time_limit".
    seconds
        How long the search took.
    history
        The best score and the best bound as the search went on.
    objective, tiers, cost_bound
        These are as in `Result`.
    """

    interval: float
    rounds: tuple[Round, ...] = field(repr=False)
    visits: tuple[Visit, ...] = field(repr=False)
    score: float
    bound: float
    round_by_round: float
    stop_reason: StopReason
    seconds: float
    history: tuple[Progress, ...] = field(repr=False)
    objective: Objective = "score"
    tiers: tuple[Tier, ...] = field(default=(), repr=False)
    cost_bound: float | None = None

    @property
    def cost(self) -> float:
        return math.fsum(visit.cost for visit in self.visits)

    @property
    def served(self) -> int:
        return sum(len(each.teams) for each in self.rounds)

    @property
    def gap(self) -> float:
        if self.cost_bound is not None:
            return gap_in_order(self.tiers, self.cost, self.cost_bound)
        return relative_gap(self.score, self.bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.gap <= OPTIMAL_GAP else "feasible"


OverTime = Simulation | Schedule


def mean_wait(instance: Instance, rounds: Iterable[Round]) -> float | None:
    """Return the mean time from a served task's release until its whole team is there, or None if none is served."""
    arrivals = {task: time for each in rounds for task, time in each.arrivals.items()}
    waits = [arrivals[task.id] - task.release for task in instance.tasks if task.id in arrivals]
    return fmean(waits) if waits else None
