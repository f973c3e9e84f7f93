"""What is left to decide once the pins are placed: the form that the exact solvers work on."""

from typing import NamedTuple

import numpy as np

from mssc_opt.model.columns import BUDGET
from mssc_opt.model.instance import Instance, columns
from mssc_opt.model.tolerance import ROUNDING, TOLERANCE
from mssc_opt.pairs.masks import skill_masks
from mssc_opt.pairs.table import Pairs, starts
from mssc_opt.runtime.bits import ZERO
from mssc_opt.runtime.kernel import kernel, lean
from mssc_opt.runtime.sums import added


class Problem(NamedTuple):
    """Tasks and workers keep their indices. A task's pairs are those of `Pairs`, and its masks as in `Masks`."""

    start: np.ndarray
    worker: np.ndarray
    cost: np.ndarray
    mask_start: np.ndarray
    masks: np.ndarray
    word_start: np.ndarray  # a task: where its words begin in `need`
    need: np.ndarray  # the mask of the skills that no pinned worker brings
    budget: np.ndarray  # a task: what its pinned workers leave
    limit: np.ndarray  # a task: no further members in budget cost more. Only `team_value` draws the exact line
    whole_budget: np.ndarray
    pinned_cost: np.ndarray  # a task: the two parts of a compensated sum
    required: np.ndarray  # a task: it has pins, so it must be served
    pinned_to: np.ndarray  # a worker: their task, or -1. A pinned worker's masks are empty.

    @property
    def tasks(self) -> int:
        return len(self.budget)

    @property
    def workers(self) -> int:
        return len(self.pinned_to)

    @property
    def rows(self) -> int:
        """Of the set packing: the tasks, then the workers."""
        return self.tasks + self.workers


def problem_of(instance: Instance, pairs: Pairs, threads: int | None) -> Problem:
    """Each pin must be a valid pair."""
    masks, tasks = skill_masks(instance, pairs, threads), columns(instance).tasks
    budget, word_start = tasks.values[:, BUDGET].copy(), starts(masks.words)
    need = np.full(word_start[-1], ~ZERO)
    need[word_start[1:] - 1] >>= (-np.diff(tasks.skill_start) % 64).astype(np.uint64)
    problem = Problem(
        *pairs,
        masks.start,
        masks.bits,
        word_start,
        need,
        budget,
        budget * (1 + TOLERANCE),
        budget.copy(),
        np.zeros((len(budget), 2)),
        np.zeros(len(budget), np.bool_),
        np.full(len(instance.workers), -1, np.int32),
    )
    for worker_id, task_id in instance.pins.items():
        worker, task = instance.worker_index[worker_id], instance.task_index[task_id]
        problem.pinned_to[worker], problem.required[task] = task, True
    if instance.pins:
        _place_pins(problem)
    return problem


@kernel
def masks_of(problem: Problem, task: int) -> np.ndarray:
    """A row for each of the task's pairs, and a column for each word."""
    shape = (problem.start[task + 1] - problem.start[task], problem.word_start[task + 1] - problem.word_start[task])
    return problem.masks[problem.mask_start[task] : problem.mask_start[task + 1]].reshape(shape)


@lean
def team_value(problem: Problem, task: int, pairs: np.ndarray) -> float:
    """What the task's pinned workers and these score, to the last digit as the checker has it; -1 if over budget."""
    total, lost, budget = problem.pinned_cost[task, 0], problem.pinned_cost[task, 1], problem.whole_budget[task]
    for pair in pairs:
        total, lost = added(total, lost, problem.cost[pair])
    return max(0.0, budget - (total + lost)) if total + lost <= budget * (1 + TOLERANCE) else -1.0


@kernel
def _place_pins(problem: Problem) -> None:
    for task in range(len(problem.budget)):
        masks, need = masks_of(problem, task), problem.need[problem.word_start[task] :]
        workers, costs = problem.worker[problem.start[task] :], problem.cost[problem.start[task] :]
        for k in range(len(masks)):
            if problem.pinned_to[workers[k]] == task:
                total, lost = added(problem.pinned_cost[task, 0], problem.pinned_cost[task, 1], costs[k])
                problem.pinned_cost[task, 0], problem.pinned_cost[task, 1] = total, lost
                problem.budget[task] = problem.whole_budget[task] - (total + lost)
                problem.limit[task] = problem.whole_budget[task] * (1 + TOLERANCE + ROUNDING) - (total + lost)
                for word in range(masks.shape[1]):
                    need[word] &= ~masks[k, word]
        for k in range(len(masks)):
            usable = problem.pinned_to[workers[k]] < 0 and costs[k] <= problem.limit[task]
            for word in range(masks.shape[1]):
                masks[k, word] &= need[word] if usable else ZERO
