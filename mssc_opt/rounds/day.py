"""The best plan for a day in continuous time: the search first, the bounds with the time that is left, and the checker."""

import math
from collections import Counter
from collections.abc import Iterable

from mssc_opt.checking.day.replay import ReplayedDay, replay_day
from mssc_opt.exact.core.bounds import PROOF_GAP
from mssc_opt.exact.day.proving import BOUND_TOLERANCE, DayBounds, prove, quick_bounds
from mssc_opt.model.errors import ConflictError, InputError, SolverError
from mssc_opt.model.instance import Instance, tiers
from mssc_opt.model.over_time import Earlier, Schedule
from mssc_opt.model.result import StopReason, Tier, gap_in_order
from mssc_opt.model.tolerance import ROUNDING, SEARCH_ROUNDING, relative_gap
from mssc_opt.routing.building import day_problem
from mssc_opt.routing.problem import FIRST_PRIORITY, REQUIRED, Problem, Routes
from mssc_opt.routing.replanning import after, rest_as_routes
from mssc_opt.routing.search import Search
from mssc_opt.routing.storing import Found, timed, with_sound_teams
from mssc_opt.routing.timetable import timetable_of
from mssc_opt.routing.tuning import Tuning
from mssc_opt.runtime.run import Run


def planned_day(instance: Instance, earlier: Earlier, run: Run, tuning: Tuning | None = None) -> Schedule:
    """Return the checked plan. Raise `ConflictError` if it is proven that the required tasks cannot all be served."""
    tuning = tuning or Tuning()
    problem = after(instance, day_problem(instance), earlier)
    exact = after(instance, day_problem(instance, BOUND_TOLERANCE), earlier)
    with run.catching_interrupt():
        search = Search(problem, rest_as_routes(instance, problem, earlier), run, tuning)
        standing = _Standing(instance, exact, earlier, search.best, run)

        def go_on() -> bool:
            standing.offer(search.best)
            return standing.stop_reason() is None

        search.anneal(run.limits.work_limit or tuning.steps, go_on)
        if go_on():
            routes, bounds = prove(exact, search.best.routes, lambda routes: _timed_whole(problem, routes), run)
            standing.offer(timed(problem, routes), bounds)
        hurried: StopReason = "time_limit" if search.was_hurried else "finished"
        stop_reason = standing.stop_reason() or hurried
        seconds = run.elapsed()
        replayed = _replayed(instance, problem, standing.found.routes, earlier, run)

    by_tier = standing.tiers()
    bound = standing.bound()
    rounding = SEARCH_ROUNDING * (replayed.cost + abs(replayed.score))
    cost_bound = standing.cost_bound() if instance.by_count else None
    if bound < replayed.score - rounding or (cost_bound or 0.0) > replayed.cost + rounding:
        raise SolverError("the day's bound is beaten by its own plan")
    return Schedule(
        interval=None,
        rounds=(),
        visits=replayed.visits,
        breaks=replayed.breaks,
        returns=replayed.returns,
        now=instance.now,
        kept=_tasks_of(earlier),
        score=replayed.score,
        bound=max(bound, replayed.score),
        objective=instance.objective,
        tiers=by_tier,
        cost_bound=cost_bound and min(cost_bound, replayed.cost),
        round_by_round=None,
        stop_reason="interrupted" if run.interrupted else stop_reason,
        seconds=seconds,
        history=tuple(run.history),
    )


class _Standing:
    """The best plan and its bounds, in the instance's terms: with the kept tasks, and the required ones in their tiers."""

    def __init__(self, instance: Instance, exact: Problem, earlier: Earlier, found: Found, run: Run) -> None:
        self._instance = instance
        self._exact = exact
        self._run = run
        kept = [instance.tasks[instance.task_index[name]] for name in _tasks_of(earlier)]
        required = [task for task, tier in zip(instance.tasks, exact.tasks["tier"], strict=True) if tier == REQUIRED]
        self._required = len(required)
        self._certain = Counter(task.priority for task in (*kept, *required))
        self._kept_cost = math.fsum(visit.cost for visit in earlier.visits)
        self._kept_score = 0.0 if instance.by_count else math.fsum(task.budget for task in kept) - self._kept_cost
        self.found = found
        self.offer(found, quick_bounds(exact, found.routes))

    def offer(self, found: Found, bounds: DayBounds | None = None) -> None:
        """Take the best plan so far. Bounds go with a plan's counts, so they are made anew when those change."""
        if bounds is None and found.counts != self.found.counts:
            bounds = quick_bounds(self._exact, found.routes)
        self.found = found
        if bounds is not None:
            self._bounds = bounds
        if self._bounds.conflict:
            names = [self._instance.tasks[task].id for task in self._bounds.conflict]
            each = set(self._bounds.conflict) <= set(self._bounds.unservable)
            them = "any of them" if len(names) > 1 else "it"
            cause = f"no team can do {them} within the day's rules" if each else "no plan for the day has them together"
            raise ConflictError(names, cause, each)
        if self._is_complete():
            self._run.report(self._score(), max(self.bound(), self._score()))
            if self._instance.by_count:
                self._run.report_cost(self._cost(), self.cost_bound())

    def stop_reason(self) -> StopReason | None:
        if self._is_complete():
            if self._instance.by_count:
                gap = gap_in_order(self.tiers(), self._cost(), self.cost_bound())
            else:
                gap = relative_gap(self._score(), self.bound())
            if gap <= PROOF_GAP:
                return "proof"
            if gap <= self._run.limits.gap:
                return "gap_limit"
        return self._run.cut_short()

    def tiers(self) -> tuple[Tier, ...]:
        by_tier = []
        for tier, priority in enumerate(tiers(self._instance), FIRST_PRIORITY):
            served = self.found.counts[tier] if tier < len(self.found.counts) else 0
            most = self._bounds.counts.get(tier, 0)
            if most < served:
                raise SolverError("the day's bound is beaten by its own plan")
            by_tier.append(Tier(priority, self._certain[priority] + served, self._certain[priority] + most))
        return tuple(by_tier)

    def bound(self) -> float:
        """Return the bound on the score, which under "served" is the best plan's number of tasks."""
        if not self._instance.by_count:
            return self._bounds.net + self._kept_score
        # Past the first tier that is not proven, the best plan need not have our counts, so only servability holds.
        servable = Counter(self._exact.tasks["tier"].tolist())
        servable.subtract(self._exact.tasks["tier"][list(self._bounds.unservable)].tolist())
        total = 0
        is_proven = True
        for number, tier in enumerate(self.tiers(), FIRST_PRIORITY):
            total += (tier.bound or 0) if is_proven else self._certain[tier.priority] + servable[number]
            is_proven &= tier.served == tier.bound
        return float(total)

    def cost_bound(self) -> float:
        return (self._bounds.cost + self._kept_cost) * (1 - ROUNDING)

    def _is_complete(self) -> bool:
        return not self._required or self.found.counts[REQUIRED] == self._required

    def _score(self) -> float:
        if self._instance.by_count:
            return float(sum(tier.served for tier in self.tiers()))
        return self._kept_score - self.found.loss

    def _cost(self) -> float:
        return self.found.loss + self._kept_cost


def _tasks_of(earlier: Earlier) -> tuple[str, ...]:
    return tuple(dict.fromkeys(visit.task for visit in earlier.visits))


def _timed_whole(problem: Problem, routes: Routes) -> Routes | None:
    found = timed(problem, with_sound_teams(problem, routes))
    return found.routes if len(found.routes.task) == len(routes.task) else None


def _replayed(instance: Instance, problem: Problem, routes: Routes, earlier: Earlier, run: Run) -> ReplayedDay:
    """Have the checker replay the day. Raise if it breaks a rule, or lacks a required task."""
    replayed = replay_day(instance, *timetable_of(instance, problem, routes, earlier), kept=_tasks_of(earlier))
    faults = "; ".join(replayed.violations[:3])
    if faults and earlier.visits and replay_day(instance, *_kept_alone(instance, problem, routes, earlier)).violations:
        raise InputError(f"no plan was found that ends the routes of the tasks that are kept: {faults}")
    if faults:
        raise SolverError(f"the day's plan is invalid: {faults}")
    if replayed.missed and run.interrupted:
        raise KeyboardInterrupt
    if replayed.missed:
        raise SolverError(
            "found no plan that serves all the required tasks, and no proof that there is none. The best one lacks "
            f"{_listed(replayed.missed)}: raise the work limit and the time limit, or require fewer"
        )
    return replayed


def _kept_alone(instance: Instance, problem: Problem, routes: Routes, earlier: Earlier) -> tuple:
    nothing = Routes(*(column[:0] for column in routes))
    return (*timetable_of(instance, problem, nothing, earlier), _tasks_of(earlier))


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, list(names)[:20]))
