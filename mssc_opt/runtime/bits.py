"""Bit operations for kernels. Keep the operands `uint64`: numba makes a float of one mixed with `int64`."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import lower_builtin, type_callable

ONE = np.uint64(1)
ZERO = np.uint64(0)
widened: Any = np.int64
"""Makes any integer an `int64`, which is what `int` means in a kernel's annotations."""


def popcount(word: Any) -> int:
    """The number of bits set."""
    return int(word).bit_count()


def lowest_bit(word: Any) -> int:
    """The position of the lowest bit set; 64 if there is none."""
    return (int(word) & -int(word)).bit_length() - 1 if word else 64


# In a kernel, each is one instruction.
type_callable(popcount)(lambda context: lambda word: types.int64(types.uint64))
type_callable(lowest_bit)(lambda context: lambda word: types.int64(types.uint64))


@lower_builtin(popcount, types.uint64)
def _popcount(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.ctpop(args[0])


@lower_builtin(lowest_bit, types.uint64)
def _lowest_bit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.cttz(args[0], context.get_constant(types.boolean, False))
