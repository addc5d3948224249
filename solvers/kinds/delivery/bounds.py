"""A bound at once, from each task's nearest neighbours and its distance from the depots.

Both arguments give every task a share of the travel cost, so an optional one pays the lesser of
its share and its penalty.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from solvers.core.network import Floats, Ints, Network
from solvers.core.schema import TOLERANCE
from solvers.core.travel import EuclideanTravel
from solvers.kinds.delivery.instance import OPEN, Instance, VehicleType, build_instance
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.mip.distances import shortest_from

_MOST_LOST_BY_ROUNDING = {"none": 0.0, "nearest": 0.5, "truncate_1": 0.1}


class _Shares(NamedTuple):
    """By site, at the lowest rates of any vehicle."""

    local: Floats
    """Of the legs into and out of it."""
    round_trip: Floats
    """The least that a trip through it costs, before `rounding` is taken off."""
    rounding: float = 0


class _Stops(NamedTuple):
    sites: Ints
    origins: Ints
    destinations: Ints | None
    """Where trips end. None if some route is open."""


def quick_bound(problem: DeliveryProblem) -> float:
    instance = build_instance(problem)
    penalties = np.array([task.penalty for task in instance.tasks])
    if not instance.vehicle_types or not instance.tasks:
        return instance.offset + float(penalties.sum())
    alike: dict[object, list[VehicleType]] = {}
    for own in instance.vehicle_types:
        alike.setdefault(own.profile, []).append(own)
    by_profile = [_shares(instance, vehicle_types) for vehicle_types in alike.values()]
    shares = np.min([[own.local, *_radial_shares(instance, own)] for own in by_profile], axis=0)
    rate = min(own.per_duration + own.per_service for own in instance.vehicle_types)
    service = rate * np.array([site.service for site in instance.sites])
    firsts = [task.places.start for task in instance.tasks]
    by_task = np.minimum.reduceat(shares + service, firsts, axis=1)
    travel = np.minimum(penalties, by_task).sum(axis=1).max()
    return instance.offset + _fixed_costs(instance, np.isinf(penalties)) + float(travel)


def _radial_shares(instance: Instance, shares: _Shares) -> list[Floats]:
    """A trip costs at least the mean round trip of its tasks, weighted by their part of a load."""
    tasks = [site.task for site in instance.sites]
    round_trip = np.nan_to_num(shares.round_trip, posinf=0)
    rounding = shares.rounding * np.array([instance.tasks[task].max_visits for task in tasks])
    return [loads[tasks] * round_trip - rounding for loads in _loads(instance).T]


def _loads(instance: Instance) -> Floats:
    """By task, in columns of which no trip carries more than 1."""
    capacity = (
        np.max([vehicle_type.capacity for vehicle_type in instance.vehicle_types], axis=0)
        + TOLERANCE
    )
    is_order = np.array([[task.type == "order"] for task in instance.tasks])
    return np.hstack([instance.demand / capacity, is_order * instance.pickup / capacity])


def _fixed_costs(instance: Instance, required: np.ndarray) -> float:
    vehicle_types = instance.vehicle_types
    refunds = sum(min(0, vehicle_type.fixed) * vehicle_type.count for vehicle_type in vehicle_types)
    trips = _loads(instance)[required].sum(axis=0).max(initial=0) * (1 - 1e-12)
    routes = max(required.any(), math.ceil(trips / max(1, *(f.max_trips for f in vehicle_types))))
    if routes > sum(vehicle_type.count for vehicle_type in vehicle_types):
        return math.inf
    return refunds + routes * max(0, min(vehicle_type.fixed for vehicle_type in vehicle_types))


def _shares(instance: Instance, vehicle_types: list[VehicleType]) -> _Shares:
    """For vehicles of one profile. The other tasks are neighbours, whoever serves them."""
    network = instance.network_of(vehicle_types[0])
    reloads = [depot for own in vehicle_types for depot in (*own.reload_at, *own.unload_at)]
    starts, ends = [own.start for own in vehicle_types], [own.end for own in vehicle_types]
    if OPEN in starts:
        return _Shares(np.zeros(len(instance.sites)), np.zeros(len(instance.sites)))
    destinations = None if OPEN in ends else np.unique([*ends, *reloads])
    stops = _Stops(instance.site_locations, np.unique([*starts, *reloads]), destinations)
    per_distance = min(own.per_distance for own in vehicle_types)
    per_time = min((own.per_duration + own.per_driving) / own.speed_factor for own in vehicle_types)
    if network.matrices is None:
        fastest = max([1, *(period.speed_factor or 1 for period in network.periods)])
        return _from_coordinates(network, stops, per_distance + per_time / network.speed / fastest)
    distances, everywhere = network.matrices[0], np.arange(len(network))
    durations = (
        network.least_duration(everywhere[:, None], everywhere)
        if network.periods
        else network.matrices[1]
    )
    with np.errstate(invalid="ignore"):
        costs = per_distance * distances + per_time * durations
    costs[np.isinf(distances)] = np.inf
    return _from_matrix(costs, stops)


def _from_coordinates(network: Network, stops: _Stops, rate: float) -> _Shares:
    def nearest(locations: Ints, ranks: list[int]) -> Floats:
        _, found = KDTree(network.points[locations]).query(network.points[stops.sites], k=ranks)
        return rate * network.distance(stops.sites[:, None], locations[found]).mean(axis=1)

    # Rounding shortens each leg by little, and a trip has at most two legs for each task. The
    # round trip is measured with rounded legs too, which may each be as much too long.
    travel = network.travel
    lost = _MOST_LOST_BY_ROUNDING[travel.rounding] if isinstance(travel, EuclideanTravel) else 0
    outward = np.maximum(0, nearest(stops.origins, [1]) - rate * lost)
    if stops.destinations is None:
        local = nearest(np.concatenate([stops.sites, stops.origins]), [2])
        return _Shares(local, outward, rate * lost)
    local = nearest(np.concatenate([stops.sites, stops.origins, stops.destinations]), [2, 3])
    homeward = np.maximum(0, nearest(stops.destinations, [1]) - rate * lost)
    return _Shares(local, outward + homeward, 2 * rate * lost)


def _from_matrix(costs: Floats, stops: _Stops) -> _Shares:
    def side(legs: Floats, depots: Ints) -> tuple[Floats, Floats]:
        shortest = shortest_from(legs, depots)
        stops_at = np.bincount(np.concatenate([stops.sites, depots]), minlength=len(legs))
        others = (stops_at > 0)[:, None] & ~np.eye(len(legs), dtype=bool)
        nearest = np.where(stops_at > 1, 0, legs.min(axis=0, where=others, initial=np.inf))
        return nearest[stops.sites], shortest[stops.sites]

    leg_in, outward = side(costs, stops.origins)
    if stops.destinations is None:
        return _Shares(leg_in, outward)
    leg_out, homeward = side(costs.T, stops.destinations)
    return _Shares((leg_in + leg_out) / 2, outward + homeward)
