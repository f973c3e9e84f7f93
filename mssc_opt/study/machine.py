"""What a run ran on, and whether it had the cores to itself."""

import contextlib
import hashlib
import platform
import re
import time
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path

import psutil

from mssc_opt.model.version import VERSION
from mssc_opt.runtime.threads import cores


@cache
def machine() -> str:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        if named := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = named[1]
    return f"{processor}, {cores()} cores, {psutil.virtual_memory().total / 2**30:.0f} GB, {platform.system()}"


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "scipy", "ortools", "pulp")}
    return {"mssc-opt": VERSION, "python": platform.python_version(), **libraries}


def versions_text(numbers: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {number}" for name, number in numbers.items())


def release() -> str:
    """The version, with a digest of the source: two checkouts may differ under one number."""
    return f"{VERSION} ({_SOURCE})"


def _source_digest() -> str:
    digest, root = hashlib.sha256(), Path(__file__).parents[2]
    for path in sorted(path for package in ("mssc_opt", "heuristics") for path in (root / package).rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


_SOURCE = _source_digest()
"""Read on import, since the files may change while the process lives."""


class Contention:
    """Watches the processor time that others use from now on."""

    def __init__(self) -> None:
        self._start, self._others = time.perf_counter(), _used_by_others()

    def seen(self) -> bool:
        """Whether others took over a quarter of a core, beyond any cores that we may not use anyway."""
        spare = (psutil.cpu_count() or 1) - cores()
        return _used_by_others() - self._others > 0.05 + (0.25 + spare) * (time.perf_counter() - self._start)


def _used_by_others() -> float:
    everyone, me = psutil.cpu_times(), psutil.Process()
    ours = 0.0
    for process in (me, *me.children(recursive=True)):
        with contextlib.suppress(psutil.Error):
            ours += sum(process.cpu_times()[:4])
    return float(everyone.user + everyone.system + getattr(everyone, "nice", 0) - ours)
