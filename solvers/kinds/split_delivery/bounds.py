"""Bounds that need no model."""

import math

import numpy as np

from solvers.core.network import Floats
from solvers.kinds.split_delivery.instance import Instance
from solvers.kinds.split_delivery.schema import SplitDeliveryProblem


def quick_bound(problem: SplitDeliveryProblem) -> float:
    if not problem.orders:
        return 0.0
    instance = Instance(problem)
    if instance.overloaded:
        return math.inf
    return max(_farthest_loads(instance), _cheapest_arcs(instance))


def _farthest_loads(instance: Instance) -> float:
    """Load vehicles with the remotest demand first: each drives at least to its farthest order."""
    out, home = instance.costs[0], instance.costs[:, 0]
    if not instance.problem.network.surely_metric:
        out, home = _from_depot(instance.costs), _from_depot(instance.costs.T)
    round_trips = (out + home)[1:]
    if np.isinf(round_trips).any():
        return math.inf
    order = np.argsort(-round_trips)
    begun = instance.vehicles_for(instance.need[1:][order].cumsum())
    return float(round_trips[order] @ np.diff(begun, prepend=0))


def _cheapest_arcs(instance: Instance) -> float:
    """Every visit is entered and left, and so is the depot."""
    costs = instance.costs.copy()
    np.fill_diagonal(costs, np.inf)
    visits = instance.fewest_visits
    return float(max(visits @ costs.min(axis=0), visits @ costs.min(axis=1)))


def _from_depot(costs: Floats) -> Floats:
    """Dijkstra's shortest paths on a full matrix."""
    shortest, open_nodes = costs[0].copy(), np.arange(1, len(costs))
    while len(open_nodes):
        nearest = open_nodes[shortest[open_nodes].argmin()]
        np.minimum(shortest, shortest[nearest] + costs[nearest], out=shortest)
        open_nodes = open_nodes[open_nodes != nearest]
    return shortest
