"""Each order's nearest other orders."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from solvers.core.network import Floats, Ints, Network

Neighbors = NDArray[np.uint32]

NEIGHBOR_COUNT = 100
_CURVE_DEPTH = 20


def nearest_orders(network: Network, locations: Ints) -> Neighbors:
    """For orders at these locations: a row each, with the others from near to far."""
    size = len(locations)
    if network.matrices is not None or size <= NEIGHBOR_COUNT + 1:
        distances = network.distance_matrix(locations)
        return nearest_by(np.minimum(distances, distances.T))
    points = network.points[locations]
    _, found = KDTree(points).query(points, k=NEIGHBOR_COUNT + 1)
    # Where orders share a place, an order need not be its own nearest.
    others = np.argsort(found == np.arange(size)[:, None], axis=1, kind="stable")[:, :-1]
    return np.take_along_axis(found, others, axis=1).astype(np.uint32)


def nearest_points(network: Network, candidates: Ints, locations: Ints) -> Ints:
    """For each location, the index of the nearest candidate by coordinates."""
    return KDTree(network.points[candidates]).query(network.points[locations])[1]


def nearest_by(apart: Floats) -> Neighbors:
    """The same from any square measure of how far apart two orders are."""
    count = min(NEIGHBOR_COUNT, len(apart) - 1)
    if count <= 0:
        return np.zeros((len(apart), 0), np.uint32)
    apart = np.minimum(apart, np.finfo(float).max)
    np.fill_diagonal(apart, np.inf)
    nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
    ranks = np.argsort(np.take_along_axis(apart, nearest, axis=1), axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(nearest, ranks, axis=1), np.uint32)


def along_curve(network: Network) -> Ints:
    """The locations along a Hilbert curve, or as they are if some have no coordinates."""
    if len(network) == 0 or np.isnan(network.coordinates).any():
        return np.arange(len(network))
    offsets = network.coordinates - network.coordinates.min(axis=0)
    x, y = (offsets / (offsets.max() or 1) * (2**_CURVE_DEPTH - 1)).astype(np.int64).T
    position = np.zeros(len(network), np.int64)
    for bit in reversed(range(_CURVE_DEPTH)):
        right, upper = (x >> bit) & 1, (y >> bit) & 1
        position = 4 * position + ((3 * right) ^ upper)
        x, y = np.where(upper, (x, y), np.where(right, (~y, ~x), (y, x)))
    return np.argsort(position, kind="stable")
