"""What a run ran on, and whether it had the cores to itself."""

import contextlib
import platform
import re
import time
from functools import cache
from importlib.metadata import version
from pathlib import Path

import psutil

from mssc_opt import __version__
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
    return {"mssc-opt": __version__, "python": platform.python_version(), **libraries}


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
