"""What an outside program prints: a line `task worker` for each member of a team."""

import re

import numpy as np

from mssc_opt.model.errors import SolverError
from mssc_opt.model.instance import Instance
from mssc_opt.model.plan import Plan, plan_of
from mssc_opt.pairs.table import Pairs

_MEMBER = re.compile(r"(-?[0-9]{1,30})[ \t]+(-?[0-9]{1,30})")
_MOST_QUOTED = 120


def most_bytes(instance: Instance) -> int:
    """Return a size that no plan for the instance comes near, however it is spaced."""
    return 1_000_000 + 100 * len(instance.workers)


def read_plan(instance: Instance, pairs: Pairs, output: bytes) -> Plan:
    """Return the plan, or raise an error that quotes the first bad line. Whole teams are left to the checker."""
    task_of_worker = [-1] * len(instance.workers)
    line_of_worker: dict[int, int] = {}
    for number, raw in enumerate(output.removeprefix(b"\xef\xbb\xbf").splitlines(), 1):
        line = raw.strip().decode(errors="replace")
        if not line:
            continue
        try:
            task, worker = _member(instance, pairs, line)
            if worker in line_of_worker:
                raise ValueError(f"worker {worker} is already on line {line_of_worker[worker]}")
        except ValueError as error:
            raise SolverError(f"line {number} of its output, {quoted(line)}: {error}") from None
        task_of_worker[worker] = task
        line_of_worker[worker] = number
    return plan_of(instance, task_of_worker)


def quoted(line: str) -> str:
    """Return the line in quotes, cut short if it is long."""
    return repr(line if len(line) <= _MOST_QUOTED else line[:_MOST_QUOTED] + "...")


def _member(instance: Instance, pairs: Pairs, line: str) -> tuple[int, int]:
    found = _MEMBER.fullmatch(line)
    if not found:
        raise ValueError("expected two whole numbers, a task and a worker; print anything else to standard error")
    task = _numbered("task", found[1], len(instance.tasks))
    worker = _numbered("worker", found[2], len(instance.workers))
    if not np.any(pairs.worker[pairs.start[task] : pairs.start[task + 1]] == worker):
        ids = f"ids {instance.tasks[task].id!r} and {instance.workers[worker].id!r}"
        raise ValueError(f"task {task} and worker {worker} ({ids}) are not among the valid pairs")
    return task, worker


def _numbered(kind: str, text: str, count: int) -> int:
    if not 0 <= int(text) < count:
        raise ValueError(f"there is no {kind} {text}: the {count} {kind}s are numbered from 0")
    return int(text)
