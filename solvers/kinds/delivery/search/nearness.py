"""What the shared search must know of each request: how it weighs, and which others are near."""

import numpy as np

from solvers.core.network import Floats
from solvers.kinds.delivery.instance import OPEN, Instance
from solvers.kinds.delivery.search.model import Model
from solvers.search.neighbors import Neighbors, nearest_by, nearest_orders
from solvers.search.state import Orders

_MAX_COMPARED = 2_500  # sites; comparing all pairs is quadratic


def describe_requests(instance: Instance, model: Model) -> Orders:
    tasks = model.tasks[model.requests]
    sites = model.sites[tasks["first_site"]]
    amounts = np.abs(model.amounts[model.requests]).max(axis=1, initial=0)
    largest = amounts.max(axis=0, initial=0)
    widths = sites["closes"] - sites["opens"]
    return Orders(
        penalty=np.array([instance.tasks[task].penalty for task in model.requests], float),
        demand_size=(amounts / np.where(largest > 0, largest, 1)).sum(axis=1),
        single_route_cost=np.minimum.reduceat(_cost_alone(instance), tasks["first_site"]),
        neighbors=_neighbors(instance, model),
        window_tightness=1 / (1e-9 + widths),
        construction_order=sites["node"],
    )


def _cost_alone(instance: Instance) -> Floats:
    """By site."""
    network, locations = instance.problem.network, instance.site_locations
    cheapest = np.full(len(locations), np.inf)
    terms = {
        (f.start, f.end, f.fixed, f.per_distance, f.per_duration) for f in instance.vehicle_types
    }
    for start, end, fixed, per_distance, per_duration in terms:
        ways = [(start, locations)] + ([] if end == OPEN else [(locations, end)])
        distance = sum(network.distance(*way) for way in ways)
        reachable = np.isfinite(distance)
        duration = np.where(reachable, sum(network.duration(*way) for way in ways), 0)
        cost = (
            max(fixed, 0)
            + per_distance * np.where(reachable, distance, 0)
            + per_duration * duration
        )
        cheapest = np.minimum(cheapest, np.where(reachable, cost, np.inf))
    return cheapest


def _neighbors(instance: Instance, model: Model) -> Neighbors:
    network, first_sites = instance.problem.network, model.tasks[model.requests]["first_site"]
    locations = instance.site_locations
    if len(locations) > _MAX_COMPARED or len(locations) == len(first_sites):
        return nearest_orders(network, locations[first_sites])
    distances = network.distance_matrix(locations)
    distances = np.minimum(distances, distances.T)
    for axis in (0, 1):
        distances = np.minimum.reduceat(distances, first_sites, axis=axis)
    return nearest_by(distances)
