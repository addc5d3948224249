"""Indices are stored unsigned, which spares a test for wrapping round at each look-up."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

signed = cast(Callable[[Any], int], np.int64)
"""For an index that meets signed numbers: numba would make a float of the two."""
