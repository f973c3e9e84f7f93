"""The checker's own computation of the price bound. It shares no code with the solver that found the prices.

For any prices p >= 0, no plan scores more than

    sum(p) + sum over tasks of max(0, the most that a team's score exceeds its members' prices by).

A task that is required or has pinned workers must be served, so its term has no floor at 0. The prices of pinned
workers cancel, so they are left out. Under "served" the same holds of each `Goal`, in which the best few terms of a
tier with a quota have no floor.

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

from mssc_opt.checking.multicover import Demand, lightest_team
from mssc_opt.checking.nearby import Workforce
from mssc_opt.checking.rules import pair_faults, trip
from mssc_opt.checking.set_cover import MARGIN, Search, even_shares
from mssc_opt.checking.watch import Watch
from mssc_opt.model.errors import InputError
from mssc_opt.model.instance import Instance
from mssc_opt.model.records import LARGEST, quantity
from mssc_opt.model.result import Tier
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
    heads: np.ndarray


class Goal(NamedTuple):
    """One stage of "served"."""

    counts: Sequence[Tier]
    """Of the more urgent tiers, which the plans in question must reach."""
    tier: Tier | None
    """Each of whose tasks scores 1. Without one, a team scores minus its cost."""


class Certificate:
    """The bound is valid from the start, and at any point at which `narrow` is stopped."""

    def __init__(self, instance: Instance, prices: Mapping[str, float], goal: Goal | None = None) -> None:
        _require_prices(instance, prices)
        self._instance = instance = instance.available()
        self._prices = np.array(
            [0.0 if w.id in instance.pins else float(prices.get(w.id, 0)) for w in instance.workers]
        )
        self._pinned: dict[int, list[int]] = {}
        for worker, task in instance.pins.items():
            self._pinned.setdefault(instance.task_index[task], []).append(instance.worker_index[worker])
        tasks, self._goal = instance.tasks, goal
        self._worth = [float(bool(goal.tier and t.priority == goal.tier.priority)) if goal else t.budget for t in tasks]
        self._rate = float(goal is None or goal.tier is None)
        self._required = {at for at, task in enumerate(tasks) if task.required or at in self._pinned}
        self._quotas: list[tuple[list[int], int]] = []
        for tier in goal.counts if goal else ():
            own = {at for at, task in enumerate(tasks) if task.priority == tier.priority}
            self._quotas.append((sorted(own - self._required), max(0, tier.served - len(own & self._required))))
        self._unfloored = self._required.union(*(own for own, count in self._quotas if count))
        self._high: list[Sequence[float]] = [(worth,) for worth in self._worth]
        self._low: list[Sequence[float]] = [_NOTHING * (at in self._unfloored) for at in range(len(tasks))]

    def ends(self) -> tuple[float, float]:
        """What the prices prove is between these. The second is the bound."""
        low, high = (self._parts(ends) for ends in (self._low, self._high))
        return -_rounded_up([-part for part in low]), _rounded_up(high)

    def _parts(self, ends: list[Sequence[float]]) -> list[float]:
        """The tasks of a quota have no worth, so no more of them than it asks for add anything."""
        spare = {at for own, count in self._quotas for at in sorted(own, key=lambda at: -_rounded_up(ends[at]))[count:]}
        return [*self._prices.tolist(), *(part for at, end in enumerate(ends) if at not in spare for part in end)]

    def narrow(self, watch: Watch) -> Iterator[tuple[float, float]]:
        """Bring the ends together, the cheap work first. Yields them between rounds."""
        self._workforce = Workforce(self._instance)
        tasks, lps = self._workforce.by_region(self._instance.tasks), 1
        tasks = [task for task in tasks if self._worth[task] or task in self._unfloored]
        while tasks:
            hard = []
            for count, task in enumerate(tasks):
                watch.doing = f"{'tasks' if lps == 1 else 'hard tasks'} priced: {count:,} of {len(tasks):,}"
                watch.look()
                hard += [] if self._search(task, lps, watch) else [task]
            yield self.ends()
            tasks, lps = hard, 8 * lps
        if self._goal:
            return
        # What is left is rounding, which matters where budgets or prices dwarf the score; or a required task's budget.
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
        worth, budget, choice = self._worth[task], self._instance.tasks[task].budget, self._choice(task)
        unfloored = task in self._unfloored
        ceiling = math.inf if unfloored else worth * (1 + 3 * MARGIN)
        limited = self._goal is not None or (unfloored and (choice.heads > 1).any())
        limit = budget * (1 + TOLERANCE) * (1 + 1e-15) - choice.spent if limited else math.inf
        cover = lightest_team(Demand(choice.has, choice.heads, choice.weight, choice.cost, limit), ceiling, lps, watch)
        least = cover.floor + self._rate * choice.spent * (1 - MARGIN)
        high: Sequence[float] = (_rounded_up((worth, -least)),)
        if least >= worth and not unfloored:
            high = ()
        elif least >= worth and not self._goal:  # A team that is over its budget by the tolerance scores 0, not less.
            high = () if within(least, budget) else (budget * (1 + TOLERANCE), -least)
        self._high[task] = min(self._high[task], high, key=_rounded_up)
        if cover.weight < ceiling:
            self._offer(task, [*choice.pinned, *choice.who[list(cover.rows)].tolist()])
        return cover.cheapest

    def _settle(self, task: int, watch: Watch) -> None:
        """Work out exactly every team that might beat the best one found, unless a need has several members."""
        choice, budget = self._choice(task), self._instance.tasks[task].budget
        if (choice.heads > 1).any():
            return
        rows = np.unique(np.column_stack([choice.has, choice.cost, self._prices[choice.who]]), True, axis=0)[1]
        has, weight = choice.has[rows], choice.weight[rows]

        def ceiling() -> float:
            pardoned = budget * (1 + TOLERANCE * (task in self._required))
            most = _rounded_up([pardoned, *(-part for part in self._low[task])])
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
            score = self._worth[task] - self._rate * cost
            end = (score if self._goal else max(0.0, score), *(-self._prices[team]).tolist())
            if _rounded_up([*end, *(-part for part in self._low[task])]) > 0:
                self._low[task] = end

    def _choice(self, task: int) -> _Choice:
        instance, record, pinned = self._instance, self._instance.tasks[task], self._pinned.get(task, [])
        spent = math.fsum(trip(instance, instance.workers[worker], record).cost for worker in pinned)
        who, cost, has = self._workforce.in_reach(record, record.budget)
        has, heads = self._workforce.with_size(record, has)
        if instance.pins:
            heads = heads - has[self._workforce.pinned_to[who] == task].sum(axis=0)
            affordable = (spent + cost) * (1 - 1e-15) <= record.budget * (1 + TOLERANCE)
            free = (self._workforce.pinned_to[who] < 0) & affordable
            who, cost, has, heads = who[free], cost[free], has[free][:, heads > 0], heads[heads > 0]
        weight = self._rate * cost + np.minimum(self._prices[who], _DEAREST)
        return _Choice(pinned, spent, who, cost, weight, has, heads)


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
