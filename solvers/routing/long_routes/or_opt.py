"""Or-opt in its general form: two adjacent parts of any length change places.

It reverses nothing, so it is safe under asymmetry.
"""

from solvers.core.jit import outlined
from solvers.routing.long_routes.tour import (
    CANDIDATES,
    Tour,
    is_cheaper,
    leg_cost,
    roll_back,
    shorten_queue,
    swap_parts,
)
from solvers.routing.model import Model
from solvers.search.indices import signed
from solvers.search.state import Search


@outlined
def or_opt(model: Model, search: Search, tour: Tour, a: int) -> float:
    """Replace the legs a-b, c-d and e-f by a-d, c-f and e-b, which reverses nothing."""
    own, stops, order = tour.state[0], tour.stops, tour.order
    at_b = stops[a].position + 1
    if at_b == own.size:
        return 0.0
    b = order[at_b]
    for rank in range(CANDIDATES):
        d = tour.candidates[a, rank]
        at_d = signed(stops[d].position)
        first_gain = leg_cost(model, search, tour, a, b) - leg_cost(model, search, tour, a, d)
        if first_gain <= 0 or at_d == 0:
            continue
        c = order[at_d - 1]
        first_gain += leg_cost(model, search, tour, c, d)
        for other_rank in range(CANDIDATES):
            f = tour.candidates[c, other_rank]
            at_f = signed(stops[f].position)
            in_turn = at_b < at_d < at_f or at_d < at_f < at_b or at_f < at_b < at_d
            gain = first_gain - leg_cost(model, search, tour, c, f)
            if gain <= 0 or at_f == 0 or not in_turn:
                continue
            e = order[at_f - 1]
            gain += leg_cost(model, search, tour, e, f) - leg_cost(model, search, tour, e, b)
            if gain > own.least_gain:
                first, end, journal = min(at_b, at_d, at_f), max(at_b, at_d, at_f), own.journal
                queued = own.queued
                swap_parts(tour, first, at_b + at_d + at_f - first - end, end)
                if not own.checking or is_cheaper(model, search, tour):
                    return gain
                roll_back(tour, journal)
                shorten_queue(tour, queued)
    return 0.0
