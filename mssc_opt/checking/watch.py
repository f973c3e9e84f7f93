"""The checker's time limit, and its word on how far it has come."""

import math
import time
from collections.abc import Callable

from mssc_opt.model.limits import Limits


class OutOfTimeError(Exception):
    """Raised inside a search, and caught by whoever can say what was done so far."""


class Watch:
    """The clock starts when this is made."""

    def __init__(self, time_limit: float | None = None, show: Callable[[str], None] | None = None) -> None:
        self._start = self._shown = time.monotonic()
        self._show, self.doing = show, ""
        self.time_limit = math.inf if time_limit is None else Limits(time_limit=time_limit).time_limit

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def look(self) -> None:
        """Call this often."""
        now = time.monotonic()
        if now - self._start >= self.time_limit:
            raise OutOfTimeError
        if self._show and now - self._shown > 0.2:
            self._shown = now
            self._show(f"{now - self._start:5.1f} s  {self.doing}")
