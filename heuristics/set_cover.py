"""The base case of g-D&C: one task, by the classical greedy for weighted set cover."""

import numpy as np

from mssc_opt.model.tolerance import TOLERANCE
from mssc_opt.runtime.kernel import kernel

from .graph import Graph, Teams, disband, gains, join, skills_lacking, team_cost


@kernel
def cover_alone(graph: Graph, teams: Teams, task: int) -> None:
    """Add the worker with the least cost per new skill until the task is covered. Over budget, no team."""
    disband(graph, teams, task)
    cost = graph.cost[graph.start[task] :]
    while skills_lacking(graph, teams, task):
        gain, best, least = gains(graph, teams, task), -1, np.inf
        for k in range(len(gain)):
            if (gain[k] > 0) & (cost[k] / gain[k] < least):
                best, least = k, cost[k] / gain[k]
        if best < 0 or team_cost(graph, teams, task) + cost[best] > graph.budget[task] * (1 + TOLERANCE):
            disband(graph, teams, task)
            return
        join(graph, teams, task, graph.start[task] + best)
