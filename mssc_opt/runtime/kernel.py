"""`@kernel`: numba compilation with a cache that is safe to rely on.

numba's own cache raises at import when no folder is writable, and misses edits to what a function
takes from other files. So the cache lives in the user's cache folder, under a digest of the module
and of the modules that it takes names from, and is left off where nothing can be written.
"""

import hashlib
import inspect
import logging
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

from mssc_opt.model import columns, tolerance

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
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(_cache_folder(function.__module__))
    try:
        cast(Any, compiled).enable_caching()
    except (RuntimeError, OSError):
        pass  # No folder is writable: compile on every run.
    finally:
        config.CACHE_DIR = before
    return cast(F, compiled)


@cache
def _cache_folder(module: str) -> Path:
    digest = hashlib.sha256(module.encode())
    for name in sorted(_sources(module, {tolerance.__name__, columns.__name__})):
        digest.update(Path(inspect.getfile(sys.modules[name])).read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("mssc-opt")
    return Path(root, digest.hexdigest()[:16])


def _sources(module: str, found: set[str]) -> set[str]:
    """`found`, with `module` and the modules of ours whose functions and classes it imports, at any depth."""
    found.add(module)
    for value in list(vars(sys.modules[module]).values()):
        home = getattr(value, "__module__", None)
        if isinstance(home, str) and home.startswith(("mssc_opt.", "heuristics.")) and home not in found:
            _sources(home, found)
    return found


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
