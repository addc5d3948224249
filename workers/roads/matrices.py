"""Every leg between a problem's locations, for solving it."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from solvers.core.errors import Fault, raise_faults
from solvers.core.network import Floats, Network
from solvers.core.problem import BaseProblem
from solvers.core.travel import RoadTravel
from workers.roads.osrm import Osrm
from workers.settings import WorkerSettings

LARGEST_CACHED = 2_000
"""Locations. A matrix of that size takes up to 64 MB of Redis."""


def require_road_server(problem: BaseProblem, settings: WorkerSettings) -> None:
    advice = "Set ROUTEBOUND_OSRM_URL, or use `haversine` or a matrix."
    if settings.osrm_profile_urls:
        advice = f"Use one of the profiles {', '.join(settings.osrm_profile_urls)}."
    raise_faults(
        Fault(f"{at}/type", f"No road server is set for {travel.profile!r}. {advice}")
        for at, travel in problem.travels().items()
        if isinstance(travel, RoadTravel) and settings.road_server(travel.profile) is None
    )


def road_networks(problem: BaseProblem) -> dict[str, list[Network]]:
    """The networks that go by road, by their road profile."""
    networks: dict[str, list[Network]] = {}
    for network in problem.networks().values():
        if isinstance(network.travel, RoadTravel):
            networks.setdefault(network.travel.profile, []).append(network)
    return networks


def load_roads(
    problem: BaseProblem, settings: WorkerSettings, cache: Any = None, seconds: float = math.inf
) -> None:
    """Give each of the problem's `road` networks its matrices, within `seconds`.

    `cache` is a Redis client. Raises `InputError` or `RoadsUnavailableError`.
    """
    require_road_server(problem, settings)
    deadline = time.monotonic() + seconds
    for profile, (first, *others) in road_networks(problem).items():
        cache = cache if len(first) <= LARGEST_CACHED else None
        with Osrm(settings, profile, cache, deadline - time.monotonic()) as osrm:
            distances, durations, snapped_by = osrm.matrices(first.coordinates[:, ::-1])
        raise_faults(off_the_map(problem, snapped_by, settings))
        first.use_matrices(distances, durations)
        for network in others:
            network.use_matrices(distances.copy(), durations.copy())


def off_the_map(
    problem: BaseProblem, snapped_by: Floats, settings: WorkerSettings
) -> Iterator[Fault]:
    """A fault for each location that the server moved too far to reach a road."""
    for location in np.flatnonzero(snapped_by > settings.osrm_snap_limit).tolist():
        yield _far_from_roads(problem, location, snapped_by[location])


def _far_from_roads(problem: BaseProblem, location: int, metres: float) -> Fault:
    network = problem.network
    at, name = f"/locations/{location}", network.ids[location]
    if location >= len(problem.locations):
        at = next(at for at, use in problem.location_uses() if network.index(use) == location)
        _, field, number, *_ = at.split("/")
        if number.isdigit():  # its order's or vehicle's id says more than a generated one
            name = getattr(problem, field)[int(number)].id
    return Fault(at, f"{name!r} is {metres:,.0f} m from the nearest road. Check `lat` and `lon`.")
