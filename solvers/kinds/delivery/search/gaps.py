"""Where in a stretch of gaps a site would cost least. `entry` is the cost of joining the route."""

from typing import Any

import numpy as np

from solvers.core.jit import inline
from solvers.kinds.delivery.search.model import Model
from solvers.kinds.delivery.search.screening import load_fits, offer_new_trips, time_cost_with
from solvers.search.rng import blinks, next_blink, uniform
from solvers.search.state import Search
from solvers.search.travel import distance, distance_into, duration


@inline
def offer_plain_gaps(
    model: Model, search: Search, stretch: Any, site_id: int, entry: float
) -> None:
    """Where every gap is feasible, the loop needs no branch."""
    visits, legs, spot = search.visits, search.travel, model.spot[0]
    before, node = visits[stretch.visit], model.sites[np.uint32(site_id)].node
    rate = model.fleets[np.uint32(search.routes[np.uint32(before.route)].vehicle_type)].per_distance
    least, after, overlooked = np.inf, before.id, next_blink(search, stretch.gaps)
    for position in range(stretch.gaps):
        gap, before = before, visits[before.next]
        detour = distance_into(legs, gap.node, node) + distance(legs, node, before.node) - gap.leg
        better = (detour < least) & (position != overlooked)
        least, after = detour if better else least, gap.id if better else after
    if entry + rate * least < spot.cost:
        spot.cost, spot.after, spot.site, spot.depot = entry + rate * least, after, site_id, -1


@inline
def offer_gaps(
    model: Model, search: Search, stretch: Any, site_id: int, entry: float, regardless: bool
) -> None:
    visits, legs, rules, spot = search.visits, search.travel, model.rules[0], model.spot[0]
    before, site = visits[stretch.visit], model.sites[site_id]
    route = search.routes[np.uint32(before.route)]
    fleet = model.fleets[np.uint32(route.vehicle_type)]
    rate, node, timed = fleet.per_distance, site.node, rules.timed and not regardless
    if fleet.depots > 0 and before.id == route.head:
        offer_new_trips(model, search, route.id, site_id)
    best, ready = spot.cost, site.opens + site.service
    for _ in range(stretch.gaps):
        gap, before = before, visits[before.next]
        if timed:
            if model.times[gap.id].leave > site.closes:
                break
            if model.times[before.id].latest < ready:
                continue
        inbound, outbound = distance_into(legs, gap.node, node), distance(legs, node, before.node)
        detour = inbound + outbound - gap.leg
        cost = entry + rate * detour
        if cost >= best and not regardless:
            continue
        if regardless:
            cost = -uniform(search)
        elif route.length + detour > fleet.max_distance or max(inbound, outbound) >= legs.no_road:
            continue
        if (rules.laden or rules.scheduled) and not _may_try(model, route, site.task, gap.id):
            continue
        if timed:
            inbound = duration(legs, gap.node, node, inbound)
            outbound = duration(legs, node, before.node, outbound)
            time_cost = time_cost_with(model, route, site, gap, inbound, outbound)
            if rules.clocked and route.size > 0 and not route.infeasible:
                time_cost -= route.cost - fleet.fixed - rate * route.length
            cost += time_cost
        if cost < best and not blinks(search):
            best = spot.cost = cost
            spot.after, spot.site, spot.depot = gap.id, site_id, -1


@inline
def _may_try(model: Model, route: Any, task: int, after: int) -> bool:
    if model.rules[0].laden:
        return load_fits(model, route.vehicle_type, task, after)
    return model.marks[after].refused_in != model.rules[0].insertion
