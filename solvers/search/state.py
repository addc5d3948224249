"""The arrays that a search works on.

Routes are linked lists of *visits*, so memory is linear in the problem. What a visit stands for is
up to the kind. Each route also has a head and a tail visit, at its two ends. An *order* is what is
served wholly or left out.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from solvers.core.network import Floats, Ints
from solvers.core.references import by_reference
from solvers.search.neighbors import Neighbors
from solvers.search.travel import TravelMatrix

Records = NDArray[Any]

OUT = -1
"""The route of a visit that is in none."""


class _Record(np.void):  # type: ignore[misc]
    """Fields read as attributes, as they do in compiled code."""

    def __getattribute__(self, name: str) -> Any:
        fields = object.__getattribute__(self, "dtype").fields
        return self[name] if name in fields else object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def record(**fields: Any) -> np.dtype[Any]:
    plain = np.dtype(list(fields.items()), align=True)
    return np.dtype((_Record, plain)) if numba.config.DISABLE_JIT else plain


def table(dtype: np.dtype[Any], names: Sequence[str], rows: Sequence[Sequence[Any]]) -> Records:
    """Records with these fields filled in from the rows, and the others zero."""
    records = np.zeros(len(rows), dtype)
    for name, column in zip(names, zip(*rows, strict=True), strict=False):
        records[name] = np.array(column, dtype[name])
    return records


VISIT = record(
    next="u4",
    prev="u4",
    route="i4",
    node="i4",  # its location
    leg="f8",  # the distance to the next visit
    amount="f8",  # what it adds to the route's load
    share="f8",  # of its order, where several visits may share one
    choice="i4",  # free for the kind, such as which place or order it is
    id="u4",
    saved_in="i8",  # the last iteration that saved it in the undo log
)
ROUTE = record(
    load="f8",
    length="f8",
    cost="f8",  # see `set_cost`
    excess="f8",  # this and `time_warp`: see `set_violations`
    time_warp="f8",
    duration="f8",  # this and `idle_cost` are the kind's to keep, and are undone with the route
    idle_cost="f8",  # the wages paid for waiting, which an insertion might put to use
    size="i4",  # visits, without the head and the tail
    head="u4",  # the tail's number is one higher
    vehicle_type="i4",  # as the kind numbers them, such as by depot or by period
    profile="i4",  # which of the travel matrix's profiles gives its legs
    missing_arcs="i4",  # legs with no road
    id="u4",
    infeasible="?",  # breaks one of the kind's hard rules
    dirty="?",  # set by every change and every undo; the kind clears it once its caches are fresh
    saved_in="i8",
)
ORDER = record(
    penalty="f8",  # for leaving it out; infinite if it is required
    importance="i8",  # what it adds to `STATE.missing` while it is left out; 0 if it is optional
    unassigned_penalty="f8",  # stands in for an infinite `penalty`; grows while the order stays out
    demand_size="f8",  # this and the next two are keys to sort the queue by: see `Orders`
    single_route_cost="f8",
    window_tightness="f8",
    rank="f8",  # the key that this iteration sorts by
    left_out="?",
    was_left_out="?",  # before this iteration
    absent="?",  # it is no part of this search, as when another thread has it
    at_rest="?",  # no ruin is aimed at it
    queued_in="i8",  # the last iteration that queued it
)
COUNTER = record(value="f8", id="u4", saved_in="i8")
STATE = record(
    cost="f8",  # of the routes, the optional orders left out, and whatever the kind has charged
    missing="i8",  # the summed importance of the orders left out
    overloaded="i8",  # routes with excess load
    warped="i8",  # routes with time warp
    penalty_change="f8",  # in the penalties on those three, during this iteration
    threshold="f8",  # the iteration is accepted if `cost` + `penalty_change` ends up below this
    cost_before="f8",  # these four are as they were when the iteration began
    missing_before="i8",
    overloaded_before="i8",
    warped_before="i8",
    best_cost="f8",
    best_missing="i8",
    temperature="f8",
    penalty_increment="f8",  # what `unassigned_penalty` gains, per importance, at each absence
    premium="f8",  # leaving out an optional order counts for this share more than it costs
    load_penalty="f8",  # per unit of excess load; infinite where none is allowed
    warp_penalty="f8",  # likewise, per unit of time warp
    focus="i8",  # the order around which ruins are made for now
    iteration="i8",
    random="u8",  # the state of the random number generator
    until_blink="i8",  # insertion positions to go before one is skipped
    queued="i8",  # this and the next four are the lengths in use of the arrays of the same name
    saved_visits="i8",
    saved_routes="i8",
    saved_counters="i8",
    stale_routes="i8",
    undone_visits="i8",  # how many of `saved_visits` the last iteration put back
    constructed="i8",  # how far along `construction_order` a first plan has got
    constructing="?",  # the next iteration queues the orders that are out, and ruins nothing
    diversifying="?",  # this iteration may do what rarely pays, such as serving an order at a loss
    mean_removed="f8",  # visits per ruin
    max_string="f8",  # visits in a row that a ruin takes from one route
    wide_rate="f8",  # the share of ruins that are several times as large
    bulky_rate="f8",  # the share that cut only at bulky orders, so that those can change places
    penalty_first_rate="f8",  # the share of queues that begin with the dearest to leave out
    least_strings="f8",  # per ruin; a fraction is the chance of one more
    typical_route="f8",  # mean visits per used route
    give_up_early="?",  # stop once past the threshold; valid where no insertion lowers the cost
)


@by_reference
class Search(NamedTuple):
    state: Records
    """One `STATE`."""
    visits: Records
    routes: Records
    orders: Records
    counters: Records
    """Numbers of the kind's own that are undone with the routes."""
    queue: NDArray[np.uint32]
    """The orders that this iteration has to insert."""
    construction_order: NDArray[np.uint32]
    """The orders, as a first plan takes them."""
    neighbors: Neighbors
    travel: TravelMatrix
    saved_visits: Records
    saved_routes: Records
    """As they were before this iteration: the first `state.saved_routes` are those it touched."""
    saved_counters: Records
    best_visits: Records
    best_routes: Records
    """`dirty` marks those that differ from the current ones."""
    stale_routes: NDArray[np.uint32]


class Orders(NamedTuple):
    """What the shared search must know of each order."""

    penalty: Floats
    demand_size: Floats
    """How hard it is to fit, such as its demand."""
    single_route_cost: Floats
    """About what serving it alone would cost."""
    neighbors: Neighbors
    window_tightness: Floats | None = None
    """Higher for orders that have few times to choose from."""
    construction_order: Floats | None = None
    """Lower for orders that the first plan takes earlier. By default the farthest come first."""
    importance: Ints | None = None
    """A plan that leaves out less of this is better at any cost. By default 1 if required."""


class LinkedRoute(NamedTuple):
    """One used route."""

    route: int
    vehicle_type: int
    visits: Records


def new_search(
    travel: TravelMatrix,
    orders: Orders,
    visit_count: int,
    route_count: int,
    seed: int,
    counter_count: int = 0,
) -> Search:
    """A search with every order left out. Each route needs `set_ends` before it is used."""
    visits = np.zeros(visit_count + 2 * route_count, VISIT)
    routes, counters = np.zeros(route_count, ROUTE), np.zeros(counter_count, COUNTER)
    turns = (
        -orders.single_route_cost
        if orders.construction_order is None
        else orders.construction_order
    )
    search = Search(
        state=np.zeros(1, STATE),
        visits=visits,
        routes=routes,
        orders=np.zeros(len(orders.penalty), ORDER),
        counters=counters,
        queue=np.zeros(len(orders.penalty), np.uint32),
        construction_order=np.argsort(turns, kind="stable").astype(np.uint32),
        neighbors=orders.neighbors,
        travel=travel,
        saved_visits=visits.copy(),
        saved_routes=routes.copy(),
        saved_counters=counters.copy(),
        best_visits=visits.copy(),
        best_routes=routes.copy(),
        stale_routes=np.zeros(route_count, np.uint32),
    )
    search.orders["penalty"], search.orders["demand_size"] = orders.penalty, orders.demand_size
    search.orders["single_route_cost"] = np.minimum(orders.single_route_cost, 1e30)
    search.orders["window_tightness"] = (
        0 if orders.window_tightness is None else orders.window_tightness
    )
    required = np.isinf(orders.penalty)
    search.orders["importance"] = required if orders.importance is None else orders.importance
    state = search.state
    state["random"] = _first_random(seed)
    state["mean_removed"], state["max_string"], state["typical_route"] = 10, 10, 10
    state["least_strings"] = 1
    clear(search)
    return search


def duplicate(search: Search, seed: int) -> Search:
    """A copy for another thread. What never changes is shared."""
    own = search._asdict()
    shared = {name: own.pop(name) for name in ("neighbors", "travel")}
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
    state["best_cost"], state["best_missing"] = np.inf, search.orders["importance"].sum() + 1
    state["stale_routes"] = state["premium"] = 0
    state["load_penalty"] = state["warp_penalty"] = np.inf


def empty(search: Search) -> None:
    """Empty every route and counter, and leave out every order that is not absent."""
    visits, routes, state = search.visits, search.routes, search.state
    for records in (visits, routes, search.counters):
        records[:] = 0
        records["id"] = np.arange(len(records))
    heads = len(visits) - 2 * len(routes) + 2 * routes["id"]
    routes["head"], routes["dirty"] = heads, True
    visits["route"] = OUT
    visits["route"][heads] = visits["route"][heads + 1] = routes["id"]
    visits["next"][heads], visits["prev"][heads + 1] = heads + 1, heads
    search.best_routes["dirty"], search.stale_routes[:] = True, routes["id"]

    orders, present = search.orders, ~search.orders["absent"]
    orders["left_out"], orders["at_rest"] = present, ~present
    state["cost"] = orders["penalty"].sum(where=present & np.isfinite(orders["penalty"]))
    state["missing"], state["stale_routes"] = orders["importance"].sum(where=present), len(routes)
    state["overloaded"] = state["warped"] = state["undone_visits"] = state["constructed"] = 0


def note_typical_route(search: Search) -> None:
    sizes = search.routes["size"]
    search.state["typical_route"] = max(1, sizes.sum() / max(1, np.count_nonzero(sizes)))


def best_routes_of(search: Search) -> Iterator[LinkedRoute]:
    """The routes of the best solution since `clear`."""
    return _linked_routes(search.best_visits, search.best_routes)


def current_routes_of(search: Search) -> Iterator[LinkedRoute]:
    return _linked_routes(search.visits, search.routes)


def _linked_routes(visits: Records, routes: Records) -> Iterator[LinkedRoute]:
    following = visits["next"].tolist()
    used = routes[routes["size"] > 0]
    for route, vehicle_type, visit, size in used[["id", "vehicle_type", "head", "size"]].tolist():
        sequence = [visit := following[visit] for _ in range(size)]
        yield LinkedRoute(route, vehicle_type, visits[sequence])
