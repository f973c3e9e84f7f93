"""Random numbers that are the same on every machine and with every release of NumPy, for the frozen suites.

The source is SplitMix64 (Steele, Lea and Flood 2014), which takes only 64-bit integer arithmetic. A number that ends up
in an instance is made from it by +, -, * and /, which IEEE 754 fixes to the last bit. Logarithms may differ in that bit
from one maths library to the next, so they are used only for decisions: an order, a count, or whether to draw again.
"""

import math

import numpy as np

Shape = int | tuple[int, ...]

_STEP = np.uint64(0x9E3779B97F4A7C15)
_NORMAL_RATIO = math.sqrt(2 / math.e)


class FrozenStream:
    """This has those methods of `numpy.random.Generator` that the generator calls."""

    def __init__(self, seed: int) -> None:
        self._seed = np.uint64(seed)
        self._drawn = 0

    def words(self, count: int) -> np.ndarray:
        """Return the next outputs of SplitMix64."""
        numbers = np.arange(self._drawn + 1, self._drawn + count + 1, dtype=np.uint64)
        self._drawn += count
        bits = self._seed + numbers * _STEP
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        return bits ^ (bits >> np.uint64(31))

    def spawn(self, count: int) -> list["FrozenStream"]:
        return [FrozenStream(seed) for seed in self.words(count).tolist()]

    def random(self, size: Shape) -> np.ndarray:
        """Draw uniformly from between 0 and 1, without either end."""
        top_bits = self.words(int(np.prod(size))) >> np.uint64(12)
        return ((top_bits.astype(float) + 0.5) / 2**52).reshape(size)

    def uniform(self, low: float, high: float, size: int) -> np.ndarray:
        return low + (high - low) * self.random(size)

    def integers(self, low: int, high: int | None = None, size: int = 1) -> np.ndarray:
        """Draw from `low` up to just under `high`; or without a `high`, from 0 up to just under `low`."""
        if high is None:
            return self.integers(0, low, size)
        return low + (self.words(size) % np.uint64(high - low)).astype(np.int64)

    def choice(self, items: np.ndarray, size: int, p: np.ndarray) -> np.ndarray:
        return items[np.searchsorted(np.cumsum(p)[:-1], self.random(size))]

    def permutation(self, count: int) -> np.ndarray:
        return np.argsort(self.words(count), kind="stable")

    def exponential(self, size: Shape) -> np.ndarray:
        return -np.log(self.random(size))

    def normal(self, mean: float, deviation: float, size: int) -> np.ndarray:
        """Draw by the ratio of uniforms (Kinderman and Monahan 1977), in which the logarithm only rejects."""
        draws = np.zeros(0)
        while len(draws) < size:
            below = self.random(size - len(draws))
            ratios = self.uniform(-_NORMAL_RATIO, _NORMAL_RATIO, len(below)) / below
            draws = np.append(draws, ratios[ratios * ratios <= -4 * np.log(below)])
        return mean + deviation * draws

    def lognormal(self, mean: float, deviation: float, size: int) -> np.ndarray:
        return np.exp(self.normal(mean, deviation, size))


Random = np.random.Generator | FrozenStream
