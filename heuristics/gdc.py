"""g-D&C (Section 5.2): divide the tasks into g groups, solve each alone, and reconcile the plans."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from mssc_opt.model.instance import Instance
from mssc_opt.model.result import Answer
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.run import Run

from .costs import best_group_count
from .decompose import Decomposer
from .graph import Graph, Teams, graph_of, no_teams, plan_from
from .reconcile import forget, merge
from .set_cover import cover_alone


def solve(instance: Instance, pairs: Pairs, run: Run) -> Answer:
    graph = graph_of(instance, pairs, run.limits.threads)
    teams = no_teams(graph)
    divide_and_conquer(Decomposer(instance, graph), graph, teams, np.arange(len(instance.tasks)))
    return Answer(plan=plan_from(instance, graph, teams))


def divide_and_conquer(
    decomposer: Decomposer,
    graph: Graph,
    teams: Teams,
    tasks: np.ndarray,
    settle: Callable[[np.ndarray, int], bool] | None = None,
) -> None:
    """Give teams to `tasks`. `settle(tasks, level)` may solve a subproblem itself, and says if it has."""
    degree = np.diff(graph.start)
    plans: dict[int, np.ndarray] = defaultdict(lambda: np.full(len(graph.skill_start) - 1, -1, np.int32))

    def conquer(tasks: np.ndarray, level: int) -> None:
        if settle and settle(tasks, level):
            return
        if len(tasks) == 1:
            cover_alone(graph, teams, tasks[0])
            return
        for group in decomposer.groups(tasks, best_group_count(len(tasks), int(degree[tasks].sum()))):
            conquer(group, level + 1)
            merge(graph, teams, group, plans[level], plans[level + 1])
        forget(graph, teams, tasks, plans[level])

    if len(tasks):
        conquer(tasks, 0)
