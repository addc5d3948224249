"""Sets held in the bits of a word."""

import numba
from numba.cpython.unsafe.numbers import trailing_zeros

from solvers.core.jit import inline

WORD = 64


def _interpreted_lowest_bit(bits: int) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1


@inline
def _compiled_lowest_bit(bits: int) -> int:
    return trailing_zeros(bits)


lowest_bit = _interpreted_lowest_bit if numba.config.DISABLE_JIT else _compiled_lowest_bit
"""The position of the lowest bit that is set."""
