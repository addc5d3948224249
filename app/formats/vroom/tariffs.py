"""Each profile's `travel`, and the rates at which it gives VROOM's costs.

A leg of ours has a distance and a duration. Where no rule needs metres, the distance holds what the
request pays for, since the search is fastest when it prices distance alone.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.formats.draft import Json, present
from app.formats.vroom.legs import Legs, Tables
from app.formats.vroom.locations import Locations
from app.formats.vroom.schema import HOUR, KILOMETRE, Vehicle
from solvers.core.network import Floats

_NOT_METRES = "A plan's `distance` holds what the request pays for, not metres."
_NOT_SECONDS = "A plan's driving times hold the matrix of `costs`, not seconds."
_APPROXIMATED = (
    "With `max_distance` and limits on time, the matrix of `costs` is approximated from distances "
    "and durations while routes are chosen."
)


class Tariff(NamedTuple):
    travel: Json
    terms: Callable[[Vehicle, float], Json]
    """From a vehicle and what a second of its driving costs: its `per_distance` and
    `per_driving`, and any field that this travel changes."""
    note: str | None = None
    is_exact: bool = True


def tariff(legs: Legs, locations: Locations, profile: str) -> Tariff:
    if not legs.request.has_matrices:
        return _by_map(legs.map.travel(profile))
    fleet, has_costs = legs.fleets[profile], legs.given[profile].costs is not None
    limits = [vehicle.max_distance for vehicle in fleet if vehicle.max_distance is not None]
    is_limited = bool(limits) and legs.knows_distances(profile)
    pays_metres = not has_costs and any(vehicle.costs.per_km for vehicle in fleet)
    durations, distances, costs = tables = legs.matrices(profile, is_limited or pays_metres)

    def travel(durations: Floats | None, distances: Floats | None) -> Json:
        given = present(durations=durations, distances=distances)
        return {"type": "matrix"} | {name: locations.matrix(each) for name, each in given.items()}

    if is_limited and distances is not None:
        is_limited = min(limits) < distances.max() * (len(legs.request.tasks) + 1)
    if costs is None and (is_limited or pays_metres):
        return Tariff(travel(durations, distances), _by_time_and_distance)
    if costs is None:
        return Tariff(travel(durations, None), _by_time_as_distance, _NOT_METRES)
    if not is_limited:
        unlimited = {"per_distance": 1, "max_distance": None}
        return Tariff(travel(durations, costs), lambda *_: unlimited, _NOT_METRES)
    if not legs.request.has_windows and all(each.max_travel_time is None for each in fleet):
        timeless = {"per_distance": 0, "per_driving": 1, "speed_factor": None}
        return Tariff(travel(costs, distances), lambda *_: timeless, _NOT_SECONDS)
    return _fitted(travel(durations, distances), tables)


def _by_time_and_distance(vehicle: Vehicle, per_second: float) -> Json:
    return {"per_distance": vehicle.costs.per_km / KILOMETRE, "per_driving": per_second}


def _by_time_as_distance(vehicle: Vehicle, per_second: float) -> Json:
    return {"per_distance": per_second * vehicle.pace, "max_distance": None}


def _by_map(travel: Json) -> Tariff:
    def by_distance(vehicle: Vehicle, per_second: float) -> Json:
        per_km = vehicle.costs.per_km + per_second * HOUR * vehicle.pace / travel["speed_kmh"]
        return {"per_distance": per_km / KILOMETRE}

    return Tariff(travel, by_distance if "speed_kmh" in travel else _by_time_and_distance)


def _fitted(travel: Json, tables: Tables) -> Tariff:
    """Three matrices matter and a problem holds two, so the costs become a blend of the others."""
    from scipy.optimize import nnls  # slow to load, and seldom needed

    durations, distances, costs = (np.ravel(np.asarray(table)) for table in tables)
    (per_second, per_metre), error = nnls(np.column_stack([durations, distances]), costs)
    is_exact = bool(error < 1e-6)

    def terms(vehicle: Vehicle, _: float) -> Json:
        return {"per_distance": float(per_metre), "per_driving": float(per_second) / vehicle.pace}

    return Tariff(travel, terms, None if is_exact else _APPROXIMATED, is_exact)
