"""Indices are stored unsigned, which spares a test for wrapping round at each look-up."""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

signed = cast(Callable[[Any], int], np.int64)
"""For an index that meets signed numbers: numba would make a float of the two."""


def _lowest_bit_in_python(bits: int) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1


lowest_bit = cast(
    Callable[[int], int], _lowest_bit_in_python if numba.config.DISABLE_JIT else trailing_zeros
)
"""The position of the lowest bit that is set."""
