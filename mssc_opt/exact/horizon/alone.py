"""A first bound, at any size: each task by itself, with every worker as near to it as they could ever be."""

import numpy as np

from mssc_opt.exact.horizon.stream import Stream, can_go, length_of
from mssc_opt.exact.horizon.tables import RAREST, fill_table, new_table
from mssc_opt.exact.horizon.tuning import SEARCH
from mssc_opt.model.tolerance import SEARCH_ROUNDING, TOLERANCE
from mssc_opt.runtime.kernel import kernel
from mssc_opt.runtime.run import Run
from mssc_opt.runtime.threads import parallel_map

_TASKS_A_CALL = 100


def profits_alone(stream: Stream, run: Run) -> tuple[np.ndarray, np.ndarray]:
    """For each task, the most that it can leave, or -1 if it cannot be served; and its neighbours."""
    profit = stream.budget.copy()
    neighbours = np.full((len(profit), SEARCH.neighbours), -1, np.int32)

    def some(first: int) -> None:
        if not run.cut_short():
            _alone(stream, first, min(first + _TASKS_A_CALL, len(profit)), profit, neighbours, new_table())

    parallel_map(some, range(0, len(profit), _TASKS_A_CALL), run.limits.threads)
    return profit, neighbours


@kernel
def _alone(
    stream: Stream, first: int, last: int, profit: np.ndarray, neighbours: np.ndarray, table: np.ndarray
) -> None:
    masks, costs, gaps = (
        np.empty(len(stream.speed), np.uint64),
        np.empty(len(stream.speed)),
        np.empty(neighbours.shape[1]),
    )
    for task in range(first, last):
        nearest, count = _look_around(stream, task, neighbours[task], gaps), 0
        for member in range(stream.start[task], stream.start[task + 1]):
            worker = stream.worker[member]
            length = min(nearest, length_of(stream, len(profit) + worker, task))
            if can_go(stream, worker, task, length, max(stream.window[task, 0], stream.shift[worker, 0])):
                masks[count], costs[count], count = stream.mask[member, 0], length * stream.unit_cost[worker], count + 1
        fill_table(table, stream.need[task, 0], masks, costs, count)
        least, budget = table[0, stream.need[task, 0] & RAREST] * (1 - SEARCH_ROUNDING), stream.budget[task]
        profit[task] = max(0.0, budget - least) if least <= budget * (1 + TOLERANCE) else -1.0


@kernel
def _look_around(stream: Stream, task: int, neighbours: np.ndarray, gaps: np.ndarray) -> float:
    """Fill in the neighbours. Returns the distance from the nearest task that could come before this one."""
    nearest, (opens, closes) = np.inf, (stream.window[task, 0], stream.window[task, 1])
    for at in range(len(gaps)):
        gaps[at] = np.inf
    for other in range(len(stream.budget)):
        if other == task or stream.start[other] == stream.start[other + 1]:
            continue
        length = length_of(stream, other, task)
        nearest = min(nearest, length) if stream.window[other, 0] < closes else nearest
        apart = max(0, stream.window[other, 0] - closes, opens - stream.window[other, 1]) / (closes - opens + 1)
        gap, at = length * (1 + apart * apart), len(gaps) - 1
        if gap < gaps[at]:
            while at and gaps[at - 1] > gap:
                gaps[at], neighbours[at], at = gaps[at - 1], neighbours[at - 1], at - 1
            gaps[at], neighbours[at] = gap, other
    return nearest
