"""RANDOM (Section 7.1): a random task, then a random valid worker for it; the best of ten runs."""

import numpy as np

from mssc_opt.model.instance import Instance
from mssc_opt.model.plan import plan_of
from mssc_opt.model.result import Answer
from mssc_opt.model.tolerance import TOLERANCE
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.kernel import kernel
from mssc_opt.runtime.run import Run

from .graph import Graph, Teams, cover, disband, graph_of, no_teams, skills_lacking

RUNS = 10


def solve(instance: Instance, pairs: Pairs, run: Run) -> Answer:
    graph = graph_of(instance, pairs, run.limits.threads)
    rng, workers = np.random.default_rng(run.limits.seed), len(instance.workers)
    # Each step takes a worker or closes a task, which bounds the number of draws.
    shape = (workers + len(instance.tasks), 2)
    runs = (_one_run(graph, no_teams(graph), workers, rng.random(shape)) for _ in range(RUNS))
    _, task_of_worker, stranded = max(runs, key=lambda outcome: outcome[0])
    return Answer(plan=plan_of(instance, task_of_worker.tolist()), stranded=stranded)


@kernel
def _one_run(graph: Graph, teams: Teams, workers: int, draws: np.ndarray) -> tuple[float, np.ndarray, int]:
    """The score, each worker's task, and the number of stranded workers."""
    still_open = len(graph.budget)
    open_tasks, spent, score = np.arange(still_open), np.zeros(still_open), 0.0
    task_of, choices = np.full(workers, -1), np.empty(workers + 1, np.int64)
    for task in range(still_open):
        disband(graph, teams, task)
    for step in range(len(draws)):
        if not still_open:
            break
        at = int(draws[step, 0] * still_open)
        task, count = open_tasks[at], 0
        for pair in range(graph.start[task], graph.start[task + 1]):
            affordable = spent[task] + graph.cost[pair] <= graph.budget[task] * (1 + TOLERANCE)
            choices[count] = pair
            count += affordable & (task_of[graph.worker[pair]] < 0)
        if count:
            pair = choices[int(draws[step, 1] * count)]
            task_of[graph.worker[pair]] = task
            spent[task] += graph.cost[pair]
            cover(graph, teams, task, pair)
            if skills_lacking(graph, teams, task):
                continue
            score += graph.budget[task] - spent[task]
        still_open -= 1
        open_tasks[at] = open_tasks[still_open]
    stranded = 0
    for worker in range(workers):
        if task_of[worker] >= 0 and skills_lacking(graph, teams, task_of[worker]):
            task_of[worker] = -1
            stranded += 1
    return score, task_of, stranded
