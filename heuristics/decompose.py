"""MS-SC_Decomposition (Section 5.1): split tasks into groups around anchors, sweeping from the west."""

from collections.abc import Iterator

import numpy as np

from mssc_opt.model.instance import Instance, columns
from mssc_opt.pairs.geometry import in_space
from mssc_opt.runtime.kernel import kernel

from .graph import Graph


class Decomposer:
    def __init__(self, instance: Instance, graph: Graph) -> None:
        self._graph, self._flat = graph, not instance.geographic
        place = columns(instance).tasks.place
        self._placed = not np.isnan(place).any()
        self._rank = np.arange(len(place))
        if self._placed:
            self._rank = np.argsort(np.lexsort((place[:, 1], place[:, 0])))
            # Chords put tasks in the same order as great circles do.
            self._site = in_space(place) if instance.geographic else np.column_stack([place, np.zeros(len(place))])

    def groups(self, tasks: np.ndarray, count: int) -> Iterator[np.ndarray]:
        """Groups of ceil(tasks / count) tasks. `tasks` and each group are in rising order."""
        size = -(-len(tasks) // count)
        if self._placed:
            order = _sweep(self._site[tasks], np.argsort(self._rank[tasks]), size, self._flat)
            for first in range(0, len(tasks), size):
                yield tasks[np.sort(order[first : first + size])]
            return
        while len(tasks):
            nearest = np.argsort(-_shared_workers(self._graph, tasks), kind="stable")
            yield tasks[np.sort(nearest[:size])]
            tasks = tasks[np.sort(nearest[size:])]


@kernel
def _sweep(site: np.ndarray, from_west: np.ndarray, size: int, flat: bool) -> np.ndarray:
    """The rows of `site`, group after group. Of equally near tasks the first is taken."""
    left, order, placed = from_west.copy(), np.empty(len(site), np.int64), 0
    near, grouped = np.empty(size), np.zeros(len(site), np.bool_)
    while placed < len(left):
        anchor, group, end = left[placed], order[placed:], placed + 1
        group[0], near[0], found = anchor, -1.0, 1
        while end < len(left) and size > 1:
            row = left[end]
            dx, dy = site[row, 0] - site[anchor, 0], site[row, 1] - site[anchor, 1]
            if flat and found == size and dx * dx > near[size - 1]:
                break  # All the rest lie further east still.
            away, end = dx * dx + dy * dy + (site[row, 2] - site[anchor, 2]) ** 2, end + 1
            if found == size and (away, row) > (near[size - 1], group[size - 1]):
                continue
            found = min(found + 1, size)
            at = found - 1
            while near[at - 1] > away or (near[at - 1] == away and group[at - 1] > row):
                near[at], group[at] = near[at - 1], group[at - 1]
                at -= 1
            near[at], group[at] = away, row
        for k in range(found):
            grouped[group[k]] = True
        for k in range(end - 1, placed - 1, -1):
            if not grouped[left[k]]:
                end -= 1
                left[end] = left[k]
        placed += found
    return order


@kernel
def _shared_workers(graph: Graph, tasks: np.ndarray) -> np.ndarray:
    """How many candidate workers each task shares with the first, which itself has the most."""
    of_anchor = np.zeros(len(graph.skill_start), np.bool_)
    for pair in range(graph.start[tasks[0]], graph.start[tasks[0] + 1]):
        of_anchor[graph.worker[pair]] = True
    shared = np.zeros(len(tasks), np.int64)
    for at, task in enumerate(tasks):
        for pair in range(graph.start[task], graph.start[task + 1]):
            shared[at] += of_anchor[graph.worker[pair]]
    return shared
