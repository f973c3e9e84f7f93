"""The grid's cell lists and its four pruning rules (the paper's Appendix E)."""

import math
from typing import NamedTuple

import numpy as np

from mssc_opt.model.columns import BUDGET, DEADLINE, MAX_DISTANCE, SPEED, UNIT_COST
from mssc_opt.model.tolerance import TOLERANCE
from mssc_opt.pairs.cell_size import Layout
from mssc_opt.pairs.cells import Cells
from mssc_opt.pairs.geometry import FLAT_SLACK, can_travel
from mssc_opt.pairs.match import Scene
from mssc_opt.runtime.bits import ONE, lowest_bit
from mssc_opt.runtime.kernel import inlined, kernel


class Grid(NamedTuple):
    layout: Layout
    workers: Cells
    tasks: Cells
    reachable: np.ndarray  # [i, k]: cell k is on the list of cell i, being in range of some worker there
    listed_range: np.ndarray  # a cell: the longest max_distance that its list was made for


@kernel
def refresh_lists(grid: Grid, geographic: bool) -> None:
    """Remake the list of every cell whose longest range has changed."""
    east, north, rows = grid.layout.east, grid.layout.north, len(grid.layout.north) - 1
    for cell in range(len(grid.listed_range)):
        longest, before = grid.workers.extreme[cell, MAX_DISTANCE], grid.listed_range[cell]
        if longest == before:
            continue
        grid.listed_range[cell] = longest
        slack = FLAT_SLACK if geographic else 0.0
        i, j = divmod(cell, rows)
        for column in range(len(east) - 1):
            across = _between(east[i], east[i + 1], east[column], east[column + 1])
            if across - slack <= max(longest, before) * (1 + TOLERANCE):
                for row in range(rows):
                    up = _between(north[j], north[j + 1], north[row], north[row + 1])
                    least = math.sqrt(across * across + up * up) - slack
                    grid.reachable[cell, column * rows + row] = least <= longest * (1 + TOLERANCE)


@kernel
def candidates(grid: Grid, scene: Scene, target: int) -> np.ndarray:
    """The workers, in rising order, for whom no rule prunes the task cell `target`.

    The rules are the limits of a valid pair, on the least distance to the cell and the cell's latest
    deadline, highest budget and union of skills. They are put to a whole cell of workers first, through
    its aggregates, and then to each worker in it.
    """
    east, north, rows = grid.layout.east, grid.layout.north, len(grid.layout.north) - 1
    column, row = divmod(target, rows)
    west_edge, east_edge, south_edge, north_edge = east[column], east[column + 1], north[row], north[row + 1]
    deadline, budget = grid.tasks.extreme[target, DEADLINE], grid.tasks.extreme[target, BUDGET]
    needs, slack, now = grid.tasks.skills[target], FLAT_SLACK if scene.geographic else 0.0, scene.now
    best, flat, values = grid.workers.extreme, scene.workers.flat, scene.workers.values
    marked, count = np.zeros(len(flat) // 64 + 1, np.uint64), 0
    for cell in range(len(best)):
        if not grid.reachable[cell, target] or not _share(grid.workers.skills, cell, needs):
            continue
        i, j = divmod(cell, rows)
        across = _between(east[i], east[i + 1], west_edge, east_edge)
        up = _between(north[j], north[j + 1], south_edge, north_edge)
        least = math.sqrt(across * across + up * up) - slack
        if not can_travel(
            least, best[cell, SPEED], best[cell, MAX_DISTANCE], -best[cell, UNIT_COST], now, deadline, budget
        ):
            continue
        worker = grid.workers.first[cell]
        while worker >= 0:
            across = _between(flat[worker, 0], flat[worker, 0], west_edge, east_edge)
            up = _between(flat[worker, 1], flat[worker, 1], south_edge, north_edge)
            least = math.sqrt(across * across + up * up) - slack
            speed, reach, unit_cost = (values[worker, SPEED], values[worker, MAX_DISTANCE], values[worker, UNIT_COST])
            kept = can_travel(least, speed, reach, unit_cost, now, deadline, budget)
            kept &= _share(scene.workers.skills, worker, needs)
            marked[worker >> 6] |= np.uint64(kept) << np.uint64(worker & 63)
            count += kept
            worker = grid.workers.links[worker, 0]
    return _positions(marked, count)


@inlined
def _between(low: float, high: float, other_low: float, other_high: float) -> float:
    """The distance between two intervals."""
    return max(0.0, max(other_low - high, low - other_high))


@inlined
def _share(bitmaps: np.ndarray, row: int, skills: np.ndarray) -> bool:
    word = 0
    while word < len(skills) and not bitmaps[row, word] & skills[word]:
        word += 1
    return word < len(skills)


@kernel
def _positions(bitmap: np.ndarray, count: int) -> np.ndarray:
    positions, at = np.empty(count, np.int32), 0
    for word in range(len(bitmap)):
        bits = bitmap[word]
        while bits:
            positions[at] = 64 * word + lowest_bit(bits)
            bits &= bits - ONE
            at += 1
    return positions
