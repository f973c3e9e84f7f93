"""A clock that stands still while numba compiles or loads a kernel."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class _Pause(event.Listener):
    """Adds up the time during which any thread holds, or waits for, numba's compiler."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = self._total = 0.0

    def on_start(self, event: object) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.perf_counter()
            self._depth += 1

    def on_end(self, event: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._total += time.perf_counter() - self._since

    def read(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total


_pause = _Pause()
event.register("numba:compiler_lock", _pause)


def clock() -> float:
    """Seconds since an arbitrary moment, without one-off compilation."""
    return _pause.read()


@contextmanager
def untimed() -> Iterator[None]:
    """Stop the clock for other one-off work, such as importing a library."""
    _pause.on_start(None)
    try:
        yield
    finally:
        _pause.on_end(None)
