"""What the grid's cells hold for one side, workers or tasks: member lists, aggregates and skill bitmaps."""

from typing import NamedTuple

import numpy as np

from mssc_opt.pairs.cell_size import Layout
from mssc_opt.pairs.points import Points
from mssc_opt.runtime.bits import ONE, lowest_bit
from mssc_opt.runtime.kernel import inlined, kernel


class Cells(NamedTuple):
    sign: np.ndarray  # a column of values: 1 where the cell keeps the largest, -1 the smallest
    extreme: np.ndarray  # a cell: the largest of sign * value over its members; -inf when empty
    skills: np.ndarray  # a cell: the union of its members' skills
    holders: np.ndarray  # a cell: how many members have each skill. No rows until `counting` is called.
    first: np.ndarray  # a cell: the first slot of its doubly linked list, or -1
    links: np.ndarray  # a slot: (the next slot, the one before, its cell)


_NEXT, _BEFORE, _CELL = range(3)


def empty_cells(layout: Layout, points: Points, sign: tuple[int, int, int]) -> Cells:
    count = (len(layout.east) - 1) * (len(layout.north) - 1)
    return Cells(
        np.array(sign, np.float64),
        np.full((count, 3), -np.inf),
        np.zeros((count, points.skills.shape[1]), np.uint64),
        np.zeros((0, 64 * points.skills.shape[1]), np.int32),
        np.full(count, -1, np.int32),
        np.full((len(points.place), 3), -1, np.int32),
    )


def counting(cells: Cells, points: Points) -> Cells:
    """The cells, ready for `unlink`. An index that is only built and read is spared the counts."""
    if len(cells.holders):
        return cells
    cells = cells._replace(holders=np.zeros((len(cells.first), cells.holders.shape[1]), np.int32))
    _count(cells, points, np.flatnonzero(cells.links[:, _CELL] >= 0), 1)
    return cells


@kernel
def link(cells: Cells, layout: Layout, points: Points, slots: np.ndarray) -> None:
    """Put the points in these slots into their cells."""
    links, rows = cells.links, len(layout.north) - 1
    for slot in slots:
        cell = _interval(layout.east, points.flat[slot, 0]) * rows + _interval(layout.north, points.flat[slot, 1])
        head = cells.first[cell]
        links[slot, _NEXT], links[slot, _BEFORE], links[slot, _CELL] = head, -1, cell
        if head >= 0:
            links[head, _BEFORE] = slot
        cells.first[cell] = slot
        for column in range(3):
            value = cells.sign[column] * points.values[slot, column]
            cells.extreme[cell, column] = max(cells.extreme[cell, column], value)
        for word in range(cells.skills.shape[1]):
            cells.skills[cell, word] |= points.skills[slot, word]
    if len(cells.holders):
        _count(cells, points, slots, 1)


@kernel
def unlink(cells: Cells, points: Points, slots: np.ndarray) -> None:
    """Take these slots out of their cells, and shrink the aggregates and bitmaps that rested on them."""
    _count(cells, points, slots, -1)
    links = cells.links
    for slot in slots:
        after, before, cell = links[slot, _NEXT], links[slot, _BEFORE], links[slot, _CELL]
        if before >= 0:
            links[before, _NEXT] = after
        else:
            cells.first[cell] = after
        if after >= 0:
            links[after, _BEFORE] = before
        for column in range(3):
            leaving = cells.sign[column] * points.values[slot, column]
            if leaving == cells.extreme[cell, column]:
                extreme, other = -np.inf, cells.first[cell]
                while other >= 0 and extreme < leaving:
                    extreme = max(extreme, cells.sign[column] * points.values[other, column])
                    other = links[other, _NEXT]
                cells.extreme[cell, column] = extreme


@kernel
def _count(cells: Cells, points: Points, slots: np.ndarray, change: int) -> None:
    """Change the counts of these slots' skills, and clear the bit of each skill that nobody is left with."""
    for slot in slots:
        cell = cells.links[slot, _CELL]
        for word in range(cells.skills.shape[1]):
            bits = points.skills[slot, word]
            while bits:
                skill, rest = 64 * word + lowest_bit(bits), bits & (bits - ONE)
                cells.holders[cell, skill] += change
                if not cells.holders[cell, skill]:
                    cells.skills[cell, word] &= ~(bits ^ rest)
                bits = rest


@kernel
def members(cells: Cells, cell: int) -> np.ndarray:
    count, slot = 0, cells.first[cell]
    while slot >= 0:
        count, slot = count + 1, cells.links[slot, _NEXT]
    slots, slot = np.empty(count, np.int32), cells.first[cell]
    for at in range(count):
        slots[at], slot = slot, cells.links[slot, _NEXT]
    return slots


@inlined
def _interval(edges: np.ndarray, value: float) -> int:
    low, high = 0, len(edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges[middle] <= value else (low, middle)
    return low
