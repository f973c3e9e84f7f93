"""Each shift's part of a plan, split into what is kept and what may still change."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from mssc_opt.checking.day.breaks import is_inside
from mssc_opt.checking.day.routes import Route, routes_of, task_named
from mssc_opt.explain.day.steps import Entries
from mssc_opt.model.instance import Instance
from mssc_opt.model.over_time import Break, Visit
from mssc_opt.model.records import Task, Worker


class Agenda(NamedTuple):
    route: Route
    kept: int
    """So many of the route's first visits stay as they are."""
    origin: Task | None
    """This is the last task that is kept. Without one, the route goes on from where the shift begins."""
    pause: Break | None
    pause_stays: bool

    @property
    def shift(self) -> Worker:
        return self.route.shift

    @property
    def open_visits(self) -> list[Visit]:
        return self.route.visits[self.kept :]

    @property
    def free(self) -> float:
        """The kept work ends then."""
        return self.route.visits[self.kept - 1].end if self.kept else 0.0

    @property
    def room(self) -> float:
        """The shift may have so many tasks beside the kept ones."""
        return math.inf if self.shift.max_tasks is None else self.shift.max_tasks - self.kept

    def cleared(self) -> "Agenda":
        """Return the agenda with only the visits that are kept."""
        return self._replace(route=self.route._replace(visits=self.route.visits[: self.kept]))


def agendas_of(instance: Instance, plan: Entries, kept: Collection[str]) -> list[Agenda]:
    """Return an agenda for each shift of each worker. The plan must keep the rules."""
    own: dict[str, Entries] = defaultdict(lambda: Entries([], [], []))
    for visit in plan.visits:
        own[visit.worker].visits.append(visit)
    for pause in plan.breaks:
        own[pause.worker].breaks.append(pause)
    return [
        _agenda(instance, route, own[worker.id].breaks, kept)
        for worker in instance.workers
        for route in routes_of(instance, worker, own[worker.id].visits)
    ]


def _agenda(instance: Instance, route: Route, breaks: list[Break], kept: Collection[str]) -> Agenda:
    count = max((at for at, visit in enumerate(route.visits, 1) if visit.task in kept), default=0)
    last = route.visits[count - 1] if count else None
    pause = next((pause for pause in breaks if route.visits and is_inside(route.shift, pause)), None)
    stays = pause is not None and pause.start < max(instance.now, last.end if last else 0.0)
    return Agenda(route, count, task_named(instance, last.task) if last else None, pause, stays)
