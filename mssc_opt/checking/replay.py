"""Replays a plan over time, round by round, by the rules of one round and those of being busy."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mssc_opt.checking.rules import rescored, start_of, trip
from mssc_opt.model.instance import Instance, names_of, with_names
from mssc_opt.model.over_time import Visit
from mssc_opt.model.plan import Plan
from mssc_opt.model.records import Worker
from mssc_opt.model.tolerance import ROUNDING, within
from mssc_opt.model.ways import Ways

Teams = Mapping[str, Sequence[str]]

_SAME_MOMENT = 1e-6
"""A round's time may be off by this share of the interval, as in a file that was rounded. It is then taken as exact."""


class Replayed(NamedTuple):
    scores: tuple[float, ...]  # a round, as given: of its teams that keep the rules
    violations: tuple[str, ...]
    visits: tuple[Visit, ...]
    missed: tuple[str, ...]  # required tasks, which only the last round can show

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
    served = {visit.task for visit in state.visits}
    missed = tuple(task.id for task in instance.tasks if task.required and task.id not in served)
    return Replayed(tuple(scores), tuple(violations), tuple(state.visits), missed)


class _State:
    """A team that breaks a rule scores nothing, but it does go: so one fault is not listed again in later rounds."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._last, self._served = instance, dict[str, Visit](), dict[str, float]()
        self.visits: list[Visit] = []

    def play(self, now: float, teams: Teams) -> tuple[float, list[str]]:
        whole = self._instance
        names = dict.fromkeys(name for team in teams.values() for name in team if name in whole.worker_index)
        tasks = [whole.tasks[whole.task_index[name]] for name in teams if name in whole.task_index]
        pairs = [(name, task.id) for task in tasks for name in teams[task.id] if name in names]
        part = Instance(
            map(self._moved, names),
            tasks,
            None if whole.distances is None else self._ways(pairs, whole.distances, whole.task_distances or {}),
            times=self._ways(pairs, whole.times, whole.task_times),
            forbidden=whole.forbidden.intersection(pairs),
            now=now,
            epoch=whole.epoch,
            objective=whole.objective,
            priority_order=whole.priority_order,
        )
        part = with_names(part, names_of(whole))
        late = {task: list(self._untimely(part, task, team)) for task, team in teams.items()}
        score, broken = rescored(part, Plan(teams), final=False)
        if any(late.values()):
            score = rescored(part, Plan({task: team for task, team in teams.items() if not late[task]}), final=False)[0]
        for task in tasks:
            self._send(part, task.id, [name for name in dict.fromkeys(teams[task.id]) if name in names])
        return score, [*broken, *(f"task {task!r}: {fault}" for task, faults in late.items() for fault in faults)]

    def _ways(self, pairs: list[tuple[str, str]], first: Ways, onward: Ways) -> Ways:
        """The given distances, or times, from where the members are now."""
        ways = {
            (name, task): onward.get((self._last[name].task, task)) if name in self._last else first.get((name, task))
            for name, task in pairs
        }
        return {pair: value for pair, value in ways.items() if value is not None}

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
        start = start_of(task, [part.now, *(each.arrival for each in trips if each.arrival < math.inf)])
        for member, (distance, arrival, cost) in zip(team, trips, strict=True):
            origin = self._last[member].task if member in self._last else None
            self._last[member] = Visit(
                member, name, origin, part.now, arrival, start, start + task.duration, distance, cost
            )
            self.visits.append(self._last[member])
        if team:
            self._served.setdefault(name, part.now)
