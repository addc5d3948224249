"""Where the multipliers start, and how high the bound can get while a plan exists."""

import math
from collections.abc import Sequence

import numpy as np

from solvers.core.network import Floats
from solvers.kinds.delivery.lagrangian.arcs import CustomerArcs
from solvers.kinds.delivery.lagrangian.vertices import horizon
from solvers.kinds.delivery.relaxed import Day, Fleet, with_tolerance


def first_duals(day: Day, customers: Sequence[CustomerArcs]) -> tuple[Floats, Floats]:
    """By task: what serving it costs by itself, and that with a share of the travel."""
    own_cost, duals = np.full((2, len(day.nodes)), np.inf)
    for arcs in customers:
        fleet, own, nodes = arcs.fleet, arcs.fleet.type, arcs.nodes[1:]
        work = (fleet.visit_cost + own.per_duration * fleet.service)[nodes]
        travel = _travel_share(fleet, arcs)[1:] + arcs.cheapest_leg_out[1:]
        own_cost[nodes] = np.minimum(own_cost[nodes], work)
        duals[nodes] = np.minimum(duals[nodes], work + travel)
    duals = np.nan_to_num(np.minimum(day.by_task(duals), day.penalty), posinf=0)
    return np.minimum(day.by_task(own_cost), duals), duals


def ceiling(day: Day, customers: Sequence[CustomerArcs]) -> float:
    """More than the walks of any plan cost, even with a route for each task."""
    dearest = max((_dearest_task(arcs) for arcs in customers), default=0)
    return day.offset + day.tasks * dearest + day.penalty[~day.required].sum() + 1


def _dearest_task(arcs: CustomerArcs) -> float:
    fleet, own = arcs.fleet, arcs.fleet.type
    ways = [fleet.first_legs, fleet.last_legs]
    ways += [way(depot) for way in (fleet.to_reload, fleet.from_reload) for depot in own.reload_at]
    legs = np.array(
        [way.cost + own.per_duration * np.nan_to_num(way.duration, posinf=0) for way in ways]
    )
    longest = max(arcs.dearest_leg, legs[np.isfinite(legs)].max(initial=0))
    waiting = horizon(fleet) - own.earliest
    time = (waiting if math.isfinite(waiting) else 0) + sum(pause.duration for pause in own.breaks)
    work = (fleet.service + fleet.leg_setup).max()
    visit = fleet.visit_cost.max() + (own.per_duration + own.per_service) * work
    return max(0, own.fixed) + own.per_duration * max(0, time) + visit + 2.001 * longest


def _travel_share(fleet: Fleet, arcs: CustomerArcs) -> Floats:
    """By customer: its share of a vehicle and of the way there and back, by load or by time."""
    own, nodes = fleet.type, arcs.nodes
    way = fleet.first_legs.then(fleet.last_legs)
    cost = np.nan_to_num(way.cost[nodes], posinf=0)
    cost += own.per_duration * np.nan_to_num(way.duration[nodes], posinf=0)
    by_load = (fleet.nodes.cargo[nodes] / with_tolerance(fleet.capacity)).max(axis=1)
    time = fleet.service[nodes] + np.nan_to_num(arcs.shortest_leg_in, posinf=0)
    by_time = np.minimum(1, time / max(fleet.longest_day, 1e-5))
    share = np.maximum(by_load, by_time)
    return share * cost + (by_time if own.reload_at else share) * max(0, own.fixed)
