"""MS-SC_Conflict_Reconcile (Section 5.3): merge a subproblem's plan into the plan merged so far.

A plan is an array that gives each worker's task, or -1.
"""

import numpy as np

from mssc_opt.model.tolerance import TOLERANCE
from mssc_opt.runtime.bits import widened
from mssc_opt.runtime.kernel import kernel

from .graph import Graph, Teams, cover, disband, gains, join, skills_lacking, team_cost, team_of

_NOBODY_NEEDED, _GIVE_UP = -1, -2


@kernel
def merge(graph: Graph, teams: Teams, tasks: np.ndarray, merged: np.ndarray, incoming: np.ndarray) -> None:
    """Merge the teams of `tasks` into the plan `merged`. `incoming` is an empty plan, before and after."""
    conflicts = [(0.0, 0)][:0]
    for task in tasks:
        for pair in team_of(graph, teams, task):
            worker = widened(graph.worker[pair])
            incoming[worker] = task
            if merged[worker] >= 0:
                conflicts.append((-graph.cost[pair], worker))
    while conflicts:
        worker = conflicts.pop(conflicts.index(min(conflicts)))[1]
        if merged[worker] < 0 or incoming[worker] < 0:
            continue  # One of the two teams was given up over an earlier conflict.
        new_loss, new_substitute = _substitute(graph, teams, incoming[worker], worker, merged, incoming)
        old_loss, old_substitute = _substitute(graph, teams, merged[worker], worker, merged, incoming)
        if old_loss > new_loss:
            _replace(graph, teams, incoming, worker, new_substitute)
        else:
            _replace(graph, teams, merged, worker, old_substitute)
    for task in tasks:
        for pair in team_of(graph, teams, task):
            merged[graph.worker[pair]], incoming[graph.worker[pair]] = task, -1


@kernel
def forget(graph: Graph, teams: Teams, tasks: np.ndarray, plan: np.ndarray) -> None:
    """Empty a plan that holds the teams of `tasks`."""
    for task in tasks:
        for pair in team_of(graph, teams, task):
            plan[graph.worker[pair]] = -1


@kernel
def _substitute(
    graph: Graph, teams: Teams, task: int, worker: int, merged: np.ndarray, incoming: np.ndarray
) -> tuple[float, int]:
    """The score that the task loses without `worker`, and the pair that stands in."""
    team, before = team_of(graph, teams, task), team_cost(graph, teams, task)
    disband(graph, teams, task)
    teams.size[task] = len(team)  # The seats stay as they are: only the lacking skills are worked out anew.
    rest = own = 0.0
    for pair in team:
        if graph.worker[pair] == worker:
            own = graph.cost[pair]
        else:
            rest += graph.cost[pair]
            cover(graph, teams, task, pair)
    lacking = skills_lacking(graph, teams, task)
    if not lacking:
        return -own, _NOBODY_NEEDED
    gain, best, least = gains(graph, teams, task), _GIVE_UP, np.inf
    for k in range(len(gain)):
        pair = graph.start[task] + k
        if (gain[k] == lacking) & (graph.cost[pair] < least):
            other = graph.worker[pair]
            if merged[other] < 0 and incoming[other] < 0:
                best, least = pair, graph.cost[pair]
    if rest + least <= graph.budget[task] * (1 + TOLERANCE):
        return least - own, best
    return graph.budget[task] - before, _GIVE_UP


@kernel
def _replace(graph: Graph, teams: Teams, plan: np.ndarray, worker: int, substitute: int) -> None:
    task = plan[worker]
    team = team_of(graph, teams, task).copy()
    disband(graph, teams, task)
    for pair in team:
        if substitute == _GIVE_UP or graph.worker[pair] == worker:
            plan[graph.worker[pair]] = -1
        else:
            join(graph, teams, task, pair)
    if substitute >= 0:
        join(graph, teams, task, substitute)
        plan[graph.worker[substitute]] = task
