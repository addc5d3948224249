"""The kernels that take routes in from Python, and hand a schedule back."""

from solvers.core.jit import hot_kernel, inline
from solvers.core.network import Floats, Ints
from solvers.routing.costing import charge_longest_route
from solvers.routing.editing import (
    assign,
    has_spare,
    open_route,
    place,
    take_out_request,
)
from solvers.routing.evaluate import evaluate_sequence, expire_undone
from solvers.routing.model import NONE, Model
from solvers.routing.repair import eject_everywhere
from solvers.routing.schedule.departures import simulate, try_departure
from solvers.search.indices import signed
from solvers.search.routes import begin, commit, enqueue
from solvers.search.state import OUT, Search

_ALL_OF_IT = 1 - 1e-9  # shares that add up to this much


@hot_kernel
def load(model: Model, search: Search, routes: Ints, sites: Ints, shares: Floats) -> None:
    """Fill an empty search with as much as obeys the rules of some routes.

    `routes` has a row for each, with its vehicle type and its number of `sites`.
    """
    begin(search)
    model.scratch[0].simulating = False
    for vehicle_type in range(len(model.vehicle_types)):
        assign(model, search, vehicle_type, vehicle_type)
    end = 0
    for number in range(len(routes)):
        vehicle_type, begins, end = routes[number, 0], end, end + routes[number, 1]
        if has_spare(model, search, vehicle_type):
            _load_route(model, search, vehicle_type, sites[begins:end], shares[begins:end])
    for request in range(len(model.first_tasks)):
        if search.orders[request].absent:
            continue
        enqueue(search, request)
        if model.rules[0].has_splits and not _is_whole(model, search, request):
            take_out_request(model, search, request)
    eject_everywhere(model, search)
    if model.rules[0].longest_route_cost > 0:
        charge_longest_route(model, search)
    commit(search)


@inline
def _load_route(
    model: Model, search: Search, vehicle_type: int, sites: Ints, shares: Floats
) -> None:
    """There is room for routes and reloads only beside tasks, so any others are left out."""
    head = signed(search.routes[open_route(model, search, vehicle_type)].head)
    visit, reload = head, signed(NONE)
    for step in range(len(sites)):
        task = model.sites[sites[step]].task
        if task == NONE:
            reload = sites[step]
        elif search.visits[task + model.tasks[task].max_visits - 1].route == OUT:
            if reload != NONE:
                visit, reload = place(model, search, reload, 1.0, visit), signed(NONE)
            visit = place(model, search, sites[step], shares[step], visit)
    if reload != NONE and visit != head:
        place(model, search, reload, 1.0, visit)


@inline
def _is_whole(model: Model, search: Search, request: int) -> bool:
    first, served = model.first_tasks[request], 0.0
    for visit in range(first, first + model.tasks[first].max_visits):
        served += search.visits[visit].share if search.visits[visit].route != OUT else 0.0
    return _ALL_OF_IT < served < 2 - _ALL_OF_IT


@hot_kernel
def schedule(model: Model, search: Search, vehicle_type: int, steps: int) -> int:
    """Gives the last label of the best schedule of `model.sequence`, or `NONE` if it has warp."""
    vehicle = model.vehicle_types[vehicle_type]
    expire_undone(model, search)
    estimate = evaluate_sequence(model, search, vehicle, steps).timing
    departure = simulate(model, search, vehicle, steps, estimate).departure
    model.scratch[0].tracing = True
    timing, last_label = try_departure(model, search, vehicle, steps, departure)
    model.scratch[0].tracing = False
    return last_label if timing.warp == 0 else NONE
