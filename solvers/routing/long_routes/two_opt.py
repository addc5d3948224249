"""Chains of 2-opt moves, for symmetric travel.

After Lin and Kernighan, "An effective heuristic algorithm for the traveling-salesman problem".
"""

from solvers.core.jit import inline, outlined
from solvers.routing.long_routes.tour import (
    CANDIDATES,
    MAX_DEPTH,
    Tour,
    enqueue_stop,
    is_cheaper,
    leg_cost,
    reverse,
    roll_back,
)
from solvers.routing.model import Model
from solvers.search.indices import signed
from solvers.search.state import Search

_BREADTHS = (5, 2)  # at the first levels of a chain; below those, 1


@outlined
def chain_of_two_opt(model: Model, search: Search, tour: Tour, base: int, direction: int) -> float:
    """Break the leg beside `base`, and move its loose end on by 2-opt moves until closing pays."""
    own, stops = tour.state[0], tour.stops
    beside = stops[base].position + direction
    if not 0 <= beside < own.size:
        return 0.0
    depth, found = 0, 0.0
    _open_level(
        tour, 0, tour.order[beside], leg_cost(model, search, tour, base, tour.order[beside])
    )
    while depth >= 0 and found == 0:
        level = tour.levels[depth]
        joined, freed, gain = _next_link(model, search, tour, base, depth)
        if joined < 0:
            depth -= 1
            if depth >= 0:
                stops[tour.levels[depth].joined].in_chain = False
                roll_back(tour, tour.levels[depth].journal)
            continue
        closed = gain - leg_cost(model, search, tour, base, freed)
        if closed <= own.least_gain and depth + 1 == MAX_DEPTH:
            continue
        one = min(stops[base].position, stops[level.loose_end].position)
        other = min(stops[joined].position, stops[freed].position)
        reverse(tour, min(one, other) + 1, max(one, other))
        level.joined, stops[joined].in_chain, depth = joined, True, depth + 1
        _open_level(tour, depth, freed, gain)
        if closed > own.least_gain:
            if not own.checking or is_cheaper(model, search, tour):
                found = closed
            else:
                tour.levels[depth].next_rank = CANDIDATES
    for number in range(depth + 1):
        enqueue_stop(tour, tour.levels[number].loose_end)
        if number < depth:
            stops[tour.levels[number].joined].in_chain = False
            enqueue_stop(tour, tour.levels[number].joined)
    if found > 0:
        enqueue_stop(tour, base)
    return found


@inline
def _open_level(tour: Tour, depth: int, loose_end: int, gain: float) -> None:
    level = tour.levels[depth]
    level.loose_end, level.gain, level.tried, level.next_rank = loose_end, gain, 0, 0
    level.journal = tour.state[0].journal


@inline
def _next_link(
    model: Model, search: Search, tour: Tour, base: int, depth: int
) -> tuple[int, int, float]:
    """A stop to join the loose end to, the neighbour that this frees, and the gain so far.

    Wide levels take their candidates in turn. Deeper ones take the most promising alone.
    """
    level, stops = tour.levels[depth], tour.stops
    wide = depth < len(_BREADTHS)
    best: tuple[int, int, float] = (-1, -1, 0.0)
    if level.tried == (_BREADTHS[depth] if wide else 1):
        return best
    direction = stops[level.loose_end].position - stops[base].position
    while level.next_rank < CANDIDATES and not (wide and best[0] >= 0):
        joined = signed(tour.candidates[level.loose_end, level.next_rank])
        level.next_rank += 1
        gain = level.gain - leg_cost(model, search, tour, level.loose_end, joined)
        beside = stops[joined].position - direction
        if (
            gain <= 0
            or joined == base
            or stops[joined].in_chain
            or not 0 <= beside < tour.state[0].size
        ):
            continue
        freed = signed(tour.order[beside])
        gain += leg_cost(model, search, tour, joined, freed)
        if freed != level.loose_end and gain > best[2]:
            best = joined, freed, gain
    level.tried += 1
    return best
