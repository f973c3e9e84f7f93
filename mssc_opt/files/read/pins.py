"""The pins of a day, in which a worker may have several tasks."""

from dataclasses import replace

from mssc_opt.files.atomic import PathLike
from mssc_opt.files.read.plan import read_plan
from mssc_opt.files.read.plan_document import naming
from mssc_opt.model.instance import Instance
from mssc_opt.model.ways import known_pair


def with_assignments(instance: Instance, path: PathLike, encoding: str | None = None) -> Instance:
    """Return the instance with every pair of a plan file added to its task's `assigned_to`."""
    teams = read_plan(path, encoding).plan.teams
    with naming(path):
        for task, team in teams.items():
            for worker in team:
                known_pair("pin", worker, task, instance.worker_index, instance.task_index)
    tasks = [
        replace(task, assigned_to=(*task.assigned_to, *teams[task.id])) if task.id in teams else task
        for task in instance.tasks
    ]
    return instance.replace(tasks=tasks)
