"""Road legs that are fetched when first read, so that a check costs what its plan uses."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import product
from typing import Any, cast

import numpy as np

from solvers.core.errors import Fault, raise_faults
from solvers.core.network import Floats, Ints
from solvers.core.problem import BaseProblem
from workers.roads.matrices import LARGEST_CACHED, off_the_map, require_road_server, road_networks
from workers.roads.osrm import Osrm
from workers.settings import WorkerSettings

_LEGS_PER_TABLE = 32  # of a route; the server computes the square of this
_Tile = tuple[list[int], list[int]]


@contextmanager
def roads_on_demand(
    problem: BaseProblem, settings: WorkerSettings, cache: Any = None, at: str = ""
) -> Iterator[None]:
    """Within this, the problem's `road` networks fetch the legs that are read from them.

    Leaving it raises `InputError`, with pointers under `at`, if a leg began off the server's map.
    """
    require_road_server(problem, settings)
    snapped_by = np.zeros(len(problem.network))
    with ExitStack() as stack:
        for profile, networks in road_networks(problem).items():
            osrm = stack.enter_context(Osrm(settings, profile, cache))
            legs = _Legs(osrm, problem, snapped_by)
            for network in networks:
                network.matrices = cast(Floats, _Matrix(legs, 0)), cast(Floats, _Matrix(legs, 1))
        yield
    faults = off_the_map(problem, snapped_by, settings)
    raise_faults(Fault(at + pointer, message) for pointer, message in faults)


class _Legs:
    """Fetches leg by leg until that has cost half of what all legs would, and then fetches all.

    No route can pass a location that no vehicle or order names, so such a one has no roads.
    """

    def __init__(self, osrm: Osrm, problem: BaseProblem, snapped_by: Floats) -> None:
        network = problem.network
        self._osrm = osrm
        self._snapped_by = snapped_by
        self._points = network.coordinates[:, ::-1]
        self._used = np.unique([network.index(use) for _, use in problem.location_uses()])
        self._rank = np.full(len(network), -1)
        """Each location's place in `_used`, or -1."""
        self._rank[self._used] = np.arange(len(self._used))
        self._known: dict[tuple[int, int], Sequence[float]] = {}
        self._all: Floats | None = None
        tiles = math.ceil(len(self._used) / osrm.tile_side) ** 2
        self._requests_left = tiles // 2 if len(self._used) <= LARGEST_CACHED else math.inf
        if tiles == 1:
            self._fetch_all()

    def between(self, origins: Ints, destinations: Ints) -> Floats:
        """Distances and durations, stacked."""
        origins, destinations = np.broadcast_arrays(origins, destinations)
        legs = np.where(origins == destinations, 0, np.full((2, *origins.shape), np.inf))
        real = (self._rank[origins] >= 0) & (self._rank[destinations] >= 0)
        real &= origins != destinations
        if real.any():
            found = self._look_up(origins[real], destinations[real])
            legs[:, real] = np.where(np.isnan(found).any(axis=0), np.inf, np.maximum(found, 0))
        return legs

    def _look_up(self, origins: Ints, destinations: Ints) -> Floats:
        if self._all is None:
            pairs = list(zip(origins.tolist(), destinations.tolist(), strict=True))
            tiles = self._tiles([pair for pair in pairs if pair not in self._known])
            self._requests_left -= len(tiles)
            if self._requests_left >= 0:
                self._fetch(tiles)
                return np.array([self._known[pair] for pair in pairs]).T
            self._fetch_all()
        assert self._all is not None
        return self._all[:, self._rank[origins], self._rank[destinations]]

    def _tiles(self, pairs: list[tuple[int, int]]) -> list[_Tile]:
        """Tables that hold these legs: a grid for rows and columns, or a chain for a route."""
        side = self._osrm.tile_side
        origins, destinations = (sorted({pair[end] for pair in pairs}) for end in (0, 1))
        if len(origins) * len(destinations) <= 2 * len(pairs):
            return list(product(_chunks(origins, side), _chunks(destinations, side)))
        return [
            ([origin for origin, _ in chunk], [destination for _, destination in chunk])
            for chunk in _chunks(pairs, min(side, _LEGS_PER_TABLE))
        ]

    def _fetch(self, tiles: list[_Tile]) -> None:
        points = self._points
        tables = self._osrm.pool.map(
            lambda tile: self._osrm.table(*map(points.__getitem__, tile)), tiles
        )
        for (rows, columns), table in zip(tiles, tables, strict=True):
            np.maximum.at(self._snapped_by, rows, table[0].max(axis=1))
            legs = zip(table[1].ravel().tolist(), table[2].ravel().tolist(), strict=True)
            self._known.update(zip(product(rows, columns), legs, strict=True))

    def _fetch_all(self) -> None:
        distances, durations, snapped_by = self._osrm.matrices(self._points[self._used])
        np.maximum.at(self._snapped_by, self._used, snapped_by)
        self._all = np.stack([distances, durations])


class _Matrix:
    """Stands in for a network's distances or durations, which are only ever indexed by pairs."""

    def __init__(self, legs: _Legs, measure: int) -> None:
        self._legs = legs
        self._measure = measure

    def __getitem__(self, pairs: tuple[Ints, Ints]) -> Floats:
        return cast(Floats, self._legs.between(*pairs)[self._measure])


def _chunks(items: list[Any], size: int) -> list[list[Any]]:
    return [items[first : first + size] for first in range(0, len(items), size)]
