"""The grid index over records that come and go."""

import heapq
from itertools import chain
from typing import Generic, TypeVar

import numpy as np

from mssc_opt.model.columns import Side, asked_by, held_by, side_of
from mssc_opt.model.records import Task, Worker
from mssc_opt.model.skills import needs_in
from mssc_opt.pairs.cell_size import choose_layout
from mssc_opt.pairs.find import plane_for
from mssc_opt.pairs.grid import GridIndex, Kind
from mssc_opt.pairs.match import Scene
from mssc_opt.pairs.points import Points, points_of
from mssc_opt.pairs.table import Pairs

R = TypeVar("R", Worker, Task)


class Slots(Generic[R]):
    """Records in numbered slots, with the slots that have changed since the index last saw them."""

    def __init__(self) -> None:
        self.records: list[R | None] = []
        self.slot_of: dict[str, int] = {}
        self.changed: dict[int, bool] = {}  # whether the index holds something in that slot
        self._free: list[int] = []

    def put(self, record: R) -> None:
        """Add a record, or replace the one with its id."""
        if (slot := self.slot_of.get(record.id)) is None:
            if not self._free:
                self._free.append(len(self.records))
                self.records.append(None)
            slot = self.slot_of[record.id] = heapq.heappop(self._free)
        self._set(slot, record)

    def drop(self, id: str) -> None:
        if (slot := self.slot_of.pop(id, None)) is not None:
            self._set(slot, None)
            heapq.heappush(self._free, slot)

    def in_use(self, among: list[int] | None = None) -> tuple[np.ndarray, list[R]]:
        """The slots that hold a record, and those records."""
        slots = range(len(self.records)) if among is None else among
        filled = {slot: record for slot in slots if (record := self.records[slot]) is not None}
        return np.array(list(filled), np.int64), list(filled.values())

    def _set(self, slot: int, record: R | None) -> None:
        self.changed.setdefault(slot, self.records[slot] is not None)
        self.records[slot] = record


class LiveIndex:
    """Change `workers` and `tasks` freely; the grid takes the changes in, as one batch, when it is next asked.

    Like a hash table, it is laid out anew only when the records or the skills have outgrown it twofold.
    """

    def __init__(self) -> None:
        self.workers: Slots[Worker] = Slots()
        self.tasks: Slots[Task] = Slots()
        self.grid: GridIndex | None = None
        self.builds = 0
        self.names: frozenset[str] = frozenset()
        """The skills that only look like a number of members. Change them by `keep_as_names`."""
        self._skills: dict[str, int] = {}
        self._plane: np.ndarray | None = None
        self._skill_room = 0

    def pairs(self, now: float, threads: int | None = None) -> tuple[list[Worker], list[Task], Pairs]:
        """The workers and tasks, and their valid pairs by position in those two lists."""
        grid = self.update()
        (worker_slots, workers), (task_slots, tasks) = self.workers.in_use(), self.tasks.in_use()
        found = grid.pairs(now, threads)
        position = np.zeros(len(self.workers.records), np.int32)
        position[worker_slots] = np.arange(len(workers))
        return (
            workers,
            tasks,
            Pairs(np.append(found.start[task_slots], found.start[-1]), position[found.worker], found.cost),
        )

    def keep_as_names(self, names: frozenset[str]) -> None:
        if not names <= self.names:
            self.names, self.grid = self.names | names, None

    def update(self) -> GridIndex:
        grid = self.grid
        if grid is None or not (self._take_in(grid, "workers") and self._take_in(grid, "tasks")):
            grid = self.rebuild()
        return grid

    def rebuild(self) -> GridIndex:
        self._skills = {}
        (worker_slots, workers), (task_slots, tasks) = self.workers.in_use(), self.tasks.in_use()
        sides = self._side(workers), self._side(tasks)
        geographic = any(record.lat is not None for record in (*workers[:1], *tasks[:1]))
        self._plane, self._skill_room = plane_for(*sides) if geographic else None, 2 * len(self._skills)
        people, jobs = (points_of(side, self._skill_room, self._plane) for side in sides)
        layout = choose_layout(Scene(people, jobs, min((task.release for task in tasks), default=0.0), geographic))
        scene = Scene(_spaced(people, worker_slots), _spaced(jobs, task_slots), 0.0, geographic)
        self.grid, self.builds = GridIndex(scene, layout, worker_slots, task_slots), self.builds + 1
        self.workers.changed.clear()
        self.tasks.changed.clear()
        return self.grid

    def _take_in(self, grid: GridIndex, kind: Kind) -> bool:
        """Apply one side's changes, unless they do not fit."""
        slots = getattr(self, kind)
        if not slots.changed:
            return True
        filled, records = slots.in_use(list(slots.changed))
        side = self._side(records)
        if filled.max(initial=-1) >= len(getattr(grid.scene, kind).place) or len(self._skills) > self._skill_room:
            return False
        grid.remove(kind, np.array([slot for slot, held in slots.changed.items() if held], np.int64))
        grid.insert(kind, filled, points_of(side, self._skill_room, self._plane))
        slots.changed.clear()
        return True

    def _side(self, records: list[Worker] | list[Task]) -> Side:
        skills = [held_by(r) if isinstance(r, Worker) else asked_by(needs_in(r.skills, self.names)) for r in records]
        for skill in dict.fromkeys(chain.from_iterable(skills)):
            self._skills.setdefault(skill, len(self._skills))
        return side_of(records, skills, self._skills)


def _spaced(points: Points, slots: np.ndarray) -> Points:
    """The points in their slots, with as many free slots again."""
    spaced = Points(*(np.zeros((2 * (slots.max(initial=-1) + 1), array.shape[1]), array.dtype) for array in points))
    for target, source in zip(spaced, points, strict=True):
        target[slots] = source
    return spaced
