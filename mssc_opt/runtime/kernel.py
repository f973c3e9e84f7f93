"""`@kernel`: numba compilation, with a cache. With `NUMBA_DISABLE_JIT=1`, kernels run as plain Python."""

import logging
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from mssc_opt.runtime.cache import keep_on_disk

F = TypeVar("F", bound=Callable[..., Any])
_log = logging.getLogger("mssc_opt")


def kernel(function: F) -> F:
    """Compile `function` on its first call. It releases the GIL, so threads can run it side by side."""
    return _compile(function, "never")


def inlined(function: F) -> F:
    """A small kernel for hot loops. Inlining it spares the reference counting of its array arguments."""
    return _compile(function, "always")


def lean(function: F) -> F:
    """A kernel that makes no array and returns none. It counts no references, so a call costs next to nothing."""
    return _compile(function, "never", allocates=False)


def _compile(function: F, inline: Literal["never", "always"], allocates: bool = True) -> F:
    # `_nrt` is always given, since a kernel would otherwise inherit it from its first caller.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "inline": inline, "_nrt": allocates}
    compiled = numba.njit(**options)(function)
    if compiled is function:  # As in compiled code, integers wrap and a division by 0 is infinite, in silence.
        return np.errstate(all="ignore")(function)
    keep_on_disk(compiled)
    return cast(F, compiled)


class _Notice(event.Listener):
    """Says, once, why a first run is slow."""

    given = False

    def on_start(self, event: event.Event) -> None:
        if not self.given and event.data["dispatcher"].py_func.__module__.startswith(("mssc_opt", "heuristics")):
            self.given = True
            _log.info("compiling for this machine; later runs reuse the result")

    def on_end(self, event: object) -> None:
        pass


event.register("numba:compile", _Notice())
