"""A route as an array, in which a part is quickly reversed and the reversal undone."""

from typing import NamedTuple

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.core.network import Floats
from solvers.core.references import by_reference
from solvers.routing.costing import (
    penalised_cost,
)
from solvers.routing.evaluate import evaluate_sequence
from solvers.routing.model import Indices, Model
from solvers.routing.travel import driving_time, leg_between
from solvers.search.indices import signed
from solvers.search.state import Records, Search, record
from solvers.search.travel import profile_distance

_NEAREST, CANDIDATES = 5, 9  # the others lie in other directions, and so link clusters
MAX_DEPTH = 15
_NO_ROAD = 1e15

STOP = record(
    visit="i4",
    node="i4",
    position="i4",
    queued="?",  # its moves are still to be looked at
    in_chain="?",
)
LEVEL = record(gain="f8", loose_end="i4", tried="i4", next_rank="i4", joined="i4", journal="i4")
TOUR_STATE = record(
    size="i8",
    vehicle_type="i8",
    queued="i8",
    journal="i8",
    members="u8",  # a hash of the visits for which `candidates` were found
    order="u8",  # a hash of their order when no move was left
    value="f8",  # the route's penalised cost
    least_gain="f8",
    checking="?",  # each move is evaluated under all rules
)


@by_reference
class Tour(NamedTuple):
    """A route as an array. Its stops are numbered by their visits' order of number."""

    state: Records
    stops: Records
    order: Indices
    """By position, the stop. The route's head and tail stay at the two ends."""
    candidates: Indices
    """By stop, those that it might be followed by, from near to far."""
    queue: Indices
    journal: Indices
    """The ranges that were reversed, for undoing."""
    levels: Records
    costs: Floats


def new_tour(longest: int) -> Tour:
    size = longest + 2
    return Tour(
        state=np.zeros(1, TOUR_STATE),
        stops=np.zeros(size, STOP),
        order=np.zeros(size, np.int32),
        candidates=np.zeros((size, CANDIDATES), np.int32),
        queue=np.zeros(size, np.int32),
        journal=np.zeros((4_096, 2), np.int32),
        levels=np.zeros(MAX_DEPTH + 1, LEVEL),
        costs=np.zeros((2, size)),
    )


@inline
def read_route(model: Model, search: Search, tour: Tour, route_id: int) -> bool:
    """Tells whether it has other visits, or another vehicle type, than the last one read."""
    own, route, size = tour.state[0], search.routes[route_id], 0
    members = np.uint64(route.vehicle_type)
    for visit_id in range(len(search.visits)):
        visit = search.visits[visit_id]
        if visit.route == route_id:
            stop = tour.stops[size]
            stop.visit, stop.node, stop.queued, stop.in_chain = visit_id, visit.node, False, False
            model.steps_of_tasks[visit_id], size = size, size + 1
            members = _mix(_mix(members, visit_id), visit.node)
    visit_id = signed(route.head)
    for position in range(size):
        tour.order[position] = model.steps_of_tasks[visit_id]
        tour.stops[tour.order[position]].position = position
        visit_id = signed(search.visits[visit_id].next)
    is_new, own.members = members != own.members, members
    own.size, own.vehicle_type, own.queued, own.journal = size, route.vehicle_type, 0, 0
    own.least_gain = 1e-10 * abs(route.cost)
    return is_new


@inline
def _mix(hashed: np.uint64, number: int) -> np.uint64:
    return (hashed ^ np.uint64(number + 1)) * np.uint64(0x100000001B3)


@inline
def hash_of_order(tour: Tour) -> np.uint64:
    hashed = tour.state[0].members
    for position in range(tour.state[0].size):
        hashed = _mix(hashed, tour.order[position])
    return hashed


@inline
def leg_cost(model: Model, search: Search, tour: Tour, one: int, other: int) -> float:
    """Of the leg from one stop to another."""
    vehicle = model.vehicle_types[np.uint32(tour.state[0].vehicle_type)]
    origin, destination = tour.stops[np.uint32(one)].node, tour.stops[np.uint32(other)].node
    length = profile_distance(search.travel, vehicle.profile, origin, destination)
    if not model.rules[0].has_time:
        return vehicle.per_distance * length
    time = driving_time(model, vehicle, leg_between(origin, destination, length))
    return vehicle.per_distance * length + vehicle.per_detour_time * time if time >= 0 else _NO_ROAD


@outlined
def find_candidates(model: Model, search: Search, tour: Tour) -> None:
    """The nearest stops, and then the nearest that no candidate so far is nearer to."""
    size, unlisted, unshadowed = tour.state[0].size, tour.costs[0], tour.costs[1]
    for stop in range(size):
        for other in range(size):
            unlisted[other] = (
                leg_cost(model, search, tour, stop, other) if other != stop else np.inf
            )
            unshadowed[other] = unlisted[other]
        for rank in range(CANDIDATES):
            nearest = _least(unshadowed, size) if rank >= _NEAREST else -1
            nearest = _least(unlisted, size) if nearest < 0 else nearest
            tour.candidates[stop, rank] = nearest
            if unshadowed[nearest] < np.inf:
                for other in range(size):
                    if unshadowed[other] < np.inf and (
                        leg_cost(model, search, tour, nearest, other) < unshadowed[other]
                    ):
                        unshadowed[other] = np.inf
            unlisted[nearest] = unshadowed[nearest] = np.inf


@inline
def _least(costs: Floats, size: int) -> int:
    best, least = -1, np.inf
    for number in range(size):
        if costs[number] < least:
            best, least = number, costs[number]
    return best


@inline
def enqueue_stop(tour: Tour, stop: int) -> None:
    if not tour.stops[stop].queued:
        tour.stops[stop].queued, tour.queue[tour.state[0].queued] = True, stop
        tour.state[0].queued += 1


@inline
def shorten_queue(tour: Tour, length: int) -> None:
    while tour.state[0].queued > length:
        tour.state[0].queued -= 1
        tour.stops[tour.queue[tour.state[0].queued]].queued = False


@outlined
def _flip(tour: Tour, first: int, last: int) -> None:
    order, stops = tour.order, tour.stops
    while first < last:
        one, other = order[np.uint32(first)], order[np.uint32(last)]
        order[np.uint32(first)], order[np.uint32(last)] = other, one
        stops[np.uint32(one)].position, stops[np.uint32(other)].position = last, first
        first, last = first + 1, last - 1


@inline
def reverse(tour: Tour, first: int, last: int) -> None:
    own = tour.state[0]
    tour.journal[own.journal, 0], tour.journal[own.journal, 1] = first, last
    own.journal += 1
    _flip(tour, first, last)


@outlined
def roll_back(tour: Tour, length: int) -> None:
    own = tour.state[0]
    while own.journal > length:
        own.journal -= 1
        _flip(tour, tour.journal[own.journal, 0], tour.journal[own.journal, 1])


@outlined
def swap_parts(tour: Tour, first: int, middle: int, end: int) -> None:
    """Exchange the stops from `first` to before `middle` with those from there to before `end`."""
    for position in (first - 1, first, middle - 1, middle, end - 1, end):
        enqueue_stop(tour, tour.order[position])
    reverse(tour, first, middle - 1)
    reverse(tour, middle, end - 1)
    reverse(tour, first, end - 1)


@outlined
def penalised_value(model: Model, search: Search, tour: Tour) -> float:
    own = tour.state[0]
    for step in range(own.size - 2):
        visit = search.visits[tour.stops[tour.order[step + 1]].visit]
        model.sequence[step].site, model.sequence[step].share = visit.choice, visit.share
    vehicle = model.vehicle_types[own.vehicle_type]
    return penalised_cost(
        model, search, vehicle, evaluate_sequence(model, search, vehicle, own.size - 2)
    )


@inline
def is_cheaper(model: Model, search: Search, tour: Tour) -> bool:
    """Than the route was. If so, the new cost is the one to beat."""
    own, value = tour.state[0], penalised_value(model, search, tour)
    cheaper = value < own.value - own.least_gain
    own.value = value if cheaper else own.value
    return cheaper
