"""TSPLIB's measures of a leg that `euclidean` travel cannot state, after Reinelt's "TSPLIB 95"."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.core.network import Floats

# The published tour lengths depend on these very digits.
_PI, _EARTH_RADIUS_KM = 3.141592, 6378.388


def _offsets(points: Floats) -> Floats:
    return np.abs(points[:, None] - points[None, :])


def _rounded_up(points: Floats) -> Any:
    return np.ceil(np.sqrt(np.square(_offsets(points)).sum(axis=2)))


def _pseudo_euclidean(points: Floats) -> Any:
    return np.ceil(np.sqrt(np.square(_offsets(points)).sum(axis=2) / 10))


def _manhattan(points: Floats) -> Any:
    return np.floor(_offsets(points).sum(axis=2) + 0.5)


def _maximum(points: Floats) -> Any:
    return np.floor(_offsets(points).max(axis=2) + 0.5)


def _geographical(points: Floats) -> Any:
    """Kilometres. A point is a latitude and a longitude, each written as degrees.minutes."""
    degrees = np.trunc(points)
    lat, lon = (_PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(lon[:, None] - lon)
    cosine = (1 + across) * np.cos(lat[:, None] - lat) - (1 - across) * np.cos(lat[:, None] + lat)
    return np.floor(_EARTH_RADIUS_KM * np.arccos(np.clip(cosine / 2, -1, 1)) + 1)


MEASURES: dict[str, Callable[[Floats], Floats]] = {
    "CEIL_2D": _rounded_up,
    "ATT": _pseudo_euclidean,
    "GEO": _geographical,
    "MAN_2D": _manhattan,
    "MAX_2D": _maximum,
}
"""By `EDGE_WEIGHT_TYPE`."""


def leg_lengths(measure: str, points: list[list[float]]) -> list[list[int]]:
    lengths = MEASURES[measure](np.array(points, dtype=float)).astype(np.int64)
    np.fill_diagonal(lengths, 0)
    return list(lengths.tolist())
