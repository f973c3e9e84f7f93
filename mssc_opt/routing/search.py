"""The search over routes: annealing in steps, on several cores.

A small problem has a few chains, of which the best takes the place of the worst now and then. A large one is split into
parts anew for each step. Their number goes by the problem's size, so the result does not depend on the number of cores.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mssc_opt.routing.annealing import Heat, annealed, constructed
from mssc_opt.routing.ground import ground_of
from mssc_opt.routing.parts import Part, joined, split
from mssc_opt.routing.problem import HELD, Problem, Routes
from mssc_opt.routing.storing import Found, timed
from mssc_opt.routing.tuning import Tuning
from mssc_opt.runtime.run import Run
from mssc_opt.runtime.threads import parallel_map

_GRACE = 0.15
_TIME_USED = 0.97


class _Scales(NamedTuple):
    hot: float
    cold: float
    lost_task: float


class Search:
    """`best` is valid from the start, and whenever the search is left."""

    def __init__(self, problem: Problem, start: Routes, run: Run, tuning: Tuning) -> None:
        self._problem = problem
        self._run = run
        self._tuning = tuning
        self._rng = np.random.default_rng(run.limits.seed)
        tasks = int((problem.tasks["end_candidate"] > problem.tasks["first_candidate"]).sum())
        self._parts = _count_of_parts(tasks, len(problem.shifts), tuning)
        self._ground = ground_of(problem, tuning.neighbours * (self._parts == 1), tuning.weight_of_time)
        self.best = constructed(problem, self._ground, start, self._rng)
        self._scales = self._measured_scales()
        self.work_a_step = int(tuning.work * _work_for(tasks) / tuning.steps)
        self.was_hurried = False
        self._chains: list[Found] = []
        self.restart()

    def restart(self) -> None:
        self._chains = [self.best] * (self._tuning.chains if self._parts == 1 else 1)

    def anneal(self, steps: int, go_on: Callable[[], bool]) -> None:
        """Cool down in so many steps, or while `go_on` says so. A run that would overstay the time limit cools faster."""
        began = self._run.elapsed()
        allowed = _TIME_USED * self._run.remaining()
        done = 0.0
        step = 0
        while done < 1 - 1e-9 and go_on():
            step += 1
            by_clock = ((self._run.elapsed() - began) * (step + 1) / step / max(allowed, 1e-9) - _GRACE) / (1 - _GRACE)
            self.was_hurried |= by_clock > step / steps
            until = min(max(step / steps, by_clock, done), 1.0)
            self.step(done, until)
            if step % self._tuning.select == 0 and done > self._tuning.z:
                self._select()
            done = until

    def step(self, done: float, until: float) -> None:
        """Anneal from one point of the cooling to another, where 0 is hot and 1 is cold."""
        hot, cold, lost_task = self._scales
        heat = Heat(hot * (cold / hot) ** done, hot * (cold / hot) ** until, lost_task)
        problem = self._problem
        is_count = done < self._tuning.x
        if is_count:
            shifts = problem.shifts.copy()
            rate = np.mean(shifts["hourly_cost"] + shifts["unit_cost"] * shifts["speed"] * self._tuning.y)
            shifts["unit_cost"] *= 1 - self._tuning.y
            shifts["hourly_cost"] = rate
            problem = problem._replace(shifts=shifts)
        if self._parts == 1:
            work = self.work_a_step // len(self._chains)
            jobs = [
                partial(annealed, problem, self._ground, chain.routes, self._tuning.moves, heat, work, rng)
                for chain, rng in zip(self._chains, self._rng.spawn(len(self._chains)), strict=True)
            ]
            results = parallel_map(lambda job: job(), jobs, self._run.limits.threads)
        else:
            results = [self._step_in_parts(problem, heat)]
        if is_count:
            results = [tuple(timed(self._problem, f.routes) for f in r) for r in results]
        self._chains = [last for last, _ in results]
        for _, best in results:
            if best.beats(self.best):
                self.best = best

    def _step_in_parts(self, problem: Problem, heat: Heat) -> tuple[Found, Found]:
        whole = self._chains[0]
        parts = split(problem, whole.routes, self._parts, self._rng)

        def search(job: tuple[Part, np.random.Generator]) -> tuple[Found, Found]:
            part, rng = job
            ground = ground_of(part.problem, self._tuning.neighbours, self._tuning.weight_of_time)
            work = self.work_a_step // self._parts
            return annealed(part.problem, ground, part.routes, self._tuning.moves, heat, work, rng)

        results = parallel_map(search, zip(parts, self._rng.spawn(len(parts)), strict=True), self._run.limits.threads)
        last, best = (
            timed(problem, joined(parts, [found.routes for found in some], whole.routes, len(problem.tasks)))
            for some in zip(*results, strict=True)
        )
        for part, (found, _) in zip(parts, results, strict=True):
            if found.counts[HELD] < (part.problem.tasks["tier"] == HELD).sum():
                print("LOST HELD")
                return whole, whole
        if len(last.routes.task) != sum(len(r[0].routes.task) for r in results):
            print("LOST")
        return last, best

    def _select(self) -> None:
        ranked = sorted(self._chains, key=lambda found: (found.counts, -found.loss), reverse=True)
        self._chains = [*ranked[:-1], ranked[0]]

    def _measured_scales(self) -> _Scales:
        tasks = self._problem.tasks
        served = np.unique(self.best.routes.task)
        count = max(len(served), 1)
        prize = tasks["prize"][served].sum() / count
        cost = (self.best.loss - self._problem.shifts["idle_cost"].sum()) / count + prize
        excess = max(cost - self._ground.least_cost[served].sum() / count, 0.0)
        stake = max(prize - cost, 0.0)
        fine = excess or stake or cost or 1.0
        coarse = max(fine, stake)
        return _Scales(self._tuning.hot * coarse, self._tuning.cold * fine, self._tuning.prize * max(cost, coarse))


def _count_of_parts(tasks: int, shifts: int, tuning: Tuning) -> int:
    pairs = min(tasks // (2 * tuning.part_size), shifts // 20)
    return 2 * pairs or 1


def _work_for(tasks: int) -> float:
    return min(4e5 * tasks**2, 3.2e9) if tasks <= 300 else 3.2e9 * (tasks / 300) ** 1.0
