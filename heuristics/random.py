"""RANDOM (Section 7.1): a random task, then random valid workers for it; the best of ten runs.

`solve` builds one whole team at a time, which comes nearest to the paper's figures. `solve_literal` draws a new task
for each worker, as the paper's one sentence has it.
"""

from collections.abc import Callable

import numpy as np

from mssc_opt.model.instance import Instance
from mssc_opt.model.result import Answer
from mssc_opt.model.tolerance import TOLERANCE
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.kernel import kernel
from mssc_opt.runtime.run import Run

from .graph import (
    Graph,
    Teams,
    cover,
    disband,
    graph_of,
    join,
    lacking_of,
    no_teams,
    plan_in_budget,
    skills_lacking,
    team_of,
)

RUNS = 10


Outcome = tuple[float, np.ndarray, int]
"""The score, each worker's task, and the number of stranded workers."""


def solve(instance: Instance, pairs: Pairs, run: Run) -> Answer:
    graph, workers = graph_of(instance, pairs, run.limits.threads), len(instance.workers)
    teams, seats = no_teams(graph), graph.seat_start[-1]
    return _best_run(
        instance,
        graph,
        run,
        lambda rng: _by_teams(graph, teams, workers, rng.permutation(len(graph.budget)), rng.random(seats)),
    )


def solve_literal(instance: Instance, pairs: Pairs, run: Run) -> Answer:
    graph, workers = graph_of(instance, pairs, run.limits.threads), len(instance.workers)
    # Each step takes a worker or closes a task, which bounds the number of draws.
    shape = (workers + len(instance.tasks), 2)
    return _best_run(instance, graph, run, lambda rng: _by_pairs(graph, no_teams(graph), workers, rng.random(shape)))


def _best_run(instance: Instance, graph: Graph, run: Run, one_run: Callable[[np.random.Generator], Outcome]) -> Answer:
    rng = np.random.default_rng(run.limits.seed)
    _, task_of_worker, stranded = max((one_run(rng) for _ in range(RUNS)), key=lambda outcome: outcome[0])
    return Answer(plan=plan_in_budget(instance, graph, task_of_worker), stranded=stranded)


@kernel
def _by_teams(graph: Graph, teams: Teams, workers: int, order: np.ndarray, draws: np.ndarray) -> Outcome:
    """Each task in `order` gets free workers who add a skill and fit its budget. `draws` has one for each seat."""
    score, task_of, choices = 0.0, np.full(workers, -1), np.empty(workers + 1, np.int64)
    for task in order:
        disband(graph, teams, task)
        first, most, spent = graph.start[task], graph.budget[task] * (1 + TOLERANCE), 0.0
        lacking, masks, count = lacking_of(graph, teams, task), graph.masks[graph.mask_start[task] :], 0
        for pair in range(first, graph.start[task + 1]):
            choices[count] = pair
            count += task_of[graph.worker[pair]] < 0
        while count:
            pair = choices[int(draws[graph.seat_start[task] + teams.size[task]] * count)]
            join(graph, teams, task, pair)
            spent, left = spent + graph.cost[pair], 0
            for pair in choices[:count]:  # Whoever is ruled out stays so, and the new member adds nothing more.
                adds = False
                for word in range(len(lacking)):
                    adds |= masks[(pair - first) * len(lacking) + word] & lacking[word] != 0
                choices[left] = pair
                left += adds & (spent + graph.cost[pair] <= most)
            count = left
        if not skills_lacking(graph, teams, task):
            score += graph.budget[task] - spent
            for pair in team_of(graph, teams, task):
                task_of[graph.worker[pair]] = task
    return score, task_of, 0


@kernel
def _by_pairs(graph: Graph, teams: Teams, workers: int, draws: np.ndarray) -> Outcome:
    """A random open task gets a random free worker who fits its budget, whether or not they add a skill."""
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
