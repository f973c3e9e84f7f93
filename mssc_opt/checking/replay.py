"""Replays a plan over time, round by round, by the rules of one round and those of being busy."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mssc_opt.checking.rules import rescored, trip
from mssc_opt.model.instance import Instance
from mssc_opt.model.over_time import Visit
from mssc_opt.model.plan import Plan
from mssc_opt.model.records import Worker
from mssc_opt.model.tolerance import ROUNDING, within

Teams = Mapping[str, Sequence[str]]

_SAME_MOMENT = 1e-6
"""A round's time may be off by this share of the interval, as in a file that was rounded. It is then taken as exact."""


class Replayed(NamedTuple):
    scores: tuple[float, ...]  # a round, as given: of its teams that keep the rules
    violations: tuple[str, ...]
    visits: tuple[Visit, ...]

    @property
    def score(self) -> float:
        return math.fsum(self.scores)


def replay(instance: Instance, rounds: Iterable[tuple[float, Teams]], interval: float | None) -> Replayed:
    """`rounds` has the time and the teams of each. Without `interval`, they may fall at any time."""
    state, scores, violations, before = _State(instance), list[float](), list[str](), -math.inf
    first = min([*(w.available_from for w in instance.workers), *(t.release for t in instance.tasks)], default=0.0)
    for time, teams in rounds:
        faults, steps = [], (time - first) / interval if interval else 0.0
        if interval and math.isfinite(steps) and math.isclose(steps, round(steps), rel_tol=0, abs_tol=_SAME_MOMENT):
            time = first + round(steps) * interval
        elif interval and not (math.isfinite(steps) and time == first + round(steps) * interval):
            faults.append(f"rounds fall every {interval:g} from {instance.time_text(first)}, and this is none of them")
        if time <= before or (interval and time < first):
            faults.append("it is before the first arrival, or not later than the round before it")
        score, broken = state.play(max(time, 0.0), teams) if teams else (0.0, [])
        scores.append(0.0 if faults else score)
        violations += (f"round at {instance.time_text(max(time, 0.0))}: {fault}" for fault in faults + broken)
        before = max(before, time)
    return Replayed(tuple(scores), tuple(violations), tuple(state.visits))


class _State:
    """A team that breaks a rule scores nothing, but it does go: so one fault is not listed again in later rounds."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._last, self._served = instance, dict[str, Visit](), dict[str, float]()
        self.visits: list[Visit] = []

    def play(self, now: float, teams: Teams) -> tuple[float, list[str]]:
        whole = self._instance
        names = dict.fromkeys(name for team in teams.values() for name in team if name in whole.worker_index)
        tasks = [whole.tasks[whole.task_index[name]] for name in teams if name in whole.task_index]
        part = Instance(map(self._moved, names), tasks, self._ways(teams), now=now, epoch=whole.epoch)
        late = {task: list(self._untimely(part, task, team)) for task, team in teams.items()}
        score, broken = rescored(part, Plan(teams))
        if any(late.values()):
            score = rescored(part, Plan({task: team for task, team in teams.items() if not late[task]}))[0]
        for task in tasks:
            self._send(part, task.id, [name for name in dict.fromkeys(teams[task.id]) if name in names])
        return score, [*broken, *(f"task {task!r}: {fault}" for task, faults in late.items() for fault in faults)]

    def _ways(self, teams: Teams) -> dict[tuple[str, str], float] | None:
        """The given distances from where the members are now."""
        if (first := self._instance.distances) is None:
            return None
        onward = self._instance.task_distances or {}
        ways = {
            (name, task): onward.get((self._last[name].task, task)) if name in self._last else first.get((name, task))
            for task, team in teams.items()
            for name in team
        }
        return {pair: distance for pair, distance in ways.items() if distance is not None}

    def _moved(self, name: str) -> Worker:
        worker = self._instance.workers[self._instance.worker_index[name]]
        if name not in self._last:
            return worker
        task = self._instance.tasks[self._instance.task_index[self._last[name].task]]
        return replace(worker, x=task.x, y=task.y, lat=task.lat, lon=task.lon)

    def _untimely(self, part: Instance, task: str, team: Sequence[str]) -> Iterable[str]:
        """Over time, a start allows only for rounding. The rules of one round report those that are plainly early."""
        now, text = part.now * (1 + ROUNDING), part.time_text
        if task in self._served:
            yield f"it was already served in the round at {text(self._served[task])}"
        starts = {
            f"worker {w!r}": part.workers[part.worker_index[w]].available_from for w in team if w in part.worker_index
        }
        starts |= {"it": part.tasks[part.task_index[task]].release} if task in part.task_index else {}
        yield from (
            f"{who} is not there until {at!r}" for who, at in starts.items() if at > now and within(at, part.now)
        )
        for name in team:
            if name in self._last and self._last[name].end > now:
                yield f"worker {name!r} is busy with task {self._last[name].task!r} until {text(self._last[name].end)}"

    def _send(self, part: Instance, name: str, team: list[str]) -> None:
        task = part.tasks[part.task_index[name]]
        trips = [trip(part, part.workers[part.worker_index[member]], task) for member in team]
        start = max((each.arrival for each in trips if each.arrival < math.inf), default=part.now)
        for member, (distance, arrival, cost) in zip(team, trips, strict=True):
            origin = self._last[member].task if member in self._last else None
            self._last[member] = Visit(
                member, name, origin, part.now, arrival, start, start + task.duration, distance, cost
            )
            self.visits.append(self._last[member])
        if team:
            self._served.setdefault(name, part.now)
