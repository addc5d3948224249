"""Writes a route out as an array, for the rules that do not sum up in a segment."""

from typing import Any

from solvers.core.jit import inline, outlined
from solvers.routing.model import NONE, Model
from solvers.search.state import Search


@inline
def write_route(model: Model, search: Search, route_id: int) -> int:
    """Gives the number of steps."""
    return write_with_insertion(model, search, route_id, model.insertions[0], False)


@outlined
def write_with_insertion(
    model: Model, search: Search, route_id: int, insertion: Any, inserted: bool
) -> int:
    route, steps = search.routes[route_id], 0
    visit = search.visits[route.head]
    while visit.id != route.head + 1:
        if visit.id != route.head:
            steps = _write(model, steps, visit.choice, visit.share)
        if inserted and visit.id == insertion.after:
            steps = _write(model, steps, insertion.reload_before, 1.0)
            steps = _write(model, steps, insertion.site, insertion.share)
        if inserted and visit.id == insertion.dropoff_after:
            steps = _write(model, steps, insertion.dropoff_site, 1.0)
            steps = _write(model, steps, insertion.reload_after, 1.0)
        visit = search.visits[visit.next]
    return steps


@inline
def _write(model: Model, steps: int, site: int, share: float) -> int:
    if site == NONE:
        return steps
    model.sequence[steps].site, model.sequence[steps].share = site, share
    return steps + 1
