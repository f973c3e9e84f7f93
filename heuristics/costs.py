"""The paper's cost models: the best number of groups (Section 5.4), and when to stop dividing (6.2)."""

import math
from typing import NamedTuple

import numpy as np

from mssc_opt.runtime.kernel import kernel

from .graph import Graph

STORED_FACTORS = (1.3e-10, 1.9e-8)
"""Seconds per unit of `greedy_cost` and of `gdc_cost`, from `python -m benchmarks.calibrate`.

They come from the paper's own running times, so ADAPTIVE's plans depend neither on the machine nor on our tuning.
"""


class Shape(NamedTuple):
    """The size of a subproblem's graph. Its workers are those with a valid pair in it."""

    tasks: int
    workers: int
    pairs: int
    contested: int  # workers with more than one valid pair

    @property
    def task_degree(self) -> float:
        return self.pairs / self.tasks

    @property
    def worker_degree(self) -> float:
        return self.pairs / max(self.workers, 1)


def best_group_count(tasks: int, pairs: int) -> int:
    """The g from 2 to `tasks` with the least cost by Eq. 4; the smallest of equals."""
    groups = np.arange(2, max(tasks, 2) + 1)
    return int(groups[_dividing_cost(tasks, pairs / tasks, groups).argmin()])


def greedy_cost(shape: Shape) -> float:
    """Eq. 6, without its constant factor."""
    m, n, degree = shape.tasks, shape.workers, shape.task_degree
    return m * n + n * degree * (3 * m + shape.worker_degree) + m * degree**2


def gdc_cost(shape: Shape) -> float:
    """The cost of decomposing, conquering and merging on all remaining levels, without its constant factor."""
    dividing = shape.task_degree**2  # The base case, where no level is left.
    if shape.tasks > 1:
        groups = np.array(best_group_count(shape.tasks, shape.pairs))
        dividing = float(_dividing_cost(shape.tasks, shape.task_degree, groups))
    return shape.tasks * shape.workers + dividing + shape.contested * (shape.worker_degree - 1)


def shape_of(graph: Graph, tasks: np.ndarray) -> Shape:
    if len(tasks) == 1:
        pairs = int(graph.start[tasks[0] + 1] - graph.start[tasks[0]])
        return Shape(1, pairs, pairs, 0)
    return Shape(len(tasks), *_count(graph, tasks))


def _dividing_cost(tasks: int, degree: float, groups: np.ndarray) -> np.ndarray:
    """The terms of Eq. 4 that depend on g."""
    levels = math.log(tasks) / np.log(groups)
    return (tasks * groups + tasks) * levels + (tasks - 1) / (groups - 1) * degree**2


@kernel
def _count(graph: Graph, tasks: np.ndarray) -> tuple[int, int, int]:
    seen = np.zeros(len(graph.skill_start), np.uint8)
    workers = pairs = contested = 0
    for task in tasks:
        for worker in graph.worker[graph.start[task] : graph.start[task + 1]]:
            workers += seen[worker] == 0
            contested += seen[worker] == 1
            seen[worker] += seen[worker] < 2
            pairs += 1
    return workers, pairs, contested
