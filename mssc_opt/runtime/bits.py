"""Bit operations for kernels. Keep the operands `uint64`: numba makes a float of one mixed with `int64`."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

ONE = np.uint64(1)
ZERO = np.uint64(0)
widened: Any = np.int64
"""Makes any integer an `int64`, which is what `int` means in a kernel's annotations."""


def _popcount(typing_context: Any, word: Any) -> Any:
    """The number of bits set."""
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


def _lowest_bit(typing_context: Any, word: Any) -> Any:
    """The position of the lowest bit set; 64 if there is none."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, False))

    return types.int64(types.uint64), build


popcount: Any = intrinsic(_popcount)
lowest_bit: Any = intrinsic(_lowest_bit)
