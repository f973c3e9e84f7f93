"""Random numbers for kernels, by Marsaglia's xorshift generator. Its state is one word, which must not be 0."""

import numpy as np

from mssc_opt.runtime.kernel import lean


def new_state(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(1, 2**63, 1).astype(np.uint64)


@lean
def uniform(state: np.ndarray) -> float:
    """Return a number from 0 to below 1."""
    word = state[0]
    word ^= word << np.uint64(13)
    word ^= word >> np.uint64(7)
    word ^= word << np.uint64(17)
    state[0] = word
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@lean
def below(state: np.ndarray, count: int) -> int:
    """Return a whole number from 0 to below `count`."""
    return int(uniform(state) * count)
