"""Small awkward instances, and the slow, obvious answers to them."""

import math
import random
import time
from functools import cache
from itertools import combinations
from pathlib import Path

import psutil

from mssc_opt import Instance, Task, Worker
from mssc_opt.checking.rules import pair_faults, trip
from mssc_opt.model.tolerance import within

ROOT = Path(__file__).parent.parent


def worker(id, skills, x=0, y=0, **fields):
    return Worker(id=id, skills=skills, x=x, y=y, **{"speed": 1, "unit_cost": 1} | fields)


def task(id, skills, x=0, y=0, **fields):
    return Task(id=id, skills=skills, x=x, y=y, **{"budget": 10} | fields)


def awkward_instance(seed, tasks=4, workers=7, skills=4):
    """Up to so many tasks and workers, rich in ties, zero costs, twins and values exactly on a limit.

    The seed also picks the kind of place: a lattice, the plane, the date line, or listed distances.
    """
    rng = random.Random(seed)
    kind = ("lattice", "plane", "lattice", "globe", "listed")[seed % 5]
    names = [f"s{i}" for i in range(skills)]

    def place():
        if kind == "globe":
            return {"lat": 10 + rng.randrange(4) / 100, "lon": rng.choice([179.98, 179.99, 180, -179.99])}
        draw = rng.uniform if kind == "plane" else rng.randint
        return {} if kind == "listed" else {"x": draw(0, 3), "y": draw(0, 3)}

    def count(most):
        return rng.randint(0, most) if rng.random() < 0.15 else most

    crowd = []
    for i in range(count(workers)):
        fresh = place() | {
            "skills": rng.sample(names, rng.randint(0 if i % 7 == 6 else 1, min(3, skills))),
            "speed": rng.choice([1, 2]),
            "max_distance": rng.choice([2, 3, 5, math.inf]),
            "unit_cost": rng.choice([0, 0.5, 1, 1, 2]),
        }
        crowd.append((rng.choice(crowd) if crowd and rng.random() < 0.2 else fresh) | {"id": f"w{i}"})
    jobs = [
        place()
        | {
            "id": f"t{i}",
            "skills": rng.sample(names, rng.randint(1, skills)),
            "deadline": rng.choice([1, 2, 3, math.inf]),
            "budget": rng.choice([0, 3, 4, 6, 6, 8, 8, rng.uniform(2, 10)]),
        }
        for i in range(count(tasks))
    ]
    listed = {(w["id"], t["id"]): rng.randint(0, 3) for w in crowd for t in jobs if rng.random() < 0.85}
    return Instance(crowd, jobs, listed if kind == "listed" else None, name=f"awkward-{seed}")


def slow_pairs(instance):
    """{(task index, worker index): cost}, by the checker's rules."""
    return {
        (t, w): trip(instance, person, job).cost
        for t, job in enumerate(instance.tasks)
        for w, person in enumerate(instance.workers)
        if not any(pair_faults(instance, person, job))
    }


def brute_force(instance):
    """The optimum, by trying every team for every task. Minus infinity if the pins cannot be kept."""
    pairs = slow_pairs(instance)

    def options(t):
        job = instance.tasks[t]
        pinned = {instance.worker_index[w] for w, to in instance.pins.items() if to == job.id}
        able = [w for (u, w) in pairs if u == t]
        if not pinned:
            yield frozenset(), 0.0
        for size in range(1, len(able) + 1):
            for team in combinations(able, size):
                cost = math.fsum(pairs[t, w] for w in team)
                covered = {skill for w in team for skill in instance.workers[w].skills}
                if pinned <= set(team) and covered >= set(job.skills) and within(cost, job.budget):
                    yield frozenset(team), max(0.0, job.budget - cost)

    teams = [list(options(t)) for t in range(len(instance.tasks))]

    @cache
    def best(t, taken):
        if t == len(teams):
            return 0.0
        scores = (value + best(t + 1, taken | team) for team, value in teams[t] if not team & taken)
        return max(scores, default=-math.inf)

    return best(0, frozenset())


def crowded_instance(seed):
    """Too large for brute force, with scarce workers, so that the LP is often fractional. Half are full of ties."""
    rng, names = random.Random(seed), [f"s{i}" for i in range(9)]
    draw = rng.randint if seed % 2 else rng.uniform
    workers = [
        worker(
            f"w{i}", rng.sample(names, rng.randint(1, 3)), draw(0, 5), draw(0, 5), max_distance=3, unit_cost=draw(0, 2)
        )
        for i in range(45)
    ]
    tasks = [
        task(f"t{i}", rng.sample(names, rng.randint(3, 5)), draw(0, 5), draw(0, 5), budget=draw(6, 9))
        for i in range(30)
    ]
    return Instance(workers, tasks, name=f"crowded-{seed}")


def wait_until(condition, seconds=300):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def gone(processes):
    def alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))


def as_dict(pairs):
    """In the form of `slow_pairs`."""
    return {(t, w): cost for t in range(len(pairs.start) - 1) for w, cost in pairs.of_task(t)}
