"""The arrays that a search works on.

Routes are linked lists of *visits*, so memory is linear in the problem. What a visit stands for is
up to the kind. Each route also has a head and a tail visit, at its two ends. An *order* is what is
served wholly or left out.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.network import Floats
from solvers.search.legs import Legs
from solvers.search.neighbors import Neighbors

Records = NDArray[Any]

OUT = -1
"""The route of a visit that is in none."""


def record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


VISIT = record(
    next="u4",
    prev="u4",
    route="i4",
    node="i4",  # its location
    leg="f8",  # the distance to the next visit
    amount="f8",  # what it adds to the route's load
    choice="i4",  # free for the kind, such as which place or order it is
    id="u4",
    saved_in="i8",  # the last attempt that saved it for undoing
)
ROUTE = record(
    load="f8",
    length="f8",
    cost="f8",  # see `set_cost`
    excess="f8",  # see `set_excess`
    size="i4",  # head and tail aside
    head="u4",  # the tail is the visit after it in number
    group="i4",  # free for the kind, such as its vehicle type or period
    gaps="i4",  # legs with no road
    id="u4",
    broken="?",  # breaks one of the kind's rules
    dirty="?",  # set by every change and every undo; the kind clears it once its caches are fresh
    saved_in="i8",
)
ORDER = record(
    penalty="f8",  # infinite if it is required
    weight="f8",  # stands in for that infinity, and grows while the order stays out
    bulk="f8",  # this and the next three sort the queue
    remoteness="f8",
    urgency="f8",
    turn="f8",
    rank="f8",
    left_out="?",
    was_left_out="?",
    absent="?",  # no attempt is aimed at it, as when another thread has it
    queued_in="i8",
)
TALLY = record(value="f8", id="u4", saved_in="i8")
STATE = record(
    cost="f8",  # of the routes, the penalties and whatever the kind has charged
    missing="i8",  # required orders left out
    overloaded="i8",  # routes with an excess
    strain="f8",  # the change in the weights of the one and the tolls of the other, in this attempt
    limit="f8",  # the attempt is accepted if cost and strain end up below this
    cost_before="f8",
    missing_before="i8",
    overloaded_before="i8",
    best_cost="f8",
    best_missing="i8",
    temperature="f8",
    pressure="f8",  # what an order's weight gains each time it stays out
    toll="f8",  # per unit of excess; infinite where none is borne
    focus="i8",  # the order around which attempts are made for now
    attempt="i8",
    random="u8",
    until_blink="i8",
    queued="i8",
    saved_visits="i8",
    saved_routes="i8",
    saved_tallies="i8",
    stale_routes="i8",
    constructing="?",  # the next attempt queues every order that is out, and ruins nothing
    bold="?",  # this attempt may do what rarely pays, such as serving an order at a loss
    mean_removed="f8",
    max_string="f8",
    wide_rate="f8",  # of ruins, which are several times as large
    bulky_rate="f8",  # of ruins, which cut only at bulky orders so that those can change places
    least_strings="f8",  # a fraction is the chance of one more
    typical_route="f8",  # mean visits per used route
    give_up_early="?",  # sound where an insertion never lowers the cost
)


class Search(NamedTuple):
    state: Records
    """One `STATE`."""
    visits: Records
    routes: Records
    orders: Records
    tallies: Records
    """Numbers of the kind's own that are undone with the routes."""
    queue: NDArray[np.uint32]
    """The orders that this attempt has to insert."""
    neighbors: Neighbors
    legs: Legs
    saved_visits: Records
    saved_routes: Records
    """As they were before this attempt: the first `state.saved_routes` are those it touched."""
    saved_tallies: Records
    best_visits: Records
    best_routes: Records
    """`dirty` marks those that differ from the current ones."""
    stale_routes: NDArray[np.uint32]


class Orders(NamedTuple):
    """What the shared search must know of each order."""

    penalty: Floats
    bulk: Floats
    """How hard it is to fit, such as its demand."""
    remoteness: Floats
    """About what serving it alone would cost."""
    neighbors: Neighbors
    urgency: Floats | None = None
    """Higher for orders that have few times to choose from."""
    turn: Floats | None = None
    """Lower for orders that the first plan takes earlier. By default the farthest come first."""


class Chain(NamedTuple):
    """One used route."""

    route: int
    group: int
    visits: Records


def new_search(
    legs: Legs, orders: Orders, visit_count: int, route_count: int, seed: int, tally_count: int = 0
) -> Search:
    """A search with every order left out. Each route needs `set_ends` before it is used."""
    visits = np.zeros(visit_count + 2 * route_count, VISIT)
    routes, tallies = np.zeros(route_count, ROUTE), np.zeros(tally_count, TALLY)
    search = Search(
        state=np.zeros(1, STATE),
        visits=visits,
        routes=routes,
        orders=np.zeros(len(orders.penalty), ORDER),
        tallies=tallies,
        queue=np.zeros(len(orders.penalty), np.uint32),
        neighbors=orders.neighbors,
        legs=legs,
        saved_visits=visits.copy(),
        saved_routes=routes.copy(),
        saved_tallies=tallies.copy(),
        best_visits=visits.copy(),
        best_routes=routes.copy(),
        stale_routes=np.zeros(route_count, np.uint32),
    )
    search.orders["penalty"], search.orders["bulk"] = orders.penalty, orders.bulk
    search.orders["remoteness"] = np.minimum(orders.remoteness, 1e30)
    search.orders["urgency"] = 0 if orders.urgency is None else orders.urgency
    search.orders["turn"] = -search.orders["remoteness"] if orders.turn is None else orders.turn
    state = search.state
    state["random"] = _first_random(seed)
    state["mean_removed"], state["max_string"], state["typical_route"] = 10, 10, 10
    state["least_strings"] = 1
    clear(search)
    return search


def duplicate(search: Search, seed: int) -> Search:
    """A copy for another thread. What never changes is shared."""
    own = search._asdict()
    shared = {name: own.pop(name) for name in ("neighbors", "legs")}
    twin = Search(**{name: array.copy() for name, array in own.items()}, **shared)
    twin.state["random"] = _first_random(seed)
    return twin


def _first_random(seed: int) -> NDArray[Any]:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


def clear(search: Search) -> None:
    """`empty` the search, and forget the best solution."""
    empty(search)
    search.best_visits[:], search.best_routes[:] = search.visits, search.routes
    search.best_routes["dirty"] = False
    state = search.state
    state["best_cost"], state["best_missing"] = np.inf, len(search.orders) + 1
    state["stale_routes"], state["toll"] = 0, np.inf


def empty(search: Search) -> None:
    """Empty every route and tally, and leave every order out."""
    visits, routes, state = search.visits, search.routes, search.state
    for records in (visits, routes, search.tallies):
        records[:] = 0
        records["id"] = np.arange(len(records))
    heads = len(visits) - 2 * len(routes) + 2 * routes["id"]
    routes["head"], routes["dirty"] = heads, True
    visits["route"] = OUT
    visits["route"][heads] = visits["route"][heads + 1] = routes["id"]
    visits["next"][heads], visits["prev"][heads + 1] = heads + 1, heads
    search.best_routes["dirty"], search.stale_routes[:] = True, routes["id"]

    search.orders["left_out"], search.orders["absent"] = True, False
    required = np.isinf(search.orders["penalty"])
    state["cost"], state["missing"] = search.orders["penalty"][~required].sum(), required.sum()
    state["stale_routes"], state["overloaded"] = len(routes), 0


def best_chains(search: Search) -> Iterator[Chain]:
    """The routes of the best solution since `clear`."""
    return _chains(search.best_visits, search.best_routes)


def current_chains(search: Search) -> Iterator[Chain]:
    return _chains(search.visits, search.routes)


def _chains(visits: Records, routes: Records) -> Iterator[Chain]:
    following = visits["next"].tolist()
    used = routes[routes["size"] > 0]
    for route, group, visit, size in used[["id", "group", "head", "size"]].tolist():
        sequence = [visit := following[visit] for _ in range(size)]
        yield Chain(route, group, visits[sequence])
