"""Random numbers from the search's own state, so that threads do not disturb each other."""

import numpy as np

from solvers.core.jit import inline
from solvers.search.state import Search

BLINK_RATE = 0.01


@inline
def uniform(search: Search) -> float:
    """In [0, 1): a counter, scrambled by multiplying and shifting."""
    state = search.state[0]
    state.random += np.uint64(0xA0761D6478BD642F)
    bits = (state.random ^ (state.random >> np.uint64(32))) * np.uint64(0xE7037ED1A0B428DB)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(search: Search, count: int) -> int:
    return int(uniform(search) * count)


@inline
def blinks(search: Search) -> bool:
    """Whether to overlook a position. Ask only of one that would be the best so far.

    Never in a first plan, where it could be an order's only position.
    """
    return uniform(search) < BLINK_RATE and not search.state[0].constructing


@inline
def next_blink(search: Search, positions: int) -> int:
    """Which of the next positions to overlook, if the answer is one of them. Seldom draws."""
    state = search.state[0]
    overlooked = state.until_blink
    state.until_blink -= positions
    if state.until_blink < 0:
        state.until_blink = below(search, int(2 / BLINK_RATE))
    return -1 if state.constructing else overlooked
