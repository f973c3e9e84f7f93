import numpy as np
import pytest
from scipy import stats

from mssc_opt import generate
from mssc_opt.generate.frozen import FrozenStream
from mssc_opt.generate.settings import FAMILIES, Settings
from mssc_opt.generate.synthetic import generate_frozen


def splitmix64(state, count):
    for _ in range(count):
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        bits = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        yield bits ^ bits >> 31


@pytest.mark.parametrize("seed", [0, 1234567, 2**64 - 1])
def test_the_words_are_those_of_plain_splitmix64(seed):
    stream = FrozenStream(seed)
    assert [*stream.words(3).tolist(), *stream.words(4).tolist()] == list(splitmix64(seed, 7))


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (lambda rng: rng.uniform(2, 5, 20_000), stats.uniform(2, 3)),
        (lambda rng: rng.normal(1, 0.2, 20_000), stats.norm(1, 0.2)),
        (lambda rng: rng.exponential((100, 200)).ravel(), stats.expon()),
        (lambda rng: rng.lognormal(2, 0.9, 20_000), stats.lognorm(0.9, scale=np.exp(2))),
    ],
)
def test_each_draw_follows_its_law(draw, law):
    assert stats.kstest(draw(FrozenStream(7)), law.cdf).pvalue > 0.01


def test_whole_numbers_come_up_as_often_as_they_should():
    rng = FrozenStream(7)
    assert np.bincount(rng.integers(2, 5, 30_000)) == pytest.approx([0, 0, 10_000, 10_000, 10_000], rel=0.03)
    assert np.bincount(rng.integers(2, size=20_000)) == pytest.approx([10_000, 10_000], rel=0.03)
    chosen = rng.choice(np.arange(3), 40_000, p=np.array([0.25, 0.25, 0.5]))
    assert np.bincount(chosen) == pytest.approx([10_000, 10_000, 20_000], rel=0.03)
    order = rng.permutation(50).tolist()
    assert order != sorted(order) == list(range(50))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_frozen_family_is_like_the_generated_one_and_uses_no_generator_of_numpy(family, monkeypatch):
    settings = {"tasks": 1500, "workers": 1500, "family": family, "distribution": "skewed", "horizon": 3}
    usual = generate(**settings)
    monkeypatch.setattr(np, "random", None)
    frozen = generate_frozen(Settings.of(**settings), "frozen")
    monkeypatch.undo()
    for side, field in (("workers", "speed"), ("workers", "x"), ("tasks", "budget"), ("tasks", "release")):
        samples = [[getattr(record, field) for record in getattr(each, side)] for each in (usual, frozen)]
        assert stats.ks_2samp(*samples).pvalue > 0.001
    sizes = [[len(task.skills) for task in each.tasks] for each in (usual, frozen)]
    assert stats.ks_2samp(*sizes).pvalue > 0.001
