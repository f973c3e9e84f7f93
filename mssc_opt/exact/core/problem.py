"""What is left to decide once the pins are placed: the form that the exact solvers work on."""

from typing import NamedTuple

import numpy as np

from mssc_opt.exact.core.columns import Teams
from mssc_opt.model.columns import BUDGET
from mssc_opt.model.instance import Instance, columns
from mssc_opt.model.tolerance import ROUNDING, TOLERANCE
from mssc_opt.pairs.masks import skill_masks
from mssc_opt.pairs.table import Pairs, starts
from mssc_opt.runtime.bits import ONE, ZERO
from mssc_opt.runtime.kernel import kernel, lean
from mssc_opt.runtime.sums import added


class Problem(NamedTuple):
    """The set packing problem that the exact solvers see, as arrays.

    A team's *value* is its task's prize less `rate` times its cost, and the plan of the highest value is sought. For
    the score, the prize is the budget and the rate is 1. To count tasks, the prize is 1 and the rate is 0. To find the
    least cost, the prize is 0 and the rate is 1. Tasks and workers keep their indices in the instance.
    """

    # The valid pairs, as in `Pairs`, and the skills that each brings to its task, as in `Masks`.
    start: np.ndarray
    worker: np.ndarray
    cost: np.ndarray
    mask_start: np.ndarray
    masks: np.ndarray

    word_start: np.ndarray
    """Says where each task's words begin in `need`."""
    need: np.ndarray
    """Masks the skills that a task's pinned workers leave short."""
    head_start: np.ndarray
    """Says where each task's skills begin in `heads` and `skills`."""
    heads: np.ndarray
    """Counts how many more members must have each skill of each task."""
    skills: np.ndarray
    holders: np.ndarray
    """Counts, for each skill, the workers who have it."""

    base_value: np.ndarray
    """Holds each task's prize less the cost of its pinned workers, at the rate."""
    limit: np.ndarray
    """No further members within a task's budget cost more than this. Only `team_value` draws the exact line."""
    budget: np.ndarray
    pinned_cost: np.ndarray
    """Holds the cost of each task's pinned workers, as the two parts of a compensated sum."""
    required: np.ndarray
    """Flags the tasks that must be served, among them all that have pins."""
    pinned_to: np.ndarray
    """Gives each worker's pinned task, or -1. A pinned worker's masks are empty."""

    prize: np.ndarray
    rate: float
    by_score: bool
    """The prizes are the budgets, and a team that is over its budget within the tolerance has the value 0."""
    counted: bool
    """Pricing must count members, or must keep to budgets that differ from the prizes."""

    group: np.ndarray
    """Gives each task's place in `quota`, or -1. A task in a group has no prize, and is not required."""
    quota: np.ndarray
    """At least so many tasks of each group must be served."""

    @property
    def tasks(self) -> int:
        return len(self.base_value)

    @property
    def workers(self) -> int:
        return len(self.pinned_to)

    @property
    def rows(self) -> int:
        """The master has a row for each task, and then one for each worker."""
        return self.tasks + self.workers

    @property
    def allowance(self) -> np.ndarray:
        """Each task's bound allows for this: a required team that is over budget within the tolerance scores 0."""
        return TOLERANCE * self.prize * (self.required & self.by_score)

    @property
    def wide(self) -> np.ndarray:
        """This flags the tasks whose skills do not fit one word of 64 bits."""
        return np.diff(self.word_start) > 1

    def required_rows(self, among: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Flag the master's rows that must be used: those of the required tasks, or only of such among these."""
        required = np.zeros(self.rows, bool)
        required[: self.tasks][among] = self.required[among]
        return required

    def by_task(self, by_group: np.ndarray) -> np.ndarray:
        """Give each task its group's number, and a task in no group 0."""
        return np.append(by_group, 0)[self.group] if len(by_group) else np.zeros(self.tasks)

    def by_group(self, tasks: np.ndarray, amounts: np.ndarray | None = None) -> np.ndarray:
        """Count these tasks by group, or add up their amounts."""
        return np.bincount(self.group[tasks] + 1, amounts, len(self.quota) + 1)[1:]

    def after(self, fixed: Teams) -> "Problem":
        """Return the problem whose quotas are lowered by the tasks that these teams serve."""
        return self._replace(quota=np.maximum(self.quota - self.by_group(fixed.task), 0))


def problem_of(instance: Instance, pairs: Pairs, threads: int | None) -> Problem:
    """Lay out an instance and place its pins, which must be valid pairs. Under "served" there are no prizes yet."""
    masks = skill_masks(instance, pairs, threads)
    data = columns(instance)
    budget = data.tasks.values[:, BUDGET].copy()
    prize = np.zeros(len(budget)) if instance.by_count else budget
    word_start = starts(masks.words)
    need = np.full(word_start[-1], ~ZERO)
    unused_bits = -np.diff(data.needs.start) % 64
    need[word_start[1:] - 1] >>= unused_bits.astype(np.uint64)
    problem = Problem(
        *pairs,
        mask_start=masks.start,
        masks=masks.bits,
        word_start=word_start,
        need=need,
        head_start=data.needs.start.copy(),
        heads=data.needs.heads.astype(np.int64),
        skills=data.needs.skills.copy(),
        holders=np.bincount(data.workers.skills, minlength=len(data.skill_names)),
        base_value=prize.copy(),
        limit=budget * (1 + TOLERANCE),
        budget=budget,
        pinned_cost=np.zeros((len(budget), 2)),
        required=np.array([task.required for task in instance.tasks], np.bool_),
        pinned_to=np.full(len(instance.workers), -1, np.int32),
        prize=prize,
        rate=1.0,
        by_score=not instance.by_count,
        counted=instance.by_count or bool((data.needs.heads > 1).any()),
        group=np.full(len(budget), -1),
        quota=np.zeros(0, np.int64),
    )
    for worker_id, task_id in instance.pins.items():
        task = instance.task_index[task_id]
        problem.pinned_to[instance.worker_index[worker_id]] = task
        problem.required[task] = True
    if instance.pins:
        _place_pins(problem)
    return problem


def with_prizes(problem: Problem, prize: np.ndarray, rate: float) -> Problem:
    """Return the problem with another objective. The budgets still limit the teams."""
    base_value = prize - rate * problem.pinned_cost.sum(axis=1)
    return problem._replace(prize=prize, rate=rate, base_value=base_value, by_score=False, counted=True)


@kernel
def masks_of(problem: Problem, task: int) -> np.ndarray:
    """Return a view of a task's masks, with a row for each of its pairs and a column for each word."""
    pairs = problem.start[task + 1] - problem.start[task]
    words = problem.word_start[task + 1] - problem.word_start[task]
    return problem.masks[problem.mask_start[task] : problem.mask_start[task + 1]].reshape((pairs, words))


@lean
def team_value(problem: Problem, task: int, pairs: np.ndarray) -> float:
    """Return the value of the task's pinned workers with these pairs, or minus infinity if they are over budget.

    The cost is a compensated sum, so that it agrees with the checker's to the last digit.
    """
    total = problem.pinned_cost[task, 0]
    lost = problem.pinned_cost[task, 1]
    for pair in pairs:
        total, lost = added(total, lost, problem.cost[pair])
    cost = total + lost
    if cost > problem.budget[task] * (1 + TOLERANCE):
        return -np.inf
    value = problem.prize[task] - problem.rate * cost
    return max(0.0, value) if problem.by_score else value


@kernel
def _place_pins(problem: Problem) -> None:
    """Charge each task for its pinned workers, take their skills off its needs, and mask out useless pairs."""
    for task in range(len(problem.base_value)):
        masks = masks_of(problem, task)
        need = problem.need[problem.word_start[task] :]
        heads = problem.heads[problem.head_start[task] : problem.head_start[task + 1]]
        workers = problem.worker[problem.start[task] :]
        costs = problem.cost[problem.start[task] :]
        for pair in range(len(masks)):
            if problem.pinned_to[workers[pair]] != task:
                continue
            total, lost = added(problem.pinned_cost[task, 0], problem.pinned_cost[task, 1], costs[pair])
            problem.pinned_cost[task, 0] = total
            problem.pinned_cost[task, 1] = lost
            problem.base_value[task] = problem.prize[task] - (total + lost)
            problem.limit[task] = problem.budget[task] * (1 + TOLERANCE + ROUNDING) - (total + lost)
            for skill in range(len(heads)):
                word = skill // 64
                bit = ONE << np.uint64(skill % 64)
                if masks[pair, word] & need[word] & bit:
                    heads[skill] -= 1
                if heads[skill] == 0:
                    need[word] &= ~bit
        for pair in range(len(masks)):
            usable = problem.pinned_to[workers[pair]] < 0 and costs[pair] <= problem.limit[task]
            for word in range(masks.shape[1]):
                masks[pair, word] &= need[word] if usable else ZERO


@kernel
def revalued(problem: Problem, plan: Teams) -> Teams:
    """Return the same teams with their values under this problem's objective."""
    value = np.empty(len(plan.value))
    for team in range(len(value)):
        task = plan.rows[plan.start[team]]
        members = plan.rows[plan.start[team] + 1 : plan.start[team + 1]] - len(problem.base_value)
        candidates = problem.worker[problem.start[task] : problem.start[task + 1]]
        value[team] = team_value(problem, task, problem.start[task] + np.searchsorted(candidates, members))
    return Teams(plan.start, plan.rows, value)
