"""The grid's layout, from a cost model built on the correlation fractal dimension (the paper's Appendix E).

The chance that two points share a cell of side s follows a power law, K * s^D, where D is the correlation
fractal dimension. That one law gives both sides of the trade: how many tasks share the work of gathering a
cell's candidates, and how many candidates a cell has, namely the workers within reach of any part of it.
"""

import math
from typing import NamedTuple

import numpy as np

from mssc_opt.model.columns import BUDGET, DEADLINE, MAX_DISTANCE, SPEED, UNIT_COST
from mssc_opt.pairs.match import BATCH, Scene

MOST_CELLS_ACROSS = 64
_SAMPLE = 2000

# The cost of each step, in tests of one candidate against one task.
_PER_CELL = 30_000.0
_GATHER_CANDIDATE = 25.0
_MATCH_SKILLS = 25.0


class Layout(NamedTuple):
    """Cell (i, j) spans `east[i]` to `east[i + 1]` and `north[j]` to `north[j + 1]`.

    The outer edges are infinite, so every place has a cell, also one that arrives later.
    """

    east: np.ndarray
    north: np.ndarray


def choose_layout(scene: Scene, across: int | None = None) -> Layout:
    """Square cells over the bulk of the points. `across`, the cells along the longer side, overrides the model."""
    points = np.concatenate([_sample(scene.workers.flat), _sample(scene.tasks.flat)])
    if not len(points):
        points = np.zeros((1, 2))
    trimmed, ordered = len(points) // 500, np.sort(points, axis=0)
    low, high = ordered[trimmed], ordered[-1 - trimmed]
    extent: float = np.max(high - low).item() or 1.0
    if across is None:
        across = _cheapest(scene, (points - low) / extent, extent)
    counts, side = np.clip(np.ceil((high - low) / extent * across), 1, across).astype(int), extent / across
    inner = [low[axis] + side * np.arange(1, counts[axis]) for axis in (0, 1)]
    return Layout(*(np.concatenate([[-np.inf], edges, [np.inf]]) for edges in inner))


def power_law(points: np.ndarray) -> tuple[float, float]:
    """(K, D) by box counting, for points in the unit square."""
    sizes, chances = np.array([4, 8, 16, 32]), []
    for across in sizes:
        cells = np.clip(points * across, 0, across - 1).astype(int) @ (across, 1)
        counts = np.bincount(cells)
        chances.append(max(int(counts @ (counts - 1)), 1) / max(len(points) * (len(points) - 1), 1))
    dimension, intercept = np.polyfit(-np.log(sizes), np.log(chances), 1)
    return math.exp(intercept), min(2.0, max(0.0, float(dimension)))


def _cheapest(scene: Scene, points: np.ndarray, extent: float) -> int:
    workers, tasks = len(scene.workers.flat), len(scene.tasks.flat)
    if not workers or not tasks:
        return 1
    scale, dimension = power_law(points)
    side = 1 / np.arange(1, MOST_CELLS_ACROSS + 1)
    reach = min(_typical_reach(scene) / extent, 2.0)
    tasks_a_cell = 1 + (tasks - 1) * np.minimum(1, scale * side**dimension)
    area = side**2 + 4 * side * reach + math.pi * reach**2
    # Near the edge of the data, part of that area is empty: the share saturates rather than passing 1.
    candidates = workers * -np.expm1(-scale * area ** (dimension / 2))
    a_task = candidates * (1 + _MATCH_SKILLS / np.minimum(tasks_a_cell, BATCH))
    a_task += (_PER_CELL + _GATHER_CANDIDATE * candidates) / tasks_a_cell
    return int(a_task.argmin()) + 1


def _typical_reach(scene: Scene) -> float:
    own, terms = (np.median(_sample(side.values), axis=0).tolist() for side in (scene.workers, scene.tasks))
    affordable = terms[BUDGET] / own[UNIT_COST] if own[UNIT_COST] else math.inf
    return float(min(own[MAX_DISTANCE], own[SPEED] * max(0, terms[DEADLINE] - scene.now), affordable))


def _sample(rows: np.ndarray) -> np.ndarray:
    return rows[:: len(rows) // _SAMPLE + 1]
