"""Required tasks in one round of a stream, where a task that gets no team now may still get one later."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TypeVar

from mssc_opt.model.errors import ConflictError
from mssc_opt.model.instance import Instance

T = TypeVar("T")


def with_required_that_fit(instance: Instance, solve: Callable[[Instance], T]) -> tuple[Instance, T]:
    """Solve a round, and return the instance that was solved with the outcome.

    Of required tasks that conflict, the one that can wait longest is left to its chance.
    """
    deadline = {task.id: task.latest_arrival for task in instance.tasks}
    while True:
        try:
            return instance, solve(instance)
        except ConflictError as error:
            latest = max(error.tasks, key=deadline.__getitem__)
            waiting = set(error.tasks) if error.each else {latest}
        instance = not_requiring(instance, waiting)


def not_requiring(instance: Instance, waiting: Collection[str]) -> Instance:
    """Return the instance in which the tasks with these ids need not be served."""
    if not waiting:
        return instance
    tasks = [replace(task, required=False) if task.id in waiting else task for task in instance.tasks]
    return instance.replace(tasks=tasks)
