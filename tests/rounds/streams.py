"""Tiny awkward streams, and the optimum over the horizon by trying everything."""

import math
import random
from functools import cache
from itertools import combinations

from mssc_opt import Instance
from mssc_opt.checking.rules import great_circle

LOOSE = 1 + 1e-9
ROUNDS = 40


def tiny_stream(seed, tasks=4, workers=3):
    """On a lattice, so rich in ties and in zero distances and durations. The seed also picks the kind of place."""
    rng, kind = random.Random(seed), ("lattice", "plane", "lattice", "globe", "listed")[seed % 5]

    def place():
        if kind == "globe":
            return {"lat": rng.randrange(3) / 100, "lon": rng.choice([179.99, 180, -179.99])}
        draw = rng.uniform if kind == "plane" else rng.randint
        return {} if kind == "listed" else {"x": draw(0, 3), "y": draw(0, 1)}

    people, jobs = [], []
    for number in range(workers):
        start = rng.choice([0, 0, 0.5, 2])
        limits = {
            "max_distance": rng.choice([1, 2, 3, math.inf]),
            "available_until": start + rng.choice([1, 4, math.inf]),
        }
        rates = {"speed": rng.choice([1, 2]), "unit_cost": rng.choice([0, 1, 1, 2]), "available_from": start}
        people.append({"id": f"w{number}", "skills": rng.sample("abc", rng.randint(1, 3))} | place() | limits | rates)
    for number in range(tasks):
        release = rng.choice([0, 0, 1, 1.5, 3])
        times = {"release": release, "deadline": release + rng.choice([0, 1, 2, 3, math.inf])}
        terms = {"duration": rng.choice([0, 0, 0.5, 1, 2]), "budget": rng.choice([0, 2, 3, 6, rng.uniform(1, 9)])}
        jobs.append({"id": f"t{number}", "skills": rng.sample("abc", rng.randint(1, 2))} | place() | times | terms)
    if kind != "listed":
        return Instance(people, jobs)
    ways = [
        {(a["id"], b["id"]): rng.randint(0, 3) for a in side for b in jobs if rng.random() < 0.8}
        for side in (people, jobs)
    ]
    return Instance(people, jobs, ways[0], task_distances=ways[1])


def best_over_horizon(instance, interval, needless=True):
    """Serves any next task, with any team, in any of its first few possible rounds."""
    workers, tasks = instance.workers, instance.tasks
    first = min([w.available_from for w in workers] + [t.release for t in tasks])

    def length(worker, origin, task):
        if instance.distances is not None:
            listed = instance.task_distances if origin else instance.distances
            return listed.get(((origin or worker).id, task.id), math.inf)
        return (great_circle if instance.geographic else math.dist)((origin or worker).place, task.place)

    def covers(team, task):
        return set(task.skills) <= {skill for member in team for skill in workers[member].skills}

    @cache
    def best(left, states):
        """A worker's state is (their last task, its end, its round)."""
        most = 0.0
        for task in left:
            able = [at for at, worker in enumerate(workers) if set(worker.skills) & set(task.skills)]
            for team in (team for size in range(1, len(able) + 1) for team in combinations(able, size)):
                if not covers(team, task) or (not needless and any(covers(set(team) - {at}, task) for at in team)):
                    continue
                ready = max(task.release, *(max(states[at][1], workers[at].available_from) for at in team))
                after = max(states[at][2] for at in team)
                rounds = [n for n in range(after + 1, ROUNDS) if ready <= (first + n * interval) * (1 + 1e-14)]
                ways = [(workers[at], length(workers[at], states[at][0], task)) for at in team]
                cost = sum(way * worker.unit_cost for worker, way in ways)
                for number in rounds[:2]:
                    now = first + number * interval
                    there = max(now + way / worker.speed for worker, way in ways)
                    sound = all(way <= w.max_distance * LOOSE and now <= w.available_until * LOOSE for w, way in ways)
                    if sound and there <= task.deadline * LOOSE and cost <= task.budget * LOOSE:
                        done = task, there + task.duration, number
                        then = tuple(done if at in team else state for at, state in enumerate(states))
                        most = max(most, max(0.0, task.budget - cost) + best(left - {task}, then))
        return most

    return best(frozenset(tasks), ((None, 0.0, -1),) * len(workers))
