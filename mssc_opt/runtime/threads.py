"""Kernels on all cores. Plain threads, because a process that has used numba's `parallel` cannot fork."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")

_SMALLEST_SHARE = 40_000
"""Less work than this, in pairs or the like, is done sooner than a thread is started."""


def cores(wanted: int | None = None) -> int:
    """How many threads to use: `wanted`, but no more than the cores that this process may run on."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(wanted or usable, usable)


def parallel_map(function: Callable[[T], R], items: Iterable[T], threads: int | None) -> list[R]:
    """`function` of every item, in order."""
    items = list(items)
    if len(items) < 2 or cores(threads) < 2:
        return [function(item) for item in items]
    with ThreadPoolExecutor(cores(threads)) as pool:
        return list(pool.map(function, items))


def over_ranges(function: Callable[[int, int], R], start: np.ndarray, threads: int | None) -> list[R]:
    """`function(first, last)` over consecutive ranges of rows with about equal work, in order.

    Row i has `start[i + 1] - start[i]` units of work. The ranges do not depend on `threads`.
    """
    parts = int(np.clip(start[-1] // _SMALLEST_SHARE, 1, 32))
    inner = np.searchsorted(start, np.arange(1, parts) * (start[-1] / parts)).tolist()
    return parallel_map(lambda span: function(*span), pairwise([0, *inner, len(start) - 1]), threads)
