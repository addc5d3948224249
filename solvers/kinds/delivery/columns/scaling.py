"""Brings a model's costs to the size that pricing's tolerances suit."""

import math
from dataclasses import replace

import numpy as np

from solvers.kinds.delivery.instance import OPEN
from solvers.kinds.delivery.relaxed import Day
from solvers.kinds.delivery.rules import UsedRules
from solvers.kinds.delivery.rules.terms import PENALTIES
from solvers.kinds.delivery.rules.totals import DISTANCE_COST, FLEET_SIZE
from solvers.pricing.model import VehicleClass

_TYPICAL_ROUND_TRIP = 128
_STEPS_PER_UNIT = (1, 10, 100)


def unit_of(classes: list[VehicleClass]) -> float:
    """A power of two."""
    outward = [
        v.per_distance * v.distance[0]
        + v.per_duration * v.duration[0]
        + (0 if v.extra_cost is None else v.extra_cost[0])
        for v in classes
    ]
    costs = 2 * np.concatenate(outward)
    typical = np.median(costs[costs > 0]) if costs.any() else 0
    typical = max(typical, 1e-3 * max(vehicles.fixed for vehicles in classes))
    return 2.0 ** round(math.log2(typical / _TYPICAL_ROUND_TRIP)) if typical > 0 else 1


def in_units(vehicles: VehicleClass, unit: float) -> VehicleClass:
    return replace(
        vehicles,
        fixed=vehicles.fixed / unit,
        per_distance=vehicles.per_distance / unit,
        per_duration=vehicles.per_duration / unit,
        per_delay=vehicles.per_delay / unit,
        extra_cost=None if vehicles.extra_cost is None else vehicles.extra_cost / unit,
    )


def cost_step(day: Day) -> float:
    """A number of which the cost of every plan is a multiple; or 0."""
    if any(
        rule not in (DISTANCE_COST, FLEET_SIZE, PENALTIES) for rule in UsedRules(day.problem).costs
    ):
        return 0
    types = [fleet.type for fleet in day.fleets]
    depots = [d for own in types for d in (own.start, own.end, *own.reload_at, *own.unload_at)]
    locations = np.setdiff1d([*day.nodes.location, *depots], OPEN)
    parts = [
        np.array([*(own.fixed for own in types), *(task.penalty for task in day.instance.tasks)])
    ]
    for fleet in {
        (fleet.type.profile, fleet.type.per_distance): fleet for fleet in day.fleets
    }.values():
        lengths = np.unique(fleet.network.distance_matrix(locations))
        parts.append(fleet.type.per_distance * lengths[np.isfinite(lengths)])
    costs = np.concatenate(parts)
    for steps in _STEPS_PER_UNIT:
        scaled = steps * costs[np.isfinite(costs)]
        if scaled.max() < 1e12 and np.allclose(scaled, scaled.round(), rtol=1e-14, atol=0):
            return int(np.gcd.reduce(scaled.round().astype(np.int64))) / steps
    return 0
