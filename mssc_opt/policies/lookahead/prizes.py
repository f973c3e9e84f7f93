"""What serving a task is worth to the search, and which tasks are too pressing to be held back."""

from collections.abc import Sequence

import numpy as np

from mssc_opt.model.instance import Instance
from mssc_opt.model.priorities import ranked
from mssc_opt.model.records import Task

_PRIORITY_WEIGHT = 4.0
"""A task is worth so many of the next tier. Under "served", the least urgent is worth so many of the dearest team."""
_MOST_TIERS = 8
"""Tiers that are more urgent still have the same weight."""


def urgencies(known: Instance, tasks: Sequence[Task]) -> np.ndarray:
    """Count for each task the tiers among these tasks that are less urgent. The required ones come above them all."""
    tiers = ranked((task.priority for task in tasks), known.priority_order) if known.by_count else ()
    above = {priority: at for at, priority in enumerate(reversed(tiers))}
    return np.array([max(len(tiers), 1) if task.required else above.get(task.priority, 0) for task in tasks], np.int64)


def prizes(known: Instance, tasks: Sequence[Task], urgency: np.ndarray, dearest_team: float) -> np.ndarray:
    """Return each task's prize, from which its team's cost is taken. It is the budget where only the score counts."""
    weights = _PRIORITY_WEIGHT ** np.minimum(urgency, _MOST_TIERS)
    if known.by_count:
        return weights * _PRIORITY_WEIGHT * (dearest_team or 1.0)
    budgets = np.array([task.budget for task in tasks])
    return budgets + (weights - 1) * budgets.max()
