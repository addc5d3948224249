"""What the shared search must know of each request: how hard it is, and which others are near."""

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.instance import OPEN, Instance, Task, VehicleType
from solvers.kinds.delivery.search.layout.tasks import TaskTables
from solvers.routing.model import Model
from solvers.search.neighbors import Neighbors, nearest_by, nearest_orders, nearest_points
from solvers.search.state import Orders

_MAX_COMPARED = 2_500  # sites; comparing all pairs is quadratic
_MAX_DEPOTS_COMPARED = 16
_LEGS_OF_A_LONG_WAY = 8
_WAIT_WEIGHT = 0.2


def describe_requests(instance: Instance, own: TaskTables, model: Model) -> Orders:
    leaders = [instance.tasks[task] for task in own.leaders]
    tasks = model.tasks[model.first_tasks]
    sites, amounts = model.sites[tasks["first_site"]], model.amounts[model.first_tasks]
    sizes = np.maximum(np.abs(amounts["demand"]), np.abs(amounts["pickup"]))
    largest = sizes.max(axis=0, initial=0)
    penalties = np.array([task.penalty for task in leaders], float)
    # One point of priority outweighs any number of orders.
    priorities = np.array([task.priority for task in leaders], np.int64)
    counts = np.array([instance.problem.times_counted(t.partner >= 0) for t in leaders], np.int64)
    importance = np.isinf(penalties) * counts * (1 + priorities * (counts.sum() + 1))
    first_places = np.array([task.places.start for task in leaders], np.int64)
    alone = _single_route_costs(instance)
    return Orders(
        penalty=penalties,
        demand_size=(sizes / np.where(largest > 0, largest, 1)).sum(axis=1),
        single_route_cost=np.minimum.reduceat(alone, first_places) if leaders else alone,
        neighbors=_neighbors(instance, leaders, first_places),
        window_tightness=1 / (1e-9 + np.maximum(sites["due"] - sites["opens"], 0)),
        construction_order=_construction_order(model, penalties, priorities),
        importance=importance,
    )


def _construction_order(model: Model, penalties: Floats, priorities: Ints) -> Floats:
    """Important requests first, then those that few vehicles may serve, then along the curve."""
    tasks, counts = model.tasks[model.first_tasks], model.vehicle_types["count"]
    vehicles = counts.astype(np.float32) @ (model.allowed[:, model.first_tasks] > 0)
    choice = np.log2((1 + vehicles) / (1 + counts.sum())).round()
    worth = np.log2(1 + penalties).round()
    nodes = model.sites["node"][tasks["first_site"]]
    return np.argsort(np.lexsort((nodes, -tasks["group"], choice, -priorities, -worth))).astype(
        float
    )


def _single_route_costs(instance: Instance) -> Floats:
    """By site: the fixed cost and the driving of the cheapest route to it and back."""
    locations, cheapest = instance.site_locations, np.full(len(instance.sites), np.inf)
    distinct = list({_driving_terms(own): own for own in instance.vehicle_types}.values())
    for own, sites in _candidate_types(instance, distinct):
        network, there = instance.network_of(own), locations[sites]
        ways = [way for way in ((own.start, there), (there, own.end)) if not _is_open(way)]
        distance = sum((network.distance(*way) for way in ways), np.zeros(len(there)))
        time = sum((network.least_duration(*way) for way in ways), np.zeros(len(there)))
        reachable, wage = (
            np.isfinite(distance),
            (own.per_duration + own.per_driving) / own.speed_factor,
        )
        cost = own.per_distance * distance[reachable] + wage * time[reachable] + max(own.fixed, 0)
        cheapest[sites[reachable]] = np.minimum(cheapest[sites[reachable]], cost)
    if np.isinf(cheapest).any() and distinct:
        cheapest[np.isinf(cheapest)] = max(_cost_of_long_way(instance, own) for own in distinct)
    return cheapest


def _cost_of_long_way(instance: Instance, own: VehicleType) -> float:
    """A guess for a site with no direct road, which can only be reached by way of other stops."""
    matrices = instance.network_of(own).matrices or ()
    longest = [matrix.max(initial=0, where=np.isfinite(matrix)) for matrix in matrices]
    wage = (own.per_duration + own.per_driving) / own.speed_factor
    leg = sum(rate * most for rate, most in zip((own.per_distance, wage), longest, strict=False))
    return float(max(own.fixed, 0) + _LEGS_OF_A_LONG_WAY * leg)


def _driving_terms(own: VehicleType) -> tuple[object, ...]:
    rates = own.fixed, own.per_distance, own.per_duration + own.per_driving
    return own.start, own.end, own.profile, own.speed_factor, *rates


def _is_open(way: tuple[int | Ints, int | Ints]) -> bool:
    return any(isinstance(end, int) and end == OPEN for end in way)


def _candidate_types(
    instance: Instance, types: list[VehicleType]
) -> list[tuple[VehicleType, Ints]]:
    """Each with the sites to try it on: all of them, or of many types only those nearby."""
    network, starts = instance.problem.network, [own.start for own in types]
    if len(types) <= _MAX_DEPOTS_COMPARED or network.matrices is not None or OPEN in starts:
        return [(own, np.arange(len(instance.sites))) for own in types]
    nearest = nearest_points(network, np.array(starts), instance.site_locations)
    by_type = np.argsort(nearest, kind="stable")
    bounds = np.searchsorted(nearest[by_type], np.arange(1, len(types)))
    return list(zip(types, np.split(by_type, bounds), strict=True))


def _neighbors(instance: Instance, leaders: list[Task], first_places: Ints) -> Neighbors:
    network, locations = instance.problem.network, instance.site_locations
    if instance.vehicle_types:
        network = instance.network_of(instance.vehicle_types[0])
    if len(locations) > _MAX_COMPARED or len(locations) == len(first_places):
        return nearest_orders(network, locations[first_places])
    if len(instance.sites) > len(instance.tasks):  # by the nearest of their places
        apart = network.distance_matrix(locations)
        apart = np.minimum(apart, apart.T)
        for axis in (0, 1):
            apart = np.minimum.reduceat(apart, first_places, axis=axis)
        return nearest_by(apart)
    # Shipments are alike if both their ends are, in place and in time.
    last_places = first_places + [task.partner >= 0 for task in leaders]
    windows = np.array([(site.windows[0][0], site.windows[-1][1]) for site in instance.sites])
    apart = np.zeros((len(leaders), len(leaders)))
    for places in (first_places, last_places):
        durations, (opens, closes) = network.duration_matrix(locations[places]), windows[places].T
        between = np.maximum(opens - closes[:, None], 0)
        apart += np.minimum(durations, durations.T) + _WAIT_WEIGHT * (between + between.T)
    return nearest_by(apart)
