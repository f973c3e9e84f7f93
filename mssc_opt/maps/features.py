"""What a map shows, whatever its format."""

import math
from typing import Any, NamedTuple

import numpy as np

from mssc_opt.checking.rules import trip
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.plan import Plan

Place = tuple[float, float]


class Style(NamedTuple):
    label: str
    colour: str
    marker: str  # The shapes differ as well as the colours, for greyscale and for colour-blind readers.


STYLES = {
    "idle_worker": Style("worker, not sent", "#b8b8b8", "."),
    "unserved_task": Style("task, not served", "#d55e00", "x"),
    "trip": Style("trip", "#0072b2", "-"),
    "sent_worker": Style("worker, sent", "#0072b2", "o"),
    "served_task": Style("task, served", "#00563f", "s"),
}
"""In the order of drawing."""


class Feature(NamedTuple):
    kind: str
    places: tuple[Place, ...]  # two for a trip
    details: dict[str, Any]


def require_places(instance: Instance) -> None:
    for record in (*instance.workers, *instance.tasks):
        if record.place is None:
            raise InputError(f"a map needs places, and {record.id!r} has none: add x and y, or lat and lon")


def features_of(instance: Instance, plan: Plan) -> list[Feature]:
    require_places(instance)
    task_of = {worker: task for task, team in plan.teams.items() for worker in team}
    features = []
    for task in instance.tasks:
        assert task.place
        details: dict[str, Any] = {"task": task.id, "skills": "; ".join(task.skills), "budget": task.budget}
        if math.isfinite(task.deadline):
            details["deadline"] = instance.time_text(task.deadline)
        team = {"team": "; ".join(plan.teams[task.id])} if task.id in plan.teams else {}
        features.append(Feature("served_task" if team else "unserved_task", (task.place,), details | team))
    for worker in instance.workers:
        assert worker.place
        details = {"worker": worker.id, "skills": "; ".join(worker.skills)}
        if worker.id in task_of:
            task = instance.tasks[instance.task_index[task_of[worker.id]]]
            distance, arrival, cost = trip(instance, worker, task)
            details |= {"task": task.id, "distance": distance, "arrival": instance.time_text(arrival), "cost": cost}
            assert task.place
            features.append(Feature("trip", (worker.place, task.place), details))
        features.append(Feature("sent_worker" if worker.id in task_of else "idle_worker", (worker.place,), details))
    return sorted(features, key=lambda feature: list(STYLES).index(feature.kind))


def on_paper(features: list[Feature], geographic: bool) -> tuple[list[Feature], float]:
    """The features with longitudes that do not jump at the date line, and the height of a unit over its width."""
    if not geographic or not features:
        return features, 1.0
    lon, lat = np.radians([feature.places[0] for feature in features]).T
    middle = math.degrees(math.atan2(np.sin(lon).sum(), np.cos(lon).sum()))
    moved = [
        feature._replace(places=tuple((x + 360 * round((middle - x) / 360), y) for x, y in feature.places))
        for feature in features
    ]
    return moved, 1 / max(0.05, math.cos(lat.mean()))


def mark_scale(features: list[Feature]) -> float:
    """Marks shrink as they get many: 1 up to 100 of them, about 0.25 at 10,000."""
    return min(1.0, (100 / max(len(features), 1)) ** 0.28)
