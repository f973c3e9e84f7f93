"""The recent arrivals of a stream, from which futures are drawn."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Generic, TypeVar

from mssc_opt.model.records import Task, Worker

R = TypeVar("R", Worker, Task)

_REMEMBERED = 500
_FEWEST_FOR_A_RATE = 30


class Arrivals(Generic[R]):
    """The workers, or the tasks. A record's arrival is the round in which it was first seen."""

    def __init__(self) -> None:
        self.records: deque[R] = deque(maxlen=_REMEMBERED)
        self.times: deque[float] = deque(maxlen=_REMEMBERED)
        self._counts: list[tuple[float, int]] = []  # Each round that had arrivals, and the first round, has its count.

    def note(self, now: float, arrived: Iterable[R]) -> None:
        records = list(arrived)
        self.records.extend(records)
        self.times.extend([now] * len(records))
        if records or not self._counts:
            self._counts.append((now, len(records)))

    def rate(self, now: float, span: float) -> float:
        """Estimate the arrivals in a unit of time from the last `span`, or from longer if those were few.

        What was there in the first round took an unknown time to gather, and does not count. After a pause of the
        length t, the rate is at most 3 / t, which is the upper end of its 95% interval.
        """
        count = 0
        since = now
        for since, arrived in reversed(self._counts):
            is_enough = now - since >= span and count >= _FEWEST_FOR_A_RATE
            if is_enough or since == self._counts[0][0]:
                break
            count += arrived
        if now == since:
            return 0.0
        pause = now - self._counts[-1][0]
        return min(count / (now - since), 3 / pause if pause else math.inf)
