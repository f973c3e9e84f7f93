"""ADAPTIVE (Section 6): divide as g-D&C does, until the cost model says that GREEDY is quicker."""

from collections import Counter

import numpy as np

from mssc_opt.model.instance import Instance
from mssc_opt.model.result import Answer
from mssc_opt.pairs.table import Pairs
from mssc_opt.runtime.run import Run

from .costs import STORED_FACTORS, gdc_cost, greedy_cost, shape_of
from .decompose import Decomposer
from .gdc import divide_and_conquer
from .graph import graph_of, no_teams, plan_from
from .greedy import PROSE, assign, no_marks


def solve(instance: Instance, pairs: Pairs, run: Run) -> Answer:
    graph = graph_of(instance, pairs, run.limits.threads)
    teams, marks = no_teams(graph), no_marks(len(instance.workers))
    greedy_factor, gdc_factor = run.limits.adaptive_costs or STORED_FACTORS
    subproblems: Counter[int] = Counter()
    task_count: Counter[int] = Counter()

    def settle(tasks: np.ndarray, level: int) -> bool:
        shape = shape_of(graph, tasks)
        switch = greedy_factor * greedy_cost(shape) < gdc_factor * gdc_cost(shape)
        if switch:
            assign(graph, teams, tasks, marks, PROSE, None)
            subproblems[level] += 1
            task_count[level] += len(tasks)
        return switch

    divide_and_conquer(Decomposer(instance, graph), graph, teams, np.arange(len(instance.tasks)), settle)
    plan = plan_from(instance, graph, teams)
    placed = {worker for team in plan.teams.values() for worker in team}
    switches = [{"level": k, "subproblems": subproblems[k], "tasks": task_count[k]} for k in sorted(subproblems)]
    return Answer(
        plan=plan,
        stranded=sum(instance.workers[worker].id not in placed for worker in np.flatnonzero(marks.stranded)),
        details={"switched_to_greedy": switches},
    )
