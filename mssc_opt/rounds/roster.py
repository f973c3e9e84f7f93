"""Who and what can be planned at each moment: records enter the index when they start, and leave when they end."""

import heapq
import math
from itertools import count
from typing import Generic, TypeVar

from mssc_opt.model.calendar import has_come
from mssc_opt.model.errors import InputError
from mssc_opt.model.records import Task, Worker
from mssc_opt.model.tolerance import within
from mssc_opt.pairs.live import Slots

R = TypeVar("R", Worker, Task)


def _window(record: Worker | Task) -> tuple[float, float]:
    if isinstance(record, Worker):
        return record.available_from, record.leaves
    return record.release, record.latest_arrival


class Roster(Generic[R]):
    """The workers, or the tasks. A record is *held* while it has a team, and is then out of the index."""

    def __init__(self, kind: str, slots: Slots[R]) -> None:
        self.records: dict[str, R] = {}
        self._kind = kind
        self._slots: Slots[R] = slots
        self._tickets = count()
        self._ticket: dict[str, int] = {}  # Entries of the heaps with another ticket are void.
        self._starts: list[tuple[float, int, str]] = []
        self._ends: list[tuple[float, int, str]] = []

    def get(self, id: str) -> R:
        if id not in self.records:
            raise InputError(f"there is no {self._kind} {id!r}")
        return self.records[id]

    def enter(self, record: R) -> None:
        """Add a record or replace it, and end any hold on it."""
        self.hold(record.id)
        self.records[record.id], self._ticket[record.id] = record, next(self._tickets)
        heapq.heappush(self._starts, (_window(record)[0], self._ticket[record.id], record.id))

    def hold(self, id: str) -> None:
        self._ticket.pop(id, None)
        self._slots.drop(id)

    def remove(self, id: str) -> None:
        self.hold(id)
        del self.records[id]

    def advance(self, now: float) -> list[str]:
        """Returns the ids of the records that have ended, which are then removed."""
        while self._starts and has_come(self._starts[0][0], now):
            _, ticket, id = heapq.heappop(self._starts)
            if self._ticket.get(id) == ticket:
                self._slots.put(self.records[id])
                if (end := _window(self.records[id])[1]) < math.inf:
                    heapq.heappush(self._ends, (end, ticket, id))
        ended = []
        while self._ends and not within(now, self._ends[0][0]):
            _, ticket, id = heapq.heappop(self._ends)
            if self._ticket.get(id) == ticket:
                self.remove(id)
                ended.append(id)
        return ended

    def next_start(self) -> float:
        return self._starts[0][0] if self._starts else math.inf

    def next_end(self) -> float:
        return self._ends[0][0] if self._ends else math.inf
