"""Travel in compiled code: looked up in a matrix, or computed where that would be too large."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.jit import inline
from solvers.core.network import EARTH_RADIUS, TRUNCATION_GUARD, Floats, Ints, Network
from solvers.core.travel import EuclideanTravel, HaversineTravel

NOWHERE = -1
"""Where an open route ends. Getting there takes nothing."""

_MATRIX, _PLAIN, _NEAREST, _TRUNCATED, _SPHERE = range(5)
_MAX_TABULATED = 1_500  # beyond this a look-up misses the cache, and computing is faster


class TravelMatrix(NamedTuple):
    form: int
    outbound: Floats
    inbound: Floats
    """The transpose, so that legs into one place lie side by side too."""
    durations: Floats
    """Empty where durations follow from distances."""
    points: Floats
    scale: float
    pace: float
    no_road: float
    """The length of a missing road: finite, so that sums stay sound, and never worth driving."""


def travel_matrix(network: Network, locations: Ints | None = None) -> TravelMatrix:
    """Node `n` is `locations[n]`, or by default location `n`."""
    locations = np.arange(len(network)) if locations is None else locations
    nothing, pace = np.zeros((0, 0)), 1 / network.speed
    if network.matrices is not None:
        distances = network.distance_matrix(locations)
        durations = network.duration_matrix(locations)
        missing = np.isinf(distances)
        no_road = 1_000 * (1 + float(distances.max(initial=0, where=~missing)))
        outbound = np.ascontiguousarray(np.where(missing, no_road, distances))
        inbound = outbound if (outbound == outbound.T).all() else outbound.T.copy()
        durations = np.ascontiguousarray(np.where(missing, 0, durations))
        return TravelMatrix(_MATRIX, outbound, inbound, durations, nothing, 1.0, pace, no_road)
    if len(network) <= _MAX_TABULATED:
        table = network.distance_matrix(locations)
        return TravelMatrix(_MATRIX, table, table, nothing, nothing, 1.0, pace, math.inf)

    travel, points = network.travel, np.ascontiguousarray(network.points[locations])
    if isinstance(travel, HaversineTravel):
        form, scale = _SPHERE, 2 * EARTH_RADIUS * travel.detour
    else:
        assert isinstance(travel, EuclideanTravel), "road matrices are fetched before solving"
        forms = {"none": _PLAIN, "nearest": _NEAREST, "truncate_1": _TRUNCATED}
        form, scale = forms[travel.rounding], 1.0
    return TravelMatrix(form, nothing, nothing, nothing, points, scale, pace, math.inf)


@inline
def distance(travel: TravelMatrix, origin: int, destination: int) -> float:
    if destination < 0:
        return 0.0
    if travel.form == _MATRIX:
        return travel.outbound[np.uint32(origin), np.uint32(destination)]
    return _computed(travel, np.uint32(origin), np.uint32(destination))


@inline
def distance_into(travel: TravelMatrix, origin: int, destination: int) -> float:
    """`distance`, for loops in which the origin varies and the destination stays."""
    if travel.form == _MATRIX:
        return travel.inbound[np.uint32(destination), np.uint32(origin)]
    return _computed(travel, np.uint32(origin), np.uint32(destination))


@inline
def duration(travel: TravelMatrix, origin: int, destination: int, length: float) -> float:
    """Of the leg whose distance is `length`."""
    if len(travel.durations) == 0 or destination < 0:
        return length * travel.pace
    return travel.durations[np.uint32(origin), np.uint32(destination)]


@inline
def _computed(travel: TravelMatrix, origin: np.uint32, destination: np.uint32) -> float:
    points = travel.points
    dx = points[origin, 0] - points[destination, 0]
    dy = points[origin, 1] - points[destination, 1]
    if travel.form == _SPHERE:
        dz = points[origin, 2] - points[destination, 2]
        return travel.scale * math.asin(min(math.sqrt(dx * dx + dy * dy + dz * dz) / 2, 1.0))
    line = math.sqrt(dx * dx + dy * dy)
    if travel.form == _NEAREST:
        return np.floor(line + 0.5)
    if travel.form == _TRUNCATED:
        return np.floor(line * 10 + TRUNCATION_GUARD) / 10
    return line
