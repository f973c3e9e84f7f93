"""Ways between sites, and how they look to code that asks for the way of a worker or a task to a task."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mssc_opt.model.errors import InputError
from mssc_opt.model.frozen import FrozenDict
from mssc_opt.model.records import Task, Worker, identifier, quantity
from mssc_opt.model.ways import Ways


class SiteTable(FrozenDict[tuple[str, str], float]):
    """These are checked values for the ways between two different sites, so each round need not check them again."""


class WaysBySite(Mapping[tuple[str, str], float]):
    """This maps (origin id, task id) to the value for their sites, without storing an entry for each such pair.

    `within` is the value for two at one site, or None if they have no entry.
    """

    def __init__(self, origins: Mapping[str, str], tasks: Mapping[str, str], table: Ways, within: float | None) -> None:
        self.origins = origins
        self.tasks = tasks
        self.table = table
        self.within = within

    def between(self, start: str, end: str) -> float | None:
        """Return the value for two sites, if they have one."""
        return self.within if start == end else self.table.get((start, end))

    def __getitem__(self, pair: tuple[str, str]) -> float:
        value = self.between(self.origins[pair[0]], self.tasks[pair[1]])
        if value is None:
            raise KeyError(pair)
        return value

    def __iter__(self) -> Iterator[tuple[str, str]]:
        for origin, start in self.origins.items():
            yield from ((origin, task) for task, end in self.tasks.items() if self.between(start, end) is not None)

    def __len__(self) -> int:
        return self._size

    def __bool__(self) -> bool:
        return next(iter(self), None) is not None

    def __eq__(self, other: object) -> bool:
        if isinstance(other, WaysBySite) and self._parts() == other._parts():
            return True
        return isinstance(other, Mapping) and len(self) == len(other) and super().__eq__(other)

    def __repr__(self) -> str:
        return f"<{len(self):,} ways by site>"

    def to_site(self, end: str) -> dict[int, float]:
        """Return the values of the ways to a site, by the position of their origin."""
        values = (self.between(start, end) for start in self.origins.values())
        return {at: value for at, value in enumerate(values) if value is not None}

    def matrix(self, missing: float) -> np.ndarray:
        """Return the values with a row for each origin and a column for each task."""
        starts, rows = np.unique(np.array(list(self.origins.values()), object), return_inverse=True)
        ends, columns = np.unique(np.array(list(self.tasks.values()), object), return_inverse=True)
        values = [self.between(start, end) for start in starts for end in ends]
        by_site = np.array([missing if value is None else value for value in values], float)
        return by_site.reshape(len(starts), len(ends))[np.ix_(rows, columns)]

    def _parts(self) -> tuple[Any, ...]:
        return self.origins, self.tasks, self.table, self.within

    @cached_property
    def _size(self) -> int:
        origins = Counter(self.origins.values())
        tasks = Counter(self.tasks.values())
        within = sum(count * tasks[site] for site, count in origins.items()) if self.within is not None else 0
        return within + sum(origins[start] * tasks[end] for start, end in self.table)


def checked_sites(distances: Any, times: Any, no_travel: Any) -> dict[str, Any]:
    """Return the fields `site_distances`, `site_times` and `no_travel` of an instance."""
    if no_travel not in (True, False):
        raise InputError(f"no_travel must be True or False, not {no_travel!r}")
    if no_travel and distances is not None:
        raise InputError("no_travel says that there are no places, so it does not go with site_distances")
    lengths = None if distances is None else _site_table("site_distances", distances, "distance")
    durations = _site_table("site_times", {} if times is None else times, "time")
    if not durations.keys() <= (lengths or {}).keys():
        start, end = min(durations.keys() - (lengths or {}).keys())
        raise InputError(f"site_times: site {start!r} to site {end!r} has a time, but no distance")
    return {"site_distances": lengths, "site_times": durations, "no_travel": bool(no_travel)}


def ways_by_site(
    workers: Iterable[Worker], tasks: Iterable[Task], distances: Ways | None, times: Ways
) -> dict[str, Ways]:
    """Return the four fields of an instance that list ways by id. Without `distances`, all are at one site."""

    def sites_of(records: Iterable[Worker | Task]) -> dict[str, str]:
        return {record.id: "" if distances is None else record.site or "" for record in records}

    homes = sites_of(workers)
    sites = sites_of(tasks)
    return {
        "distances": WaysBySite(homes, sites, distances or {}, 0.0),
        "task_distances": WaysBySite(sites, sites, distances or {}, 0.0),
        "times": WaysBySite(homes, sites, times, None) if times else FrozenDict(),
        "task_times": WaysBySite(sites, sites, times, None) if times else FrozenDict(),
    }


def _site_table(name: str, given: Any, field: str) -> SiteTable:
    if isinstance(given, SiteTable):
        return given
    if not isinstance(given, Mapping) or not all(isinstance(pair, tuple) and len(pair) == 2 for pair in given):
        raise InputError(f"{name} must map pairs of sites to {field}s")
    table = {}
    for (origin, destination), value in given.items():
        start = identifier(f"{name}: site", origin)
        end = identifier(f"{name}: site", destination)
        way = f"site {start!r} to site {end!r}"
        if (start, end) in table:
            raise InputError(f"the {field} of {way} is given twice")
        table[start, end] = quantity(way, field, value)
    return SiteTable((pair, value) for pair, value in table.items() if pair[0] != pair[1])
