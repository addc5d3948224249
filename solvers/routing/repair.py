"""Makes routes feasible by taking requests out of them."""

from solvers.core.jit import inline, outlined
from solvers.routing.costing import settle_exactly
from solvers.routing.editing import random_visit, take_out_group, take_out_request, tidy_reloads
from solvers.routing.evaluate import prefix_row
from solvers.routing.model import NONE, Model, is_task
from solvers.routing.rules.timing import PLAIN
from solvers.search.indices import signed
from solvers.search.routes import set_left_out
from solvers.search.state import OUT, Search


@outlined
def eject_until_feasible(model: Model, search: Search, route_id: int, strictly: bool) -> None:
    """Take requests out of a route, the likely cause first. If `strictly`, no penalty may stay."""
    route = search.routes[route_id]
    while True:
        if model.rules[0].has_reloads:
            tidy_reloads(model, search, route_id)
        route.dirty = True
        settle_exactly(model, search, route_id)
        if not (route.infeasible or (strictly and route.excess + route.time_warp > 0)):
            return
        visit = _first_violation(model, search, route_id)
        while not is_task(model, visit):
            visit = random_visit(search, route_id)
        if model.tasks[visit].group == NONE:
            take_out_request(model, search, model.tasks[visit].request)
        else:
            take_out_group(model, search, model.tasks[visit].group)


@inline
def _first_violation(model: Model, search: Search, route_id: int) -> int:
    """The visit at which the route's prefix first goes wrong, or else its tail."""
    rules, visit = model.rules[0], signed(search.visits[search.routes[route_id].head].next)
    for _ in range(search.routes[route_id].size if not rules.capacity_only else 0):
        row = prefix_row(model, search, visit)
        if rules.has_trips and model.segments[row].violated:
            return visit
        if rules.has_time and model.times[PLAIN, row].warp > 0:
            return visit
        visit = signed(search.visits[visit].next)
    return signed(search.routes[route_id].head) + 1


@outlined
def eject_everywhere(model: Model, search: Search) -> None:
    """Ejecting a split order from one route changes others, so this repeats until nothing goes."""
    state, queued = search.state[0], -1
    while queued != note_left_out(model, search):
        queued = note_left_out(model, search)
        for position in range(state.saved_routes):
            eject_until_feasible(model, search, signed(search.saved_routes[position].id), False)


@outlined
def note_left_out(model: Model, search: Search) -> int:
    """Of the queued requests. Gives how many of them are in no route."""
    count = 0
    for position in range(search.state[0].queued):
        request = signed(search.queue[position])
        left_out = search.visits[model.first_tasks[request]].route == OUT
        set_left_out(search, request, left_out)
        count += left_out
    return count
