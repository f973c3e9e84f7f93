"""A proven reason, and the remedy, for each task that a plan leaves out. It rests on the checker alone."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from mssc_opt.checking.checker import check
from mssc_opt.checking.nearby import Workforce
from mssc_opt.checking.set_cover import Cover, cheapest_cover
from mssc_opt.checking.watch import OutOfTimeError, Watch
from mssc_opt.explain.reach import listing, why_out_of_reach
from mssc_opt.files.mistakes import near_spelling
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.plan import Plan
from mssc_opt.model.records import Task
from mssc_opt.model.result import Answer
from mssc_opt.model.tolerance import within

_FIRST_LPS = 20
"""For one cover, after which a team that is not proven the cheapest will do if it decides the reason."""


class Reason(NamedTuple):
    reason: Literal["skill_missing", "out_of_reach", "over_budget", "workers_taken", "can_be_served"]
    message: str


def explain(
    instance: Instance, plan: Plan | Answer | Mapping[str, Iterable[str]], tasks: Iterable[str] | None = None
) -> dict[str, Reason]:
    """By task id, for `tasks` or for all. A task that has a team needs no reason, and gets none."""
    return dict(reasons_for(instance, plan, tasks, Watch()))


def reasons_for(
    instance: Instance, plan: Plan | Answer | Mapping[str, Iterable[str]], tasks: Iterable[str] | None, watch: Watch
) -> Iterator[tuple[str, Reason]]:
    """`explain`, one task at a time, until the watch's time is up."""
    plan = plan.plan if isinstance(plan, Answer) else plan if isinstance(plan, Plan) else Plan(plan)
    if violations := check(instance, plan).violations:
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
        self._held = {skill for worker in instance.workers for skill in worker.skills}
        self._task_of = {worker: task for task, team in plan.teams.items() for worker in team}
        self._ids = [worker.id for worker in self._workforce.instance.workers]
        self._free = np.array([name not in self._task_of for name in self._ids], bool)
        self._spelling: dict[str, str | None] = {}

    def why(self, task: Task) -> Reason:
        if missing := [skill for skill in task.skills if skill not in self._held]:
            return Reason("skill_missing", self._missing(missing))
        found = self._workforce.in_reach(task)
        who, cost, has = (column[np.argsort(found[0])] for column in found)
        if message := why_out_of_reach(self._instance, self._workforce, task, np.asarray(has.any(axis=0))):
            return Reason("out_of_reach", message)
        free = self._free[who]
        of_free = self._decisive_cover(task, has[free], cost[free])
        if within(of_free.weight, task.budget):
            team = listing(self._ids[at] for at in who[free][list(of_free.rows)])
            gain = max(0.0, task.budget - of_free.weight)
            return Reason(
                "can_be_served",
                f"Free workers can serve it: sending {team} costs {of_free.weight:.6g} "
                f"and adds {gain:.6g} to the score.",
            )
        of_all = self._decisive_cover(task, has, cost)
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
        lacking = [skill for skill, held in zip(task.skills, has[free].any(axis=0), strict=True) if not held]
        return Reason("workers_taken", self._taken(task, members, of_all.cheapest, lacking, of_free))

    def _decisive_cover(self, task: Task, has: np.ndarray, cost: np.ndarray) -> Cover:
        """The cheapest cover; or where that is hard to prove, one that shows whether any is in budget."""
        lps = _FIRST_LPS
        while True:
            cover = cheapest_cover(has, cost, lps=lps, watch=self._watch)
            if cover.cheapest or within(cover.weight, task.budget) or not within(cover.floor, task.budget):
                return cover
            lps *= 8

    def _missing(self, skills: list[str]) -> str:
        if skills[0] not in self._spelling:
            self._spelling[skills[0]] = near_spelling(skills[0], self._held)
        near = self._spelling[skills[0]]
        remedy = f"Add a worker who has {'it' if len(skills) == 1 else 'them'}"
        return f"Nobody has {listing(skills, 'or')}. {remedy}" + (
            f", or mend the spelling: somebody has {near!r}." if near else "."
        )

    def _taken(self, task: Task, members: list[str], cheapest: bool, lacking: list[str], of_free: Cover) -> str:
        gone = "; ".join(f"{name!r} went to {self._task_of[name]!r}" for name in members if name in self._task_of)
        if lacking:
            proof, remedy = f"No free worker in reach has {listing(lacking, 'or')}", "Add one"
        else:
            proof = f"A team of free workers costs at least {of_free.floor:.6g}, over the budget of {task.budget:.6g}"
            remedy = f"Raise the budget to {_rounded_up(of_free.weight)}"
        team = "its cheapest team" if cheapest else "a team in budget"
        return f"{proof}. Of {team}, {gone}. {remedy}, or pin that team to this task."


def _rounded_up(value: float) -> str:
    """To six digits, but never below what is enough."""
    shown = float(f"{value:.6g}")
    return f"{shown if within(value, shown) else shown + 10 ** (math.floor(math.log10(value)) - 5):.6g}"
