"""The paper's grid index (Appendix E), with insertion and removal."""

from typing import Any, Literal

import numpy as np

from mssc_opt.pairs.cell_size import Layout
from mssc_opt.pairs.cells import counting, empty_cells, link, members, unlink
from mssc_opt.pairs.match import Scene, match
from mssc_opt.pairs.points import Points
from mssc_opt.pairs.pruning import Grid, candidates, refresh_lists
from mssc_opt.pairs.table import Pairs

Kind = Literal["workers", "tasks"]


class GridIndex:
    """Workers and tasks in numbered slots: the rows of `scene`, which the index owns from here on.

    At first the slots `workers` and `tasks` are in use; all of them by default.
    """

    def __init__(
        self, scene: Scene, layout: Layout, workers: np.ndarray | None = None, tasks: np.ndarray | None = None
    ) -> None:
        self.scene = scene
        worker_cells = empty_cells(layout, scene.workers, (1, 1, -1))
        count = len(worker_cells.first)
        self.grid = Grid(
            layout,
            worker_cells,
            empty_cells(layout, scene.tasks, (1, 1, 1)),
            np.zeros((count, count), np.bool_),
            np.full(count, -np.inf),
        )
        self._link("workers", np.arange(len(scene.workers.place)) if workers is None else workers)
        self._link("tasks", np.arange(len(scene.tasks.place)) if tasks is None else tasks)

    def insert(self, kind: Kind, slots: np.ndarray, points: Points) -> None:
        """Fill free slots."""
        for stored, new in zip(getattr(self.scene, kind), points, strict=True):
            stored[slots] = new
        self._link(kind, slots)

    def remove(self, kind: Kind, slots: np.ndarray) -> None:
        """Free slots that are in use."""
        points = getattr(self.scene, kind)
        cells: dict[str, Any] = {kind: counting(getattr(self.grid, kind), points)}
        self.grid = self.grid._replace(**cells)
        unlink(cells[kind], points, slots)
        refresh_lists(self.grid, self.scene.geographic)

    def pairs(self, now: float, threads: int | None = None) -> Pairs:
        """The valid pairs at `now`, by slot. A free slot has none."""
        grid, scene = self.grid, self.scene._replace(now=float(now))
        occupied = np.flatnonzero(grid.tasks.first >= 0).tolist()
        return match(scene, occupied, lambda cell: (members(grid.tasks, cell), candidates(grid, scene, cell)), threads)

    def _link(self, kind: Kind, slots: np.ndarray) -> None:
        link(getattr(self.grid, kind), self.grid.layout, getattr(self.scene, kind), slots)
        refresh_lists(self.grid, self.scene.geographic)
