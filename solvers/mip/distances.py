"""Facts about a distance matrix, in which a missing road is infinite."""

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.network import Floats, Ints


def is_symmetric(distances: Floats) -> bool:
    return bool(np.array_equal(distances, distances.T))


def closure(distances: Floats) -> Floats:
    """The length of the shortest path between every two nodes."""
    shortest = distances.copy()
    for via in range(len(shortest)):
        np.minimum(shortest, shortest[:, via, None] + shortest[via], out=shortest)
    return shortest


def vicinities(distances: Floats, size: int, depots: int = 1) -> list[Ints]:
    """For each node past the depots, itself and its nearest others. Equal sets come once."""
    between = np.minimum(distances, distances.T)[depots:, depots:]
    np.fill_diagonal(between, -1)
    nearest = np.sort(np.argsort(between, axis=1, kind="stable")[:, :size], axis=1) + depots
    return list({members.tobytes(): members for members in nearest}.values())


def shortest_from(distances: Floats, sources: ArrayLike) -> Floats:
    """The length of the shortest path to each node from any of the sources, by Dijkstra."""
    shortest, settled = np.full(len(distances), np.inf), np.zeros(len(distances), np.bool_)
    shortest[np.asarray(sources, np.int64)] = 0
    for _ in range(len(distances)):
        node = np.argmin(np.where(settled, np.inf, shortest))
        settled[node] = True
        np.minimum(shortest, shortest[node] + distances[node], out=shortest)
    return shortest
