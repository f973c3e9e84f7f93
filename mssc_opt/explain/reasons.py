"""A proven reason, and the remedy, for each task that a plan leaves out. It rests on the checker alone."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from mssc_opt.checking.covers.cover import Cover
from mssc_opt.checking.covers.multicover import Demand, lightest_team
from mssc_opt.checking.rules.nearby import Workforce
from mssc_opt.checking.rules.one_round import rescored
from mssc_opt.checking.watch import OutOfTimeError, Watch
from mssc_opt.explain.reach import eligible, listing, why_out_of_reach
from mssc_opt.files.diagnose.plausibility import near_spelling
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance, needs, with_current_shifts, with_objective
from mssc_opt.model.plan import Plan
from mssc_opt.model.records import Task
from mssc_opt.model.result import Answer, Result
from mssc_opt.model.skills import Need, with_level
from mssc_opt.model.tolerance import within

_FIRST_LPS = 20
"""For one cover, after which a team that is not proven the cheapest will do if it decides the reason."""


class Reason(NamedTuple):
    """Why a task has no team.

    Attributes
    ----------
    reason
        "skill_missing", "out_of_reach", "over_budget", "workers_taken" or "can_be_served".
    message
        The same for a planner to read, with the particulars.
    """

    reason: Literal["skill_missing", "out_of_reach", "over_budget", "workers_taken", "can_be_served"]
    message: str


def explain(
    instance: Instance, plan: Plan | Answer | Mapping[str, Iterable[str]], tasks: Iterable[str] | None = None
) -> dict[str, Reason]:
    """Say why each task that a plan leaves out has no team.

    Parameters
    ----------
    instance
        The workers and tasks that were planned.
    plan
        Teams by task id, or a result.
    tasks
        The ids of the tasks to explain. By default, all are explained.

    Returns
    -------
    dict[str, Reason]
        The reasons by task id. A task that has a team needs no reason, and gets none.

    Raises
    ------
    InputError
        If the plan breaks the rules, or a task is unknown.
    """
    return dict(reasons_for(instance, plan, tasks, Watch()))


def reasons_for(
    instance: Instance, plan: Plan | Answer | Mapping[str, Iterable[str]], tasks: Iterable[str] | None, watch: Watch
) -> Iterator[tuple[str, Reason]]:
    """`explain`, one task at a time, until the watch's time is up."""
    instance = with_current_shifts(with_objective(instance, plan.objective if isinstance(plan, Result) else None))
    plan = plan.plan if isinstance(plan, Answer) else plan if isinstance(plan, Plan) else Plan(plan)
    if violations := rescored(instance, plan, final=False)[1]:
        raise InputError(
            f"the plan breaks the rules, so it explains nothing; `mssc check` lists why. First: {violations[0]}"
        )
    wanted = list(instance.task_index) if tasks is None else [tasks] if isinstance(tasks, str) else list(tasks)
    for name in wanted:
        if name not in instance.task_index:
            raise InputError(f"there is no task {name!r}")
    explainer, wanted = _Explainer(instance, plan, watch), [name for name in wanted if name not in plan.teams]
    for count, name in enumerate(wanted):
        watch.doing = f"tasks explained: {count:,} of {len(wanted):,}"
        watch.look()
        yield name, explainer.why(instance.tasks[instance.task_index[name]])


def why_nothing_is_served(instance: Instance) -> str:
    """For an instance whose optimum is 0."""
    if not instance.tasks or not instance.workers:
        return f"Nothing can be served: there are no {'workers' if instance.tasks else 'tasks'}."
    sample = [task.id for task in instance.tasks[:: len(instance.tasks) // 500 + 1]]
    reasons: dict[str, Reason] = {}
    with contextlib.suppress(OutOfTimeError):  # It follows a solve, whose time limit it must not spoil.
        reasons.update(reasons_for(instance.replace(pins=None) if instance.pins else instance, {}, sample, Watch(1.0)))
    if not reasons:
        return "No plan scores above 0; `mssc explain` says why."
    counts = Counter(found.reason for found in reasons.values())
    if "can_be_served" in counts:
        return "No plan scores above 0: the tasks that can be served use up their whole budgets."
    commonest = counts.most_common(1)[0][0]
    task, found = next(item for item in reasons.items() if item[1].reason == commonest)
    scope = "tasks" if len(reasons) == len(instance.tasks) else f"{len(reasons)} sampled tasks"
    tally = ", ".join(f"{count} {reason.replace('_', ' ')}" for reason, count in counts.most_common())
    return f"Nothing can be served. Of the {scope}: {tally}. For example {task!r}: {found.message}"


class _Explainer:
    def __init__(self, instance: Instance, plan: Plan, watch: Watch) -> None:
        self._instance, self._workforce, self._watch = instance, Workforce(instance.available()), watch
        self._everyone = self._workforce if self._workforce.instance is instance else Workforce(instance)
        self._held = {with_level(skill)[0] for worker in instance.workers for skill in worker.skills}
        self._task_of = {worker: task for task, team in plan.teams.items() for worker in team}
        self._ids = [worker.id for worker in self._workforce.instance.workers]
        self._free = np.array([name not in self._task_of for name in self._ids], bool)
        self._spelling: dict[str, str | None] = {}

    def why(self, task: Task) -> Reason:
        if message := self._missing(task):
            return Reason("skill_missing", message)
        found = self._workforce.in_reach(task)
        who, cost, has = (column[np.argsort(found[0])] for column in found)
        if message := why_out_of_reach(self._instance, self._workforce, task, who, has):
            return Reason("out_of_reach", message)
        demand, free = Demand(*self._workforce.with_size(task, has), cost, cost), self._free[who]
        of_free = self._decisive_cover(task, demand.among(free))
        if of_free.rows and within(of_free.weight, task.budget):
            team = listing(self._ids[at] for at in who[free][list(of_free.rows)])
            gain = (
                ""
                if self._instance.by_count
                else f" and adds {max(0.0, task.budget - of_free.weight):.6g} to the score"
            )
            return Reason(
                "can_be_served", f"Free workers can serve it: sending {team} costs {of_free.weight:.6g}{gain}."
            )
        of_all = self._decisive_cover(task, demand)
        members = [self._ids[at] for at in who[list(of_all.rows)]]
        if not within(least := of_all.weight, task.budget):
            if not of_all.cheapest:
                return Reason(
                    "over_budget",
                    f"Every team costs at least {of_all.floor:.6g}, over the budget of {task.budget:.6g}. "
                    f"A budget of {_rounded_up(least)} would pay for {listing(members)}.",
                )
            return Reason(
                "over_budget",
                f"Its cheapest team, {listing(members)}, costs {least:.6g}, over the budget of {task.budget:.6g}. "
                f"Raise the budget to at least {_rounded_up(least)}.",
            )
        shortage = self._shortage(task, has[free])
        return Reason("workers_taken", self._taken(task, members, of_all.cheapest, shortage, of_free))

    def _decisive_cover(self, task: Task, demand: Demand) -> Cover:
        """The cheapest cover; or where that is hard to prove, one that shows whether any is in budget."""
        lps = _FIRST_LPS
        while True:
            cover = lightest_team(demand, math.inf, lps, self._watch)
            if cover.cheapest or within(cover.weight, task.budget) or not within(cover.floor, task.budget):
                return cover
            lps *= 8

    def _missing(self, task: Task) -> str | None:
        """What the whole workforce lacks, wherever it is."""
        asked, everyone = needs(self._instance, task), self._everyone
        if skills := list(dict.fromkeys(need.skill for need in asked if need.skill not in self._held)):
            if skills[0] not in self._spelling:
                self._spelling[skills[0]] = near_spelling(skills[0], self._held)
            near, remedy = self._spelling[skills[0]], f"Add a worker who has {'it' if len(skills) == 1 else 'them'}"
            spelling = f", or mend the spelling: somebody has {near!r}" * bool(near)
            return f"Nobody has {listing(skills, 'or')}. {remedy}{spelling}."
        for need in asked:
            if (highest := everyone.highest_level(need.skill)) < need.level:
                return (
                    f"It needs {need.skill!r} at level {need.level}, and the highest that anybody has is {highest}. "
                    "Add a worker of that level, or ask for a lower one."
                )
            if (count := len(everyone.holders(need))) < need.heads:
                return f"{_too_few(need, count, 'in all')}. Add {need.heads - count} more, or ask for fewer."
        if (count := len(eligible(everyone, asked)) if task.team_size > 1 or not asked else 1) < task.team_size:
            size = Need("", 1, task.team_size)
            return f"{_too_few(size, count, 'in all', bool(asked))}. Add {size.heads - count} more, or ask for fewer."
        return None

    def _shortage(self, task: Task, has: np.ndarray) -> str:
        """Among the free workers in reach, who have these skills. Nothing if they can make a team."""
        counts = list(zip(needs(self._instance, task), has.sum(axis=0).tolist(), strict=True))
        if lacking := [need.name for need, count in counts if not count]:
            return f"No free worker in reach has {listing(lacking, 'or')}"
        counts.append((Need("", 1, task.team_size), len(has)))
        short = (
            _too_few(need, count, "free and in reach", bool(task.skills))
            for need, count in counts
            if count < need.heads
        )
        return next(short, "")

    def _taken(self, task: Task, members: list[str], cheapest: bool, shortage: str, of_free: Cover) -> str:
        gone = "; ".join(f"{name!r} went to {self._task_of[name]!r}" for name in members if name in self._task_of)
        if shortage:
            proof, remedy = shortage, "Add one" if shortage.startswith("No free") else "Add more"
        else:
            proof = f"A team of free workers costs at least {of_free.floor:.6g}, over the budget of {task.budget:.6g}"
            remedy = f"Raise the budget to {_rounded_up(of_free.weight)}"
        team = "its cheapest team" if cheapest else "a team in budget"
        return f"{proof}. Of {team}, {gone}. {remedy}, or pin that team to this task."


def _too_few(need: Need, count: int, where: str, skilled: bool = False) -> str:
    """A need without a skill is the team's size."""
    kind = f" with {need.name!r}" if need.skill else " with one of its skills" * skilled
    members = f"{need.heads} member{'s' * (need.heads > 1)}"
    return f"It needs {members}{kind}, and there {'is' if count == 1 else 'are'} {count or 'none'} {where}"


def _rounded_up(value: float) -> str:
    """To six digits, but never below what is enough."""
    shown = float(f"{value:.6g}")
    return f"{shown if within(value, shown) else shown + 10 ** (math.floor(math.log10(value)) - 5):.6g}"
