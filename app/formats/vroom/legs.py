"""The legs of a request: from its matrices where it has them, and from a map where not."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from app.formats.vroom.faults import place_faults
from app.formats.vroom.maps import Map, NoRoadError, mode_of
from app.formats.vroom.schema import HOUR, Matrices, Matrix, Place, Point, Request, Vehicle
from solvers.core.errors import Fault, InputError, pointer, raise_faults
from solvers.core.network import Floats

_LEGS_PER_LOOKUP = 32  # of a route; the map measures the square of this


class Tables(NamedTuple):
    """Of one profile: whole matrices, or the legs of one route. What is unknown is None."""

    durations: Floats | None = None
    distances: Floats | None = None
    costs: Floats | None = None


class Legs:
    """With `wants_distances`, routes get them from the map even where no rule needs them."""

    def __init__(self, request: Request, map_: Map, wants_distances: bool = False) -> None:
        raise_faults(place_faults(request))
        self.request, self.map = request, map_
        self.fleets: dict[str, list[Vehicle]] = {}
        """By profile."""
        for vehicle in request.vehicles:
            self.fleets.setdefault(vehicle.profile, []).append(vehicle)
        self.given = {profile: _given_tables(request, profile) for profile in self.fleets}
        self._places = list(request.places())
        self.points = {place.row: place.point for place in self._places if place.point}
        sizes = [len(each) for own in self.given.values() for each in own if each is not None]
        self.size = min(sizes, default=1 + max(place.row or 0 for place in self._places))
        """How many rows every matrix has."""
        raise_faults(self._faults(has_tables=bool(sizes)))
        self._wants_distances = wants_distances or any(v.costs.per_km for v in request.vehicles)
        self.has_distances = self._wants_distances or any(
            own.distances is not None for own in self.given.values()
        )
        """Whether an answer shows them."""
        if wants_distances:
            self.points_of(self._places)

    def knows_distances(self, profile: str) -> bool:
        """With `durations` alone VROOM takes every distance as 0, so `max_distance` holds."""
        own = self.given[profile]
        return self._wants_distances or own.durations is None or own.distances is not None

    def matrices(self, profile: str, with_distances: bool) -> Tables:
        own = Tables(*(_cropped(each, self.size) for each in self.given[profile]))
        if own.durations is not None and (own.distances is not None or not with_distances):
            return own
        places = list({place.row: place for place in self._places}.values())
        rows = [place.row or 0 for place in places]
        distances, durations = measured = np.zeros((2, self.size, self.size))
        distances[np.ix_(rows, rows)], durations[np.ix_(rows, rows)] = self.map.measure(
            profile, self.points_of(places)
        )
        return _filled(own, self._usable(measured))

    def along(self, vehicle: Vehicle, places: Sequence[Place]) -> Tables:
        """The legs between consecutive places, before the vehicle's own pace."""
        profile, rows = vehicle.profile, np.array([place.row or 0 for place in places], np.intp)
        own = Tables(*(m if m is None else m[rows[:-1], rows[1:]] for m in self.given[profile]))
        lacks_distances = own.distances is None and self._wants_distances
        if own.durations is not None and not lacks_distances:
            return own
        points, parts = self.points_of(places), [np.zeros((2, 0))]
        for first in range(0, len(points) - 1, _LEGS_PER_LOOKUP):
            tables = self.map.measure(profile, points[first : first + _LEGS_PER_LOOKUP + 1])
            parts.append(np.array([table.diagonal(1) for table in tables]))
        return _filled(own, self._usable(np.hstack(parts)))

    def points_of(self, places: Iterable[Place]) -> list[Point]:
        points = []
        for place in places:
            if (point := place.point or self.points.get(place.row)) is None:
                message = "Give this as [lon, lat] too: the matrices lack something that is needed."
                raise InputError(Fault(place.at, message))
            points.append(point)
        return points

    def is_same(self, one: Place, other: Place) -> bool:
        return one.row == other.row if self.request.has_matrices else one.point == other.point

    def _usable(self, measured: Floats) -> Floats:
        if np.isnan(measured).any():
            raise NoRoadError("There is no road between two of the places.")
        return np.rint(measured) if self.request.has_matrices else measured

    def _faults(self, has_tables: bool) -> Iterable[Fault]:
        if self.request.has_matrices and not has_tables:
            profile = self.request.vehicles[0].profile
            yield Fault("/matrices", f"Add the vehicles' profile, {profile!r}.")
        for place in self._places if self.request.has_matrices else ():
            if (place.row or 0) >= self.size:
                message = f"Give a row of the matrix, from 0 to {self.size - 1}."
                yield Fault(f"{place.at}_index", message)
        for number, vehicle in enumerate(self.request.vehicles):
            if self.given[vehicle.profile].costs is not None and vehicle.costs.per_hour != HOUR:
                message = "A matrix of `costs` takes the place of this. Remove one of the two."
                yield Fault(f"/vehicles/{number}/costs/per_hour", message)


def _given_tables(request: Request, profile: str) -> Tables:
    if not request.matrices:
        return Tables(_square(request.matrix, "/matrix"))
    name = profile if profile in request.matrices else mode_of(profile) or profile
    own = request.matrices.get(name, Matrices())
    return Tables(*(_square(getattr(own, f), pointer("matrices", name, f)) for f in Tables._fields))


def _square(matrix: Matrix | None, at: str) -> Floats | None:
    if matrix is None:
        return None
    if {*map(len, matrix)} != {len(matrix)}:
        size = max(1, len(matrix))
        raise InputError(Fault(at, f"Give {size} rows of {size} entries."))
    return np.array(matrix, dtype=float)


def _cropped(matrix: Floats | None, size: int) -> Floats | None:
    return None if matrix is None else matrix[:size, :size]


def _filled(own: Tables, measured: Floats) -> Tables:
    distances, durations = measured
    return Tables(
        durations if own.durations is None else own.durations,
        distances if own.distances is None else own.distances,
        own.costs,
    )
