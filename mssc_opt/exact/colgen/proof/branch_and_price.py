"""Branch and price, for a proof file where the teams that survive fixing are too many to list.

Without a proof, the pair MILP closes such a gap. Here it has mostly found the best plan already, and only the bound is
wanted. Each node's bound is a Lagrangian bound, which the checker recomputes by pricing every task.

A branch leaves pricing a set cover. Either a task is served, or it takes nobody. Or: either a worker joins no other
task than this one, which is served, or they do not join this one. Where no task is served in part and no worker is
shared between tasks, each task can take the best of its teams in the LP's solution, so these branches suffice.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from mssc_opt.exact.colgen.proof.simplex import INTEGRAL, Vertex, use_by_task, vertex_of
from mssc_opt.exact.colgen.workspace import Workspace
from mssc_opt.exact.core.columns import Teams, distinct, packed
from mssc_opt.exact.core.cuts import NO_CUTS
from mssc_opt.exact.core.derivation import Record, by_prices
from mssc_opt.exact.core.problem import Problem, masks_of
from mssc_opt.exact.pair_milp.pricing import priced_exactly
from mssc_opt.exact.pricing.prices import Priced, price

_PRUNING_GAP = 5e-7
"""A node is pruned if its bound is within this share of the score."""
_TEAMS_A_ROUND = 4
_LISTED_BELOW = 0.02
"""Pricing lists teams up to this reduced cost, in `Incumbent.unit`."""
_SMOOTHING = 0.8
"""Pricing is at this mixture of the best duals with the LP's (Wentges 1997), until that finds no team that enters."""
_MOST_ROUNDS = 300
_MOST_TEAMS_A_ROW = 12
"""Past so many, the pool drops the teams of the highest reduced costs."""


class _Decision(NamedTuple):
    task: int
    worker: int | None
    """Without a worker, the decision is whether the task is served."""
    holds: bool


class _Node(NamedTuple):
    bound: float
    decisions: tuple[_Decision, ...]
    worker_duals: np.ndarray
    record: Record


class BranchAndPrice:
    def __init__(self, space: Workspace, pool: Teams) -> None:
        self._space = space
        self._pool = distinct(pool, space.incumbent.plan)
        self._penalty = 2 * space.incumbent.price_bound
        """Leaving a required task out costs so much in the LP."""

    def search(self) -> None:
        """Search best first, until the tree is closed or the run must stop."""
        incumbent = self._space.incumbent
        root = _Node(np.inf, (), incumbent.certificate.worker_duals, Record())
        serial = count(1)
        open_nodes = [(-root.bound, 0, root)]
        highest_leaf = -np.inf
        while open_nodes and incumbent.step():
            node, choice = self._expand(heapq.heappop(open_nodes)[2])
            if choice is None:
                highest_leaf = max(highest_leaf, node.bound)
            else:
                for child in self._children(node, *choice):
                    heapq.heappush(open_nodes, (-child.bound, next(serial), child))
            highest_open = -open_nodes[0][0] if open_nodes else -np.inf
            incumbent.offer_bound(max(incumbent.score, highest_leaf, highest_open), root.record.steps)

    def _children(self, node: _Node, task: int, worker: int | None) -> list[_Node]:
        rows = [task] if worker is None else [task, self._space.problem.tasks + worker]
        return [
            node._replace(decisions=(*node.decisions, _Decision(task, worker, holds)), record=record)
            for holds, record in zip((True, False), node.record.branch(rows), strict=True)
        ]

    def _expand(self, node: _Node) -> tuple[_Node, tuple[int, int | None] | None]:
        """Bound a node. Return it with the task and the worker to branch on, unless it is a leaf."""
        problem = _narrowed(self._space.problem, node.decisions)
        best, teams, vertex = self._generate_columns(problem, node)
        attempt = by_prices(best)
        node.record.attempts.append(attempt)
        node = node._replace(bound=min(node.bound, attempt.bound), worker_duals=best.worker_duals)
        if vertex is None or node.bound <= self._cutoff():
            return node, None
        return node, _branch(problem, teams, vertex)

    def _generate_columns(self, problem: Problem, node: _Node) -> tuple[Priced, Teams, Vertex | None]:
        """Return the node's best duals, and its last restricted master with that LP's solution.

        The work ends early once the bound is down to the cutoff, or the restricted master shows that it cannot be.
        """
        incumbent = self._space.incumbent
        required = problem.required_rows()
        best = self._price(problem, node.worker_duals)
        self._add_to_pool(best.teams, best)
        teams = self._pool
        vertex = None
        for _ in range(_MOST_ROUNDS):
            if best.bound <= self._cutoff():
                break
            teams = self._pool.pick(_agree_with(node.decisions, self._pool, problem))
            vertex = vertex_of(teams, required, NO_CUTS, self._penalty, incumbent.run)
            if vertex is None:
                break
            incumbent.offer(_rounded_by_task(teams, vertex))
            if vertex.duals.objective > self._cutoff() and _branch(problem, teams, vertex):
                break
            of_the_lp = vertex.duals.rows[problem.tasks :]
            for smoothing in (_SMOOTHING, 0.0):
                priced = self._price(problem, smoothing * best.worker_duals + (1 - smoothing) * of_the_lp)
                best = min(best, priced, key=lambda each: each.bound)
                enters = vertex.duals.reduced_costs(priced.teams) < -1e-9 * incumbent.unit
                if enters.any():
                    break
            else:
                break
            self._add_to_pool(priced.teams, best, teams.pick(vertex.primal > INTEGRAL))
        return best, teams, vertex

    def _price(self, problem: Problem, worker_duals: np.ndarray) -> Priced:
        incumbent, tasks, _ = self._space
        priced = price(problem, tasks, worker_duals, _LISTED_BELOW * incumbent.unit, _TEAMS_A_ROUND, incumbent.run)
        return priced_exactly(problem, tasks, priced, incumbent.run)

    def _add_to_pool(self, teams: Teams, best: Priced, *kept: Teams) -> None:
        pool = self._pool
        most = _MOST_TEAMS_A_ROW * len(np.unique(pool.rows))
        if len(pool.value) > most:
            pool = pool.pick(np.argsort(pool.reduced_costs(best.duals), kind="stable")[: most // 2])
        self._pool = distinct(pool, teams, self._space.incumbent.plan, *kept)

    def _cutoff(self) -> float:
        return self._space.incumbent.score * (1 + _PRUNING_GAP)


def _narrowed(problem: Problem, decisions: tuple[_Decision, ...]) -> Problem:
    """Return the problem under these decisions. A pair that they bar brings no skills."""
    problem = problem._replace(masks=problem.masks.copy(), required=problem.required.copy())
    for task, worker, holds in decisions:
        problem.required[task] |= holds
        if worker is None:
            if not holds:
                masks_of(problem, task)[:] = 0
            continue
        pairs = np.flatnonzero(problem.worker == worker)
        for pair, owner in zip(pairs, np.searchsorted(problem.start, pairs, "right") - 1, strict=True):
            if holds != (owner == task):
                masks_of(problem, owner)[pair - problem.start[owner]] = 0
    return problem


def _agree_with(decisions: tuple[_Decision, ...], teams: Teams, problem: Problem) -> np.ndarray:
    """Flag the teams that these decisions leave."""
    allowed = np.ones(len(teams.value), bool)
    for task, worker, holds in decisions:
        is_the_tasks = teams.task == task
        if worker is None:
            allowed &= holds | ~is_the_tasks
        else:
            has_worker = teams.total(np.bincount([problem.tasks + worker], minlength=problem.rows)) > 0
            allowed &= ~has_worker | (is_the_tasks == holds)
    return allowed


def _rounded_by_task(teams: Teams, vertex: Vertex) -> Teams:
    """Round the solution to a plan. Of a task's teams that are used in part, the most valuable goes first."""
    used = np.flatnonzero(vertex.primal > INTEGRAL)
    return packed(teams, used[np.lexsort((-teams.value[used], vertex.fractional[used]))])


def _branch(problem: Problem, teams: Teams, vertex: Vertex) -> tuple[int, int | None] | None:
    """Choose a task that is served in part; or else a task and a worker whom it shares with another; or else None."""
    served = np.bincount(teams.task, vertex.primal, problem.tasks)
    evenness = np.where(problem.required, 0, 0.5 - np.abs(served - 0.5))
    if evenness.max() > INTEGRAL:
        return int(evenness.argmax()), None

    is_used = vertex.primal > INTEGRAL
    use = use_by_task(teams.pick(is_used), vertex.primal[is_used], problem.rows)
    by_others = np.bincount(use.col, use.data, problem.rows)[use.col] - use.data
    sharing = np.minimum(use.data, by_others)
    if not (sharing > INTEGRAL).any():
        return None
    best = sharing.argmax()
    return int(use.row[best]), int(use.col[best]) - problem.tasks
