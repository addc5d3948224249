"""Travel in compiled code: looked up in a matrix, or computed where that would be too large."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.jit import inline
from solvers.core.network import EARTH_RADIUS, TRUNCATION_GUARD, Floats, Ints, Network
from solvers.core.references import by_reference
from solvers.core.travel import EuclideanTravel, HaversineTravel

NOWHERE = -1
"""Where an open route ends, or one without a start begins. A leg to or from there takes nothing."""

_UNROUNDED, _NEAREST, _TRUNCATED, _SPHERE = range(4)
_SHORT_CHORD = 0.015  # about 200 km; up to here, four terms give the arcsine in full precision
_MAX_TABULATED = 850  # beyond this a look-up misses the cache, and computing is faster


@by_reference
class TravelMatrix(NamedTuple):
    tabulated: bool
    outbound: Floats
    """Distances by profile, origin and destination."""
    inbound: Floats
    """The same by profile, destination and origin, so that legs into a place lie side by side."""
    durations: Floats
    """By origin and destination. Empty where durations follow from distances and `pace`."""
    points: Floats
    formulas: Ints
    """By profile: how a distance is computed from `points`, where it is not tabulated."""
    scales: Floats
    pace: float
    no_road: float
    """The length of a missing road: finite, so that sums stay valid, and never worth driving."""


def travel_matrix(network: Network, locations: Ints | None = None) -> TravelMatrix:
    """For one way of travelling. Node `n` is `locations[n]`, or by default location `n`."""
    locations = np.arange(len(network)) if locations is None else locations
    if network.matrices is None:
        return distance_matrices([network], locations)
    distances = network.matrices[0]
    no_road = 1_000 * (1 + float(distances.max(initial=0, where=np.isfinite(distances))))
    durations = np.ascontiguousarray(np.nan_to_num(network.duration_matrix(locations), posinf=0))
    travel = distance_matrices([network], locations, missing=no_road)
    return travel._replace(durations=durations, no_road=no_road)


def distance_matrices(
    networks: Sequence[Network], locations: Ints, missing: float = math.inf
) -> TravelMatrix:
    """A profile for each network, without durations. A missing road gets the length `missing`."""
    first = networks[0]
    tabulated = len(first) <= _MAX_TABULATED or any(n.matrices is not None for n in networks)
    size = len(locations) if tabulated else 0
    outbound = np.empty((len(networks), size, size))
    for table, network in zip(outbound, networks, strict=True):
        table[:] = network.distance_matrix(locations[:size])
        table[np.isinf(table)] = missing
    inbound = outbound.transpose(0, 2, 1)
    formulas, scales = zip(*map(_formula, networks), strict=True)
    return TravelMatrix(
        tabulated=tabulated,
        outbound=outbound,
        inbound=outbound if (outbound == inbound).all() else inbound.copy(),
        durations=np.zeros((0, 0)),
        points=np.ascontiguousarray(first.points[locations]),
        formulas=np.array(formulas, np.int64),
        scales=np.array(scales, float),
        pace=1 / first.speed,
        no_road=math.inf,
    )


def distances_from(travel: TravelMatrix, origin: int, destinations: Ints) -> Floats:
    """For Python: a measure of how far some nodes are, good enough to rank them by."""
    if travel.tabulated:
        return travel.outbound[0, origin, destinations]
    return np.linalg.norm(travel.points[destinations] - travel.points[origin], axis=1)


def _formula(network: Network) -> tuple[int, float]:
    match network.travel:
        case HaversineTravel(detour=detour):
            return _SPHERE, 2 * EARTH_RADIUS * detour
        case EuclideanTravel(rounding=rounding):
            return {"none": _UNROUNDED, "nearest": _NEAREST, "truncate_1": _TRUNCATED}[rounding], 1
    assert network.matrices is not None, "road matrices are fetched before solving"
    return _UNROUNDED, 1


@inline
def profile_distance(travel: TravelMatrix, profile: int, origin: int, destination: int) -> float:
    if (origin | destination) < 0:
        return 0.0
    if travel.tabulated:
        return travel.outbound[np.uint32(profile), np.uint32(origin), np.uint32(destination)]
    return _computed(travel, np.uint32(profile), np.uint32(origin), np.uint32(destination))


@inline
def profile_distance_into(
    travel: TravelMatrix, profile: int, origin: int, destination: int
) -> float:
    """The same, for loops in which the origin varies and the destination is one real place."""
    if origin < 0:
        return 0.0
    if travel.tabulated:
        return travel.inbound[np.uint32(profile), np.uint32(destination), np.uint32(origin)]
    return _computed(travel, np.uint32(profile), np.uint32(origin), np.uint32(destination))


@inline
def distance(travel: TravelMatrix, origin: int, destination: int) -> float:
    return profile_distance(travel, 0, origin, destination)


@inline
def distance_into(travel: TravelMatrix, origin: int, destination: int) -> float:
    return profile_distance_into(travel, 0, origin, destination)


@inline
def duration(travel: TravelMatrix, origin: int, destination: int, length: float) -> float:
    """Of the leg whose distance is `length`."""
    if len(travel.durations) == 0 or destination < 0:
        return length * travel.pace
    return travel.durations[np.uint32(origin), np.uint32(destination)]


@inline
def _computed(
    travel: TravelMatrix, profile: np.uint32, origin: np.uint32, destination: np.uint32
) -> float:
    points, formula = travel.points, travel.formulas[profile]
    dx = points[origin, 0] - points[destination, 0]
    dy = points[origin, 1] - points[destination, 1]
    if formula == _SPHERE:
        dz = points[origin, 2] - points[destination, 2]
        half_chord = min(math.sqrt(dx * dx + dy * dy + dz * dz) / 2, 1.0)
        if half_chord > _SHORT_CHORD:
            return travel.scales[profile] * math.asin(half_chord)
        square = half_chord * half_chord
        series = 1 + square * (1 / 6 + square * (3 / 40 + square * (15 / 336)))
        return travel.scales[profile] * half_chord * series
    line = math.sqrt(dx * dx + dy * dy)
    if formula == _NEAREST:
        return np.floor(line + 0.5)
    if formula == _TRUNCATED:
        return np.floor(line * 10 + TRUNCATION_GUARD) / 10
    return line
