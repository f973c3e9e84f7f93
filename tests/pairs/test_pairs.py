import random

import numpy as np
import pytest

from mssc_opt import InputError, Instance, Task, Worker, generate, valid_pairs
from mssc_opt.pairs import masks, scan, table
from mssc_opt.pairs.cell_size import choose_layout, power_law
from mssc_opt.pairs.find import scene_of
from mssc_opt.pairs.grid import GridIndex
from mssc_opt.pairs.pruning import candidates
from tests.support import as_dict, awkward_instance, slow_pairs, task, worker


def assert_all_ways_agree(instance):
    expected, scanned = slow_pairs(instance), valid_pairs(instance, "scan")
    assert list(as_dict(scanned)) == list(expected)
    assert as_dict(scanned) == pytest.approx(expected, rel=1e-12)
    found = [valid_pairs(instance)]
    if instance.distances is None:
        scene = scene_of(instance)
        found += [GridIndex(scene, choose_layout(scene, across)).pairs(instance.now) for across in (3, 17, 64)]
    assert all(np.array_equal(a, b) for pairs in found for a, b in zip(pairs, scanned, strict=True))
    return len(expected)


def test_awkward_instances():
    assert sum(assert_all_ways_agree(awkward_instance(seed, 8, 12).replace(now=seed % 2)) for seed in range(150)) > 1000


@pytest.mark.parametrize(
    "settings", [{}, {"family": "dense", "distribution": "skewed"}, {"side": 3, "deadline": (0.2, 2)}]
)
def test_generated_instances(settings):
    assert assert_all_ways_agree(generate(150, 200, **settings)) > 20


@pytest.mark.parametrize(
    ("lat", "lon", "reach"),
    [
        ((-90, 90), (-180, 180), 6000),
        ((88, 90), (-180, 180), 150),
        ((-1, 1), (179, 181), 80),
        ((51.5, 51.50001), (0, 1e-5), 5e-4),
    ],
    ids=["world", "pole", "date line", "one square metre"],
)
def test_on_the_globe(lat, lon, reach):
    rng = random.Random(0)

    def place():
        return {"lat": rng.uniform(*lat), "lon": (rng.uniform(*lon) + 180) % 360 - 180, "skills": "a"}

    workers = [Worker(id=i, speed=1, unit_cost=0, max_distance=rng.uniform(0, reach), **place()) for i in range(120)]
    assert assert_all_ways_agree(Instance(workers, [Task(id=i, budget=1, **place()) for i in range(90)])) > 300


def test_outliers_and_huge_coordinates():
    instance = generate(80, 80, family="dense")
    far = ([worker("far", "s0", -1e14, 1e14, unit_cost=0, speed=1e15)], [task("far", "s0", 1e12, 0, budget=1e15)])
    assert assert_all_ways_agree(Instance([*instance.workers, *far[0]], [*instance.tasks, *far[1]])) > 500


def test_threads_change_nothing():
    instance = generate(1500, 1500, family="dense")
    for one, two in zip(valid_pairs(instance, threads=1), valid_pairs(instance, "scan", threads=2), strict=True):
        assert np.array_equal(one, two)


@pytest.mark.parametrize("fields", [{"max_distance": 3}, {"speed": 0.1}, {"unit_cost": 100}, {"skills": "b"}], ids=str)
def test_each_pruning_rule_prunes_by_itself(fields):
    """The able worker shares the cell, so that its aggregates cannot do the pruning."""
    pruned = worker("pruned", **{"skills": "a"} | fields)
    scene = scene_of(Instance([pruned, worker("able", "a")], [task("t", "a", 8, deadline=10)]))
    grid = GridIndex(scene, choose_layout(scene, 8)).grid
    [cell] = np.flatnonzero(grid.tasks.first >= 0)
    assert candidates(grid, scene, cell).tolist() == [1]


def test_the_fractal_dimension_of_a_square_and_of_a_line():
    points = np.random.default_rng(0).random((4000, 2))
    assert power_law(points)[1] == pytest.approx(2, abs=0.05)
    assert power_law(points[:, [0, 0]])[1] == pytest.approx(1, abs=0.05)


def test_masks_of_a_task_with_hundreds_of_skills():
    names = [f"s{i}" for i in range(300)]
    instance = Instance([worker("w", [names[0], names[64], names[299], "other"])], [task("t", names)])
    assert masks.skill_masks(instance, valid_pairs(instance)).bits.tolist() == [1, 1, 0, 0, 1 << 43]


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [(table, "MOST_PAIRS", "smaller max_distance"), (masks, "MOST_BITMAP_BYTES", "merge rare skills")],
)
def test_size_limits_name_the_remedy(monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 100)
    with pytest.raises(InputError, match=message):
        valid_pairs(generate(100, 100, family="dense"))


def test_a_sample_shows_far_too_many_pairs_and_never_more_than_there_are(monkeypatch):
    monkeypatch.setattr(scan, "_SAMPLE", 64)
    instance = generate(3200, 300, family="dense", distribution="skewed")
    pairs = len(valid_pairs(instance).worker)
    monkeypatch.setattr(scan, "MOST_PAIRS", 0)
    assert 0.3 * pairs < scan.fewest_likely(scene_of(instance), 1) < pairs
    monkeypatch.setattr(table, "MOST_PAIRS", pairs // 4)
    monkeypatch.setattr(GridIndex, "pairs", None)
    with pytest.raises(InputError, match="valid pairs, which is the limit"):
        valid_pairs(instance)
