"""Distances, durations and shapes of real roads, from the operator's OSRM server."""

import hashlib
import math
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import product
from typing import Any, Self

import httpx
import numpy as np
from redis import RedisError

from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.network import Floats
from solvers.core.problem import BaseProblem
from solvers.core.travel import RoadTravel
from workers.settings import WorkerSettings
from workers.store import keys

Line = list[list[float]]
"""Points as [lon, lat]."""

_RETRY_DELAYS = (0.2, 1)
_PARALLEL_REQUESTS = 4
_LONGEST_TILE_SIDE = 500  # keeps a URL near 25 kB, whatever the server would allow
_LEGS_PER_REQUEST = 99  # well within the 500 stops that `osrm-routed` traces by default
_LEAST_PATIENCE = 1  # so that a very short time limit does not fail a small problem
_CACHE_LIFE = 3_600
_LARGEST_CACHED = 2_000  # locations; a matrix of that size takes up to 64 MB of Redis
_OUT_OF_TIME = "The road server did not give every leg in time. Raise `time_limit`."


class RoadsUnavailableError(Exception):
    """The OSRM server gave no usable answer. The message is fit to show to users."""


def require_road_server(problem: BaseProblem, settings: WorkerSettings) -> None:
    if isinstance(problem.travel, RoadTravel) and settings.osrm_url is None:
        message = "No road server is set. Set ROUTEBOUND_OSRM_URL, or use `haversine` or a matrix."
        raise InputError(Fault("/travel/type", message))


def load_roads(
    problem: BaseProblem,
    settings: WorkerSettings | None = None,
    cache: Any = None,
    seconds: float = math.inf,
) -> None:
    """Give a problem with `road` travel its matrices within `seconds`; leave any other as it is.

    `cache` is a Redis client. Raises `InputError` or `RoadsUnavailableError`.
    """
    if not isinstance(problem.travel, RoadTravel):
        return
    settings = settings or WorkerSettings()
    require_road_server(problem, settings)
    points = problem.network.coordinates[:, ::-1]
    with _Osrm(settings, problem.travel.profile, max(seconds, _LEAST_PATIENCE)) as osrm:
        cache = cache if len(points) <= _LARGEST_CACHED else None
        distances, durations, snapped_by = osrm.matrices(points, cache)
    far = np.flatnonzero(snapped_by > settings.osrm_snap_limit).tolist()
    raise_faults(_off_the_map(problem, location, snapped_by[location]) for location in far)
    problem.network.use_matrices(distances, durations)


def road_lines(
    plan: Mapping[str, Any], profile: str = "car", settings: WorkerSettings | None = None
) -> list[Line | None] | None:
    """The roads that each route of a plan's JSON follows, or None where no server is set.

    A route without latitudes, off the server's map, or with a leg that has no road gets None.
    """
    settings = settings or WorkerSettings()
    if settings.osrm_url is None:
        return None
    routes = [
        [[stop["lon"], stop["lat"]] for stop in route["stops"] if "lat" in stop]
        for route in plan["routes"]
    ]
    with _Osrm(settings, profile) as osrm:
        return list(osrm.pool.map(osrm.line, routes))


def _off_the_map(problem: BaseProblem, location: int, metres: float) -> Fault:
    network = problem.network
    at, name = f"/locations/{location}", network.ids[location]
    if location >= len(problem.locations):
        at = next(at for at, use in problem.location_uses() if network.index(use) == location)
        _, field, number, *_ = at.split("/")
        if number.isdigit():  # its order's or vehicle's id says more than a generated one
            name = getattr(problem, field)[int(number)].id
    return Fault(at, f"{name!r} is {metres:,.0f} m from the nearest road. Check `lat` and `lon`.")


def _groups(points: Floats, most: int) -> Iterator[list[int]]:
    """Point numbers in groups that go by the points' hashes, not by their order.

    A replan that adds or removes a point changes one group, so most tiles are still cached.
    """
    digests = [hashlib.sha256(point.tobytes()).digest() for point in points]
    hashes = [int.from_bytes(digest[:4]) for digest in digests]

    def split(members: list[int], bit: int) -> Iterator[list[int]]:
        if len(members) <= most or bit == 32:
            yield from (members[first : first + most] for first in range(0, len(members), most))
            return
        for value in (0, 1):
            yield from split([n for n in members if hashes[n] >> bit & 1 == value], bit + 1)

    return split(sorted(range(len(points)), key=digests.__getitem__), 0)


class _Osrm:
    def __init__(self, settings: WorkerSettings, profile: str, seconds: float = math.inf) -> None:
        self._settings = settings
        self._profile = profile
        self._deadline = time.monotonic() + seconds
        self._client = httpx.Client(
            base_url=str(settings.osrm_url), verify=httpx.create_ssl_context(), trust_env=False
        )
        self.pool = ThreadPoolExecutor(_PARALLEL_REQUESTS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._deadline = -math.inf  # once one request has failed for good, no other is repeated
        self.pool.shutdown(cancel_futures=True)
        self._client.close()

    def matrices(self, points: Floats, cache: Any) -> tuple[Floats, Floats, Floats]:
        """Distances, durations, and how far each point lies from a road. No road is NaN."""
        side = min(self._settings.osrm_table_limit, _LONGEST_TILE_SIDE)
        tiles = list(product(_groups(points, side), repeat=2))
        tables = self.pool.map(
            lambda tile: self._cached_table(points[tile[0]], points[tile[1]], cache), tiles
        )
        distances, durations = np.empty((2, len(points), len(points)))
        snapped_by = np.zeros(len(points))
        for (rows, columns), table in zip(tiles, tables, strict=True):
            # OSRM may move a point off an island for one tile and not for another.
            snapped_by[rows] = np.maximum(snapped_by[rows], table[0].max(axis=1))
            cells = np.ix_(rows, columns)
            distances[cells], durations[cells] = np.maximum(table[1:], 0)
        return distances, durations, snapped_by

    def line(self, stops: Line) -> Line | None:
        line: Line = []
        query = "overview=full&geometries=geojson&continue_straight=false"
        for first in range(0, len(stops) - 1, _LEGS_PER_REQUEST):
            answer = self._get("route", stops[first : first + _LEGS_PER_REQUEST + 1], query)
            if answer["code"] != "Ok":
                return None
            if max(at["distance"] for at in answer["waypoints"]) > self._settings.osrm_snap_limit:
                return None
            line[-1:] = answer["routes"][0]["geometry"]["coordinates"]
        return line or None

    def _cached_table(self, sources: Floats, targets: Floats, cache: Any) -> Floats:
        if cache is None:
            return self._table(sources, targets)
        asked = (str(self._settings.osrm_url), self._profile, sources.tolist(), targets.tolist())
        key = keys.road_tile(hashlib.sha256(repr(asked).encode()).hexdigest())
        with suppress(RedisError):
            if stored := cache.get(key):
                return np.frombuffer(zlib.decompress(stored)).reshape(3, len(sources), -1)
        table = self._table(sources, targets)
        with suppress(RedisError):
            cache.set(key, zlib.compress(table.tobytes(), 1), ex=_CACHE_LIFE)
        return table

    def _table(self, sources: Floats, targets: Floats) -> Floats:
        """For each leg: how far its source was moved onto a road, its distance, its duration."""
        numbers = [str(number) for number in range(len(sources) + len(targets))]
        query = (
            f"annotations=distance,duration&sources={';'.join(numbers[: len(sources)])}"
            f"&destinations={';'.join(numbers[len(sources) :])}"
        )
        answer = self._get("table", [*sources.tolist(), *targets.tolist()], query)
        if answer["code"] == "TooBig" and len(numbers) > 2:
            return self._table_in_halves(sources, targets)
        if answer["code"] != "Ok":
            raise RoadsUnavailableError(f"The road server answered {answer['code']!r}.")
        try:
            moved = [[source["distance"]] * len(targets) for source in answer["sources"]]
            table = np.array([moved, answer["distances"], answer["durations"]], dtype=float)
            return table.reshape(3, len(sources), len(targets))
        except (KeyError, TypeError, ValueError):
            raise RoadsUnavailableError("The road server's table is incomplete.") from None

    def _table_in_halves(self, sources: Floats, targets: Floats) -> Floats:
        if len(sources) > len(targets):
            return np.hstack([self._table(half, targets) for half in np.array_split(sources, 2)])
        return np.dstack([self._table(sources, half) for half in np.array_split(targets, 2)])

    def _get(self, service: str, points: Sequence[Sequence[float]], query: str) -> dict[str, Any]:
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
        url = f"{service}/v1/{self._profile}/{path}?{query}"
        fault = _OUT_OF_TIME
        for delay in (0, *_RETRY_DELAYS):
            left = self._deadline - time.monotonic() - delay
            if left <= 0:
                break
            time.sleep(delay)
            try:
                reply = self._client.get(url, timeout=min(left, self._settings.osrm_timeout))
            except httpx.HTTPError:
                late = time.monotonic() >= self._deadline
                fault = _OUT_OF_TIME if late else "The road server does not answer."
                continue
            with suppress(ValueError):
                answer = reply.json() if reply.status_code in (200, 400) else None
                if isinstance(answer, dict) and "code" in answer:
                    return answer
            fault = f"The road server gave no usable answer (status {reply.status_code})."
        raise RoadsUnavailableError(fault)
