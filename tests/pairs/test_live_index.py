"""After any sequence of changes, the index equals a plain scan, and its cells equal those of a fresh build."""

import math

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from mssc_opt import Instance, Task, Worker, generate, valid_pairs
from mssc_opt.pairs import live
from mssc_opt.pairs.cell_size import choose_layout
from mssc_opt.pairs.grid import GridIndex
from tests.support import as_dict, slow_pairs

ids = st.integers(0, 11).map(str)
coordinate = st.integers(-6, 6) | st.floats(-60, 60)
skills = st.lists(st.sampled_from("abc") | st.integers(0, 200).map(str), min_size=1, max_size=3)
limit = st.sampled_from([0, 1, 3, 5, 400, 900, math.inf])


class Changes(RuleBasedStateMachine):
    @initialize(axes=st.sampled_from([("x", "y"), ("lon", "lat")]), across=st.integers(1, 7))
    def start(self, axes, across):
        self.index, self.axes, self.known = live.LiveIndex(), axes, {"workers": {}, "tasks": {}}
        self.patch = pytest.MonkeyPatch()
        self.patch.setattr(live, "choose_layout", lambda scene: choose_layout(scene, across))

    def teardown(self):
        if hasattr(self, "patch"):
            self.patch.undo()

    def put(self, kind, record):
        getattr(self.index, kind).put(record)
        self.known[kind][record.id] = record

    @rule(
        id=ids,
        place=st.tuples(coordinate, coordinate),
        skills=skills,
        reach=limit,
        speed=st.sampled_from([1, 2, 300]),
        cost=st.integers(0, 2),
    )
    def put_worker(self, id, place, skills, reach, speed, cost):
        where = dict(zip(self.axes, place, strict=True))
        self.put("workers", Worker(id=id, skills=skills, max_distance=reach, speed=speed, unit_cost=cost, **where))

    @rule(
        id=ids,
        place=st.tuples(coordinate, coordinate),
        skills=skills,
        deadline=limit,
        budget=st.sampled_from([0, 5, 2000]),
    )
    def put_task(self, id, place, skills, deadline, budget):
        self.put(
            "tasks",
            Task(id=id, skills=skills, deadline=deadline, budget=budget, **dict(zip(self.axes, place, strict=True))),
        )

    @rule(kind=st.sampled_from(["workers", "tasks"]), id=ids)
    def drop(self, kind, id):
        getattr(self.index, kind).drop(id)
        self.known[kind].pop(id, None)

    @rule(now=st.integers(0, 3))
    def ask(self, now):
        workers, tasks, pairs = self.index.pairs(now)
        assert (set(workers), set(tasks)) == tuple(set(side.values()) for side in self.known.values())
        instance = Instance(workers, tasks, now=now)
        assert as_dict(pairs) == as_dict(valid_pairs(instance, "scan"))
        assert list(as_dict(pairs)) == list(slow_pairs(instance))
        assert_as_if_built_afresh(self.index)


def assert_as_if_built_afresh(index):
    kept = index.grid.grid
    fresh = GridIndex(index.grid.scene, kept.layout, index.workers.in_use()[0], index.tasks.in_use()[0]).grid
    assert np.array_equal(kept.reachable, fresh.reachable)
    for ours, theirs in ((kept.workers, fresh.workers), (kept.tasks, fresh.tasks)):
        assert np.array_equal(ours.extreme, theirs.extreme)
        assert np.array_equal(ours.skills, theirs.skills)


TestChanges = Changes.TestCase
TestChanges.settings = settings(max_examples=80, stateful_step_count=60)


def test_a_steady_population_is_updated_and_never_rebuilt():
    index, rng = live.LiveIndex(), np.random.default_rng(0)
    first, later = (generate(3000, 3000, family="dense", seed=seed) for seed in (0, 1))
    for worker, task in zip(first.workers, first.tasks, strict=True):
        index.workers.put(worker)
        index.tasks.put(task)
    for _ in range(10):
        index.update()
        for at in rng.integers(3000, size=300):
            index.workers.drop(f"w{rng.integers(3000)}")
            index.workers.put(later.workers[at])
            index.tasks.put(later.tasks[at])
    workers, tasks, pairs = index.pairs(0)
    assert all(map(np.array_equal, pairs, valid_pairs(Instance(workers, tasks), "scan")))
    assert_as_if_built_afresh(index)
    assert index.builds == 1
    assert len(index.grid.grid.listed_range) > 4
