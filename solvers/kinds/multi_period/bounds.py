"""A bound, or proof that no complete plan exists, with no model."""

import math

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from solvers.core.network import Flags, Floats
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.distribution import spans
from solvers.kinds.multi_period.instance import Instance, instance_of
from solvers.kinds.multi_period.schema import MultiPeriodProblem
from solvers.mip.capacity import in_loads, vehicles_needed


def quick_bound(problem: MultiPeriodProblem) -> float:
    """The better of two ways to share out the cost of any plan among its orders."""
    instance = instance_of(problem)
    if instance.size == 0:
        return 0.0
    if _overwhelms_the_fleet(instance):
        return math.inf
    whole, rates = (0, instance.horizon - 1), problem.vehicle.cost
    visits = instance.visits_needed(*whole)
    loads = in_loads(instance.amount_needed(*whole), instance.capacity)
    round_trips = _round_trips(instance, instance.distances)
    hopeless = (visits > 0) & (np.isinf(round_trips) | _too_big(instance) | _too_far(instance))

    # A visit pays for the leg that reaches it; or a full load for the way there and back.
    ways_in = (instance.distances + np.diag(np.full(instance.size + 1, np.inf))).min(axis=0)[1:]
    ways_in, round_trips = (np.nan_to_num(way, posinf=0) for way in (ways_in, round_trips))
    totals = []
    for distance in (visits * ways_in, loads * round_trips):
        served = np.where(hopeless, np.inf, rates.per_distance * distance + rates.fixed * loads)
        totals.append(float(np.minimum(served, instance.penalty).sum()))
    return max(totals)


def _overwhelms_the_fleet(instance: Instance) -> bool:
    horizon, required = instance.horizon, instance.required
    # Looking at every short span of a long horizon would not be quick.
    stretches = spans(horizon)[: 1 + 100_000 // instance.most.size]
    return any(
        vehicles_needed(instance.amount_needed(first, last)[required], instance.capacity)
        > instance.fleet * (last - first + 1)
        for first, last in stretches
    )


def _too_big(instance: Instance) -> Flags:
    """By order: whether a full vehicle in every period would leave it short."""
    capacity = instance.capacity + TOLERANCE
    received, short = np.zeros(instance.size), np.zeros(instance.size, np.bool_)
    for floor, ceiling in zip(instance.floor.T, instance.ceiling.T, strict=True):
        received = np.minimum(received + capacity, ceiling + TOLERANCE)
        short |= received < floor - TOLERANCE
    return np.where(instance.free, short, instance.most.max(axis=1) > capacity)


def _too_far(instance: Instance) -> Flags:
    if math.isinf(instance.max_duration):
        return np.zeros(instance.size, np.bool_)
    shortest = _round_trips(instance, instance.durations) + instance.service
    return shortest > instance.max_duration * (1 + 1e-12) + TOLERANCE


def _round_trips(instance: Instance, legs: Floats) -> Floats:
    """By order: no more than the shortest way there and back, past any others."""
    network = instance.problem.network
    if network.surely_metric:
        return 2 * legs[0, 1:]
    roads = csgraph_from_dense(legs, null_value=np.inf)
    return (dijkstra(roads, indices=0) + dijkstra(roads.T, indices=0))[1:]
