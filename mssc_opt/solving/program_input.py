"""What an outside program reads: a header, and then a line for each worker, for each task and for each valid pair.

The pair lines carry every rule that bears on one worker and one task: given distances and times, the globe, wages,
shifts and barred pairs. A level is a skill of its own, which the workers of higher levels have too. A task without
skills needs one that everybody has. The format has no place for the remaining rules.
"""

import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from mssc_opt.model.errors import UnsupportedError
from mssc_opt.model.instance import Instance, columns, tiers
from mssc_opt.model.limits import Limits
from mssc_opt.model.skills import ANYONE
from mssc_opt.pairs.table import Pairs, row_of_each

_PAIRS_AT_ONCE = 1 << 18


def require_expressible(name: str, instance: Instance) -> None:
    """Refuse an instance with a rule that the program could not know of."""
    rules = {
        "pins": bool(instance.pins),
        "required tasks": any(task.required for task in instance.tasks),
        "head counts or team sizes": bool((columns(instance).needs.heads > 1).any()),
        "priorities": len(tiers(instance)) > 1,
    }
    present = [rule for rule, is_present in rules.items() if is_present]
    if present:
        raise UnsupportedError(f"{name} cannot be told of {', or of '.join(present)}: its input has no place for them")


def write_input(instance: Instance, pairs: Pairs, limits: Limits, path: Path) -> None:
    """Write the input, with every number in digits that read back as the same double."""
    counts = f"{len(instance.workers)} {len(instance.tasks)} {len(pairs.worker)}"
    header = f"{counts} {limits.seed} {_number(limits.time_limit)}\n"
    with path.open("wb") as file:
        file.write("".join([header, *_worker_lines(instance), *_task_lines(instance)]).encode())
        file.writelines(_pair_lines(instance, pairs))


def _worker_lines(instance: Instance) -> Iterator[str]:
    data = columns(instance)
    unneeded = data.skill_names[data.needed_skills :]
    idle_skill = data.skill_names.index(ANYONE) if ANYONE in unneeded else None
    start = data.workers.skill_start
    for at, worker in enumerate(instance.workers):
        held = data.workers.skills[start[at] : start[at + 1]].tolist()
        skills = [skill for skill in held if skill != idle_skill]
        yield _line(worker.place, (worker.speed, worker.max_distance, worker.unit_cost), skills)


def _task_lines(instance: Instance) -> Iterator[str]:
    needs = columns(instance).needs
    for at, task in enumerate(instance.tasks):
        time_left = max(task.latest_arrival - instance.now, 0.0)
        skills = needs.skills[needs.start[at] : needs.start[at + 1]].tolist()
        yield _line(task.place, (time_left, task.budget), skills)


def _line(place: tuple[float, float] | None, values: Sequence[float], skills: list[int]) -> str:
    numbers = map(_number, [*(place or (0, 0)), *values])
    return " ".join([*numbers, str(len(skills)), *map(str, sorted(skills))]) + "\n"


def _number(value: float) -> str:
    return "-1" if value == math.inf else repr(float(value)).removesuffix(".0")


def _pair_lines(instance: Instance, pairs: Pairs) -> Iterator[bytes]:
    count = max(len(instance.workers), len(instance.tasks))
    numerals = np.array([b"%d " % number for number in range(count)], object)
    tasks = row_of_each(pairs.start)
    for first in range(0, len(tasks), _PAIRS_AT_ONCE):
        part = slice(first, first + _PAIRS_AT_ONCE)
        costs = _float_lines(pairs.cost[part])
        pieces = [b""] * (3 * len(costs))
        pieces[0::3] = numerals[tasks[part]].tolist()
        pieces[1::3] = numerals[pairs.worker[part]].tolist()
        pieces[2::3] = costs
        yield b"".join(pieces)


def _float_lines(values: np.ndarray) -> list[bytes]:
    """Return a line for each value. SciPy's Matrix Market writer finds the shortest exact digits faster than `repr`."""
    from scipy.io import mmwrite

    text = io.BytesIO()
    mmwrite(text, values.reshape(-1, 1), symmetry="general")
    return text.getvalue().splitlines(keepends=True)[-len(values) :]
