"""Times GREEDY and g-D&C to find the constant factors of ADAPTIVE's cost model.

Run `python -m benchmarks.calibrate`, and give the result to `--adaptive-costs`. The subproblems are those that
ADAPTIVE meets: whole generated instances, and their groups at each level. Each factor is the geometric mean
of seconds over modelled cost, since the costs span many orders of magnitude.
"""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from statistics import geometric_mean

import numpy as np

from benchmarks.timing import best_time
from mssc_opt import Instance, generate, valid_pairs
from mssc_opt.solvers import heuristics_package


def main() -> None:
    ratios = [
        pair
        for family in ("tags", "dense")
        for size in (500, 1000, 2000, 5000)
        for pair in _ratios(generate(size, size, family=family, seed=100))
    ]
    greedy, gdc = (geometric_mean(column) for column in zip(*ratios, strict=True))
    print(f"--adaptive-costs {greedy:.2g} {gdc:.2g}")


def _ratios(instance: Instance) -> Iterator[tuple[float, float]]:
    names = ("costs", "decompose", "gdc", "graph", "greedy")
    costs, decompose, gdc, graphs, greedy = (import_module(f"{heuristics_package()}.{name}") for name in names)
    graph = graphs.graph_of(instance, valid_pairs(instance), None)
    teams, marks = graphs.no_teams(graph), greedy.no_marks(len(instance.workers))
    decomposer, tasks = decompose.Decomposer(instance, graph), np.arange(len(instance.tasks))
    while len(tasks) > 1:
        shape = costs.shape_of(graph, tasks)
        yield (
            best_time(partial(greedy.assign, graph, teams, tasks, marks)) / costs.greedy_cost(shape),
            best_time(partial(gdc.divide_and_conquer, decomposer, graph, teams, tasks)) / costs.gdc_cost(shape),
        )
        groups = list(decomposer.groups(tasks, costs.best_group_count(shape.tasks, shape.pairs)))
        tasks = groups[len(groups) // 2]


if __name__ == "__main__":
    main()
