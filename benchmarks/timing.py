"""The protocol of every timing: one run to warm up, then the best of several."""

import time
from collections.abc import Callable


def best_times(*functions: Callable[[], object], repeats: int = 5) -> list[float]:
    """The functions take turns, so that a slow moment of the machine hits them alike."""
    times: list[list[float]] = [[] for _ in functions]
    for _ in range(repeats + 1):
        for function, own in zip(functions, times, strict=True):
            start = time.perf_counter()
            function()
            own.append(time.perf_counter() - start)
    return [min(own[1:]) for own in times]


def best_time(function: Callable[[], object], repeats: int = 5) -> float:
    return best_times(function, repeats=repeats)[0]
