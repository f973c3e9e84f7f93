"""Ruin and recreate under simulated annealing (Christiaens and Vanden Berghe 2020).

A move ruins some routes, and then inserts the dropped tasks and a few unserved ones, one by one, each where it is
cheapest. A move that serves more, tier by tier, is always taken. Any other is taken if what it loses is less than a
random threshold that goes with the temperature. For that, a lost task counts as a fixed amount of cost.
"""

import math
from typing import NamedTuple

import numpy as np

from mssc_opt.routing.ground import Ground
from mssc_opt.routing.insertion import Scratch, insert, scratch_for
from mssc_opt.routing.problem import FIRST_PRIORITY, UNCOUNTED, Problem, Routes
from mssc_opt.routing.ruin import ruin
from mssc_opt.routing.solution import NONE, Solution, is_served, keep, undo
from mssc_opt.routing.sorting import sort_by
from mssc_opt.routing.storing import Found, loaded, stored
from mssc_opt.routing.timing import FAR
from mssc_opt.routing.tuning import Moves
from mssc_opt.runtime.chance import below, new_state, uniform
from mssc_opt.runtime.kernel import lean, lean_inlined

_WORK_A_MOVE = 300
_WORK_A_TASK = 60


class Heat(NamedTuple):
    """The temperature falls from `start` to `end` in one stretch of work. All three are amounts of cost."""

    start: float
    end: float
    lost_task: float


class Memory(NamedTuple):
    """The arrays of one chain of annealing, beside its solution."""

    waiting: np.ndarray
    """These tasks are to be inserted."""
    keys: np.ndarray
    change: np.ndarray
    """By tier, the move's change in the count."""
    lead: np.ndarray
    """By tier, the solution's count less that of the best one."""
    best: np.ndarray
    """These are the stops of the best solution."""
    chance: np.ndarray


def constructed(problem: Problem, ground: Ground, routes: Routes, rng: np.random.Generator) -> Found:
    """Return the solution that results when every unserved task is inserted, the most urgent first."""
    solution = loaded(problem, routes)
    tasks = problem.tasks[ground.seeds]
    tier = np.where(tasks["tier"] == UNCOUNTED, np.iinfo(np.int32).max, tasks["tier"])
    order = ground.seeds[np.lexsort((rng.random(len(tasks)), tier))]
    _insert_all(problem, solution, scratch_for(problem, solution), order, new_state(rng))
    return stored(problem, solution.stops)


def annealed(
    problem: Problem, ground: Ground, routes: Routes, moves: Moves, heat: Heat, work: int, rng: np.random.Generator
) -> tuple[Found, Found]:
    """Anneal from these routes for so much work. Return the last solution and the best."""
    solution = loaded(problem, routes)
    tiers = problem.tasks["tier"].max(initial=0) + 1
    memory = Memory(
        waiting=np.zeros(len(problem.tasks), np.int32),
        keys=np.zeros(len(problem.tasks)),
        change=np.zeros(tiers, np.int64),
        lead=np.zeros(tiers, np.int64),
        best=solution.stops.copy(),
        chance=new_state(rng),
    )
    if len(ground.seeds):
        _anneal(problem, solution, scratch_for(problem, solution), ground, memory, moves, heat, work)
    return stored(problem, solution.stops), stored(problem, memory.best)


@lean
def _insert_all(problem: Problem, solution: Solution, scratch: Scratch, order: np.ndarray, chance: np.ndarray) -> None:
    for task in order:
        if not is_served(solution, task):
            solution.totals[0].dropped = 0
            insert(problem, solution, scratch, task, _ceiling(problem, task, 0.0), 0.0, chance)
    keep(solution)


@lean
def _anneal(
    problem: Problem,
    solution: Solution,
    scratch: Scratch,
    ground: Ground,
    memory: Memory,
    moves: Moves,
    heat: Heat,
    work: int,
) -> None:
    totals = solution.totals[0]
    chance = memory.chance
    totals.work = 0
    best_loss = totals.loss
    while totals.work < work:
        temperature = heat.start * (heat.end / heat.start) ** (totals.work / work)
        threshold = -temperature * math.log(1 - uniform(chance))
        totals.work += _WORK_A_MOVE
        seed = ground.seeds[below(chance, len(ground.seeds))]
        ruin(problem, solution, ground, moves, seed, chance)
        count = _list_waiting(problem, solution, ground, memory, moves, seed)
        is_done = _recreate(problem, solution, scratch, ground, memory, moves, count, heat.lost_task, threshold)
        if not (is_done and _is_accepted(problem, solution, memory, heat.lost_task, threshold)):
            undo(solution)
            continue
        keep(solution)
        lead = _first_nonzero(memory.lead)
        if lead > 0 or (lead == 0 and totals.loss < best_loss - 1e-9 * heat.end):
            best_loss = totals.loss
            for tier in range(len(memory.lead)):
                memory.lead[tier] = 0
            for at in range(len(solution.stops)):
                memory.best[at] = solution.stops[at]
            totals.work += len(solution.stops)


@lean
def _list_waiting(problem: Problem, solution: Solution, ground: Ground, memory: Memory, moves: Moves, seed: int) -> int:
    """List the dropped tasks and some unserved ones, in an order that is drawn at random. Return their count."""
    chance = memory.chance
    waiting = memory.waiting
    count = solution.totals[0].dropped
    for at in range(count):
        waiting[at] = solution.dropped[at]
    most = count + moves.unserved
    for neighbour in ground.neighbours[seed]:
        leader = solution.stops[solution.leaders[neighbour]]
        if leader.shift == NONE and not leader.is_saved and (neighbour == seed or uniform(chance) < moves.a + 0.5):
            waiting[count] = neighbour
            count += 1
            if count == most:
                break

    draw = uniform(chance)
    for at in range(count):
        task = problem.tasks[waiting[at]]
        work = ground.heads[waiting[at]] * task.duration
        if draw < 0.4:
            key = uniform(chance)
        elif draw < 0.6:
            key = min(task.closes, FAR) - max(task.opens, task.release)
        elif draw < 0.8:
            key = -work
        elif task.prize > 0:
            key = -task.prize / (work + 1e-9)
        else:
            key = work
        memory.keys[at] = key * (1 + 0.2 * uniform(chance))
    sort_by(memory.keys, waiting, count)
    if uniform(chance) < 0.8:
        for at in range(count):
            tier = problem.tasks[waiting[at]].tier
            memory.keys[at] = (len(memory.lead) if tier == UNCOUNTED else tier) * count + at
        sort_by(memory.keys, waiting, count)
    return count


@lean
def _recreate(
    problem: Problem,
    solution: Solution,
    scratch: Scratch,
    ground: Ground,
    memory: Memory,
    moves: Moves,
    count: int,
    lost_task: float,
    threshold: float,
) -> bool:
    """Insert the waiting tasks. Return False as soon as the rest of them could not save the move."""
    totals = solution.totals[0]
    hoped_gain = 0.0
    hoped_count = 0
    most_urgent_new = len(memory.lead)
    least_urgent_old = 0
    for at in range(count):
        number = memory.waiting[at]
        tier = problem.tasks[number].tier
        hoped_gain += _most_gain(problem, ground, number, lost_task)
        hoped_count += tier != UNCOUNTED
        if tier != UNCOUNTED and solution.stops[solution.leaders[number]].is_saved:
            least_urgent_old = max(least_urgent_old, tier)
        elif tier != UNCOUNTED:
            most_urgent_new = min(most_urgent_new, tier)
    may_trade_up = most_urgent_new < least_urgent_old

    for at in range(count):
        number = memory.waiting[at]
        missing = totals.saved_counted - totals.counted
        least_loss = totals.loss - totals.saved_loss + lost_task * missing - hoped_gain
        if least_loss > threshold and hoped_count <= missing and not may_trade_up:
            return False
        totals.work += _WORK_A_TASK
        totals.dropped = 0
        insert(problem, solution, scratch, number, _ceiling(problem, number, threshold), moves.blink, memory.chance)
        hoped_gain -= _most_gain(problem, ground, number, lost_task)
        hoped_count -= problem.tasks[number].tier != UNCOUNTED
    return True


@lean_inlined
def _most_gain(problem: Problem, ground: Ground, number: int, lost_task: float) -> float:
    task = problem.tasks[number]
    return max(task.prize + lost_task * (task.tier != UNCOUNTED) - ground.least_cost[number], 0.0)


@lean_inlined
def _ceiling(problem: Problem, number: int, threshold: float) -> float:
    """A task that is counted is served at any cost, and any other for about its prize."""
    task = problem.tasks[number]
    return task.prize + threshold if task.tier == UNCOUNTED else math.inf


@lean
def _is_accepted(problem: Problem, solution: Solution, memory: Memory, lost_task: float, threshold: float) -> bool:
    """Judge the move. If it is accepted, add its change in the counts to `lead`."""
    totals = solution.totals[0]
    for entry in range(totals.saved):
        old = solution.saved[entry]
        if old.task != NONE and old.leader == solution.saved_at[entry] and problem.tasks[old.task].tier != UNCOUNTED:
            memory.change[problem.tasks[old.task].tier] += int(is_served(solution, old.task)) - int(old.shift != NONE)
    first_tier = len(memory.change)
    for entry in range(totals.saved):
        task = solution.saved[entry].task
        if task != NONE and problem.tasks[task].tier != UNCOUNTED and memory.change[problem.tasks[task].tier]:
            first_tier = min(first_tier, problem.tasks[task].tier)

    loss = totals.loss - totals.saved_loss
    if first_tier == len(memory.change):
        is_accepted = loss <= threshold
    elif memory.change[first_tier] > 0:
        is_accepted = True
    else:
        # However much a lost task had cost, losing it is no gain.
        penalty = -memory.change[first_tier] * lost_task
        is_accepted = first_tier >= FIRST_PRIORITY and max(loss + penalty, 0.2 * penalty) <= threshold

    for entry in range(totals.saved):
        task = solution.saved[entry].task
        if task != NONE and problem.tasks[task].tier != UNCOUNTED:
            tier = problem.tasks[task].tier
            memory.lead[tier] += is_accepted * memory.change[tier]
            memory.change[tier] = 0
    return is_accepted


@lean
def _first_nonzero(values: np.ndarray) -> int:
    for value in values:
        if value:
            return value
    return 0
