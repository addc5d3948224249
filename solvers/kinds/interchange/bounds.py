"""A bound that needs no model."""

import math

import numpy as np

from solvers.core.network import Floats
from solvers.kinds.interchange.instance import Instance
from solvers.kinds.interchange.schema import InterchangeProblem
from solvers.mip.capacity import in_loads, vehicles_needed


def quick_bound(problem: InterchangeProblem) -> float:
    if not problem.orders:
        return 0
    instance = Instance(problem)
    vehicles = max(1, vehicles_needed(instance.demand, instance.capacity))
    too_large = in_loads(instance.demand, instance.capacity).max() > 1
    if too_large or vehicles > instance.drivers.sum():
        return math.inf
    distance = max(_spanning_forest(instance), _radial_distance(instance))
    if math.isinf(distance):
        return math.inf
    return instance.rates.fixed * vehicles + instance.rates.per_distance * distance


def _spanning_forest(instance: Instance) -> float:
    """The routes link every order to a depot or an interchange. Prim's algorithm."""
    network, orders = instance.network, instance.locations[instance.first_order :]

    def links(location: int) -> Floats:
        lengths = network.distance(location, orders)
        if network.matrices is None:
            return lengths
        return np.minimum(lengths, network.distance(orders, location))

    roots = [*instance.depots, *instance.locations[1 : instance.first_order]]
    nearest, total = np.min([links(root) for root in roots], axis=0), 0.0
    while len(orders):
        joined = nearest.argmin()
        total, location = total + nearest[joined], orders[joined]
        orders, nearest = np.delete(orders, joined), np.delete(nearest, joined)
        nearest = np.minimum(nearest, links(location))
    return float(total)


def _radial_distance(instance: Instance) -> float:
    """A vehicle drives at least from a depot to its farthest order and on to a depot."""
    if not instance.network.surely_metric:
        return 0
    nearest = instance.network.distance(instance.depots[:, None], instance.locations).min(axis=0)
    return float(2 * nearest @ in_loads(instance.demand, instance.capacity))
