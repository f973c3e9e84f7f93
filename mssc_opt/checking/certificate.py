"""The checker's own computation of the price bound. It shares no code with the solver that found the prices.

For any prices p >= 0, no plan scores more than

    sum(p) + sum over tasks of max(0, the most that a team's score exceeds its members' prices by).

A task with pinned workers must be served, so its term has no floor at 0; and their prices cancel, so they are left out.

Each term is kept between two ends: the lower from a team that was found, the upper from a bound on all teams. An end
is a list of numbers whose exact sum it is, so that nothing is lost where huge prices cancel. The upper ends add up to
the bound. The lower ends show when a claim is more than the prices prove.
"""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mssc_opt.checking.nearby import Workforce
from mssc_opt.checking.rules import pair_faults, trip
from mssc_opt.checking.set_cover import MARGIN, Search, cheapest_cover, even_shares
from mssc_opt.checking.watch import Watch
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.records import LARGEST, quantity
from mssc_opt.model.tolerance import TOLERANCE, within

_DEAREST = 1e290
"""A search takes no price for more than this, so that its sums stay finite. That only weakens its bounds."""
_CLOSE = 1e-10
"""Ends that are this close, relatively, are not worth narrowing."""
_NOTHING = (-math.inf,)


class _Choice(NamedTuple):
    """What is left to choose for a task: the workers who are not pinned, and the skills that the pinned ones lack."""

    pinned: list[int]
    spent: float  # by the pinned workers
    who: np.ndarray
    cost: np.ndarray
    weight: np.ndarray
    has: np.ndarray


class Certificate:
    """The bound is valid from the start, and at any point at which `narrow` is stopped."""

    def __init__(self, instance: Instance, prices: Mapping[str, float]) -> None:
        _require_prices(instance, prices)
        self._instance = instance = instance.available()
        self._prices = np.array(
            [0.0 if w.id in instance.pins else float(prices.get(w.id, 0)) for w in instance.workers]
        )
        self._pinned: dict[int, list[int]] = {}
        for worker, task in instance.pins.items():
            self._pinned.setdefault(instance.task_index[task], []).append(instance.worker_index[worker])
        self._high: list[Sequence[float]] = [(task.budget,) for task in instance.tasks]
        self._low: list[Sequence[float]] = [_NOTHING * (at in self._pinned) for at in range(len(instance.tasks))]

    def ends(self) -> tuple[float, float]:
        """What the prices prove is between these. The second is the bound."""
        low, high = (
            [*self._prices.tolist(), *(part for end in ends for part in end)] for ends in (self._low, self._high)
        )
        return -_rounded_up([-part for part in low]), _rounded_up(high)

    def narrow(self, watch: Watch) -> Iterator[tuple[float, float]]:
        """Bring the ends together, the cheap work first. Yields them between rounds."""
        self._workforce = Workforce(self._instance)
        tasks, lps = self._workforce.by_region(self._instance.tasks), 1
        while tasks:
            hard = []
            for count, task in enumerate(tasks):
                watch.doing = f"{'tasks' if lps == 1 else 'hard tasks'} priced: {count:,} of {len(tasks):,}"
                watch.look()
                hard += [] if self._search(task, lps, watch) else [task]
            yield self.ends()
            tasks, lps = hard, 8 * lps
        # What is left is rounding, which matters where budgets or prices dwarf the score; or a pinned task's budget.
        widths = [
            _rounded_up([*high, *(-part for part in low)]) for low, high in zip(self._low, self._high, strict=True)
        ]
        tasks, count = sorted((task for task, width in enumerate(widths) if width > 0), key=lambda t: -widths[t]), 1
        while tasks and not math.isclose(*self.ends(), rel_tol=_CLOSE):
            watch.doing = f"tasks to work out exactly: up to {len(tasks):,}"
            for task in tasks[:count]:
                self._settle(task, watch)
            yield self.ends()
            tasks, count = tasks[count:], 2 * count

    def _search(self, task: int, lps: int, watch: Watch) -> bool:
        """Set the task's ends from its cheapest cover, and say if that was found."""
        budget, choice = self._instance.tasks[task].budget, self._choice(task)
        ceiling = math.inf if choice.pinned else budget * (1 + 3 * MARGIN)
        cover = cheapest_cover(choice.has, choice.weight, ceiling, lps, watch)
        least = cover.floor + choice.spent * (1 - MARGIN)
        high: Sequence[float] = (_rounded_up((budget, -least)),)
        if least >= budget:  # A team that is over its budget by the tolerance scores 0, not less.
            high = (budget * (1 + TOLERANCE), -least) if choice.pinned and not within(least, budget) else ()
        self._high[task] = min(self._high[task], high, key=_rounded_up)
        if cover.weight < ceiling:
            self._offer(task, [*choice.pinned, *choice.who[list(cover.rows)].tolist()])
        return cover.cheapest

    def _settle(self, task: int, watch: Watch) -> None:
        """Work out exactly every team that might beat the best one found."""
        choice, budget = self._choice(task), self._instance.tasks[task].budget
        rows = np.unique(np.column_stack([choice.has, choice.cost, self._prices[choice.who]]), True, axis=0)[1]
        has, weight = choice.has[rows], choice.weight[rows]

        def ceiling() -> float:
            most = _rounded_up([budget * (1 + TOLERANCE * bool(choice.pinned)), *(-part for part in self._low[task])])
            return math.nextafter(most * (1 + MARGIN) + 1e-15 * budget - choice.spent * (1 - MARGIN), math.inf)

        if has.any(axis=0).all():
            search = Search(has, weight, even_shares(has, weight), ceiling())
            for _, team in search.covers(math.inf, watch):
                self._offer(task, [*choice.pinned, *choice.who[rows[list(team)]].tolist()])
                search.ceiling = ceiling()
        self._high[task] = self._low[task]

    def _offer(self, task: int, team: list[int]) -> None:
        """Raise the task's lower end to this cover's score less its prices, if it keeps the rules."""
        instance, record = self._instance, self._instance.tasks[task]
        cost = math.fsum(trip(instance, instance.workers[worker], record).cost for worker in team)
        if within(cost, record.budget) and not any(
            any(pair_faults(instance, instance.workers[w], record)) for w in team
        ):
            end = (max(0.0, record.budget - cost), *(-self._prices[team]).tolist())
            if _rounded_up([*end, *(-part for part in self._low[task])]) > 0:
                self._low[task] = end

    def _choice(self, task: int) -> _Choice:
        instance, record, pinned = self._instance, self._instance.tasks[task], self._pinned.get(task, [])
        spent = math.fsum(trip(instance, instance.workers[worker], record).cost for worker in pinned)
        who, cost, has = self._workforce.in_reach(record, record.budget)
        if instance.pins:
            brought = {skill for worker in pinned for skill in instance.workers[worker].skills}
            has = has[:, [skill not in brought for skill in record.skills]]
            free = (self._workforce.pinned_to[who] < 0) & (
                (spent + cost) * (1 - 1e-15) <= record.budget * (1 + TOLERANCE)
            )
            who, cost, has = who[free], cost[free], has[free]
        return _Choice(pinned, spent, who, cost, cost + np.minimum(self._prices[who], _DEAREST), has)


def _rounded_up(parts: Sequence[float]) -> float:
    """The least float that is not below the exact sum."""
    if infinite := [part for part in parts if math.isinf(part)]:
        return min(infinite)
    try:
        total = math.fsum(parts)
        return math.nextafter(total, math.inf) if math.fsum([*parts, -total]) > 0 else total
    except OverflowError:
        exact = sum(map(Fraction, parts), Fraction())
        if abs(exact) > sys.float_info.max:
            return math.inf if exact > 0 else -sys.float_info.max
        return float(exact) if float(exact) >= exact else math.nextafter(float(exact), math.inf)


def _require_prices(instance: Instance, prices: Mapping[str, Any]) -> None:
    if not isinstance(prices, Mapping):
        raise InputError("prices must map worker ids to numbers")
    for worker, price in prices.items():
        if worker not in instance.worker_index:
            raise InputError(f"prices: there is no worker {worker!r}")
        huge = isinstance(price, int | float) and price > LARGEST and price <= sys.float_info.max  # Any will do.
        quantity(f"worker {worker!r}", "price", 0 if huge else price)
