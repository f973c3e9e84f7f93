"""Runs a solver in a fresh process, and watches the memory of that process and its children."""

import contextlib
import multiprocessing
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import psutil

from benchmarks.timing import best_time
from mssc_opt import Instance, generate, solve, valid_pairs


class Usage(NamedTuple):
    seconds: float
    peak: float  # GB, in all
    added: float  # GB, over what the process held with the instance read and the kernels loaded
    gap: float | None


def usage(instance: Instance, solver: str, time_limit: float = 60) -> Usage:
    """The solver "pairs" only finds the valid pairs."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, instance, solver, time_limit).result()


def _measure(instance: Instance, solver: str, time_limit: float) -> Usage:
    solve(generate(300, 300, family="dense"), "greedy" if solver == "pairs" else solver)
    valid_pairs(instance.replace(tasks=instance.tasks[:1]))
    before, results = resident(psutil.Process()), []

    def run() -> None:
        if solver == "pairs":
            valid_pairs(instance)
        else:
            results.append(solve(instance, solver, time_limit=time_limit))

    peak = _peak_during(run)
    if solver == "pairs":
        return Usage(best_time(run, 9), peak, peak - before, None)
    if solver != "colgen":
        run()
        run()
    return Usage(min(result.seconds for result in results), peak, peak - before, results[0].gap)


def _peak_during(function: Callable[[], None]) -> float:
    thread, peak = threading.Thread(target=function), 0.0
    children: list[psutil.Process] = []
    thread.start()
    for tick in range(10**9):
        if not thread.is_alive():
            break
        if tick % 500 == 499:
            children = psutil.Process().children(recursive=True)
        peak = max(peak, resident(psutil.Process(), *children))
        thread.join(0.001 if tick < 2000 else 0.01)
    return peak


def resident(*processes: psutil.Process) -> float:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e9
