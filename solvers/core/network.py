"""A problem's locations, numbered, with the distance and duration of every leg."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.core.errors import Fault, InputError
from solvers.core.travel import (
    Coordinates,
    EuclideanTravel,
    HaversineTravel,
    Location,
    LocationRef,
    MatrixTravel,
    Travel,
)

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

EARTH_RADIUS = 6_371_008.8
TRUNCATION_GUARD = 1e-9
"""Keeps a length such as 0.3, computed as 0.29999…, from losing a tenth."""


class Network:
    """Listed locations come first, in their order; inline ones follow with generated ids.

    A missing road has infinite distance and duration.
    """

    def __init__(
        self, locations: Sequence[Location], used: Iterable[LocationRef], travel: Travel | None
    ) -> None:
        self.ids = [location.id for location in locations]
        self.places: list[Coordinates] = list(locations)
        self._numbers: dict[str | Coordinates, int] = {id_: n for n, id_ in enumerate(self.ids)}
        for reference in used:
            if isinstance(reference, Coordinates) and reference not in self._numbers:
                self._add_inline(reference)

        self.geographic = any(place.lat is not None for place in self.places)
        self.coordinates: Floats = np.array(
            [place.pair or (np.nan, np.nan) for place in self.places], dtype=float
        ).reshape(-1, 2)
        self.points = _on_unit_sphere(self.coordinates) if self.geographic else self.coordinates
        """Coordinates in which a nearer point is a shorter straight line away."""
        self.travel = travel or (HaversineTravel() if self.geographic else EuclideanTravel())
        self.periods = self.travel.periods or []
        self._period_matrices = [
            None if period.durations is None else np.array(period.durations, float)
            for period in self.periods
        ]
        self.matrices: tuple[Floats, Floats] | None = None
        if isinstance(travel, MatrixTravel):
            distances = np.array(travel.distances or travel.durations, dtype=float)
            both = travel.distances and travel.durations
            self.use_matrices(distances, np.array(travel.durations, float) if both else distances)

    def _add_inline(self, place: Coordinates) -> None:
        # The id follows from the coordinates, so it survives a change of the problem around it.
        generated = "@" + ",".join(repr(value) for value in place.pair or ())
        while generated in self._numbers:
            generated = "@" + generated
        self._numbers[place] = self._numbers[generated] = len(self.ids)
        self.ids.append(generated)
        self.places.append(place)

    def use_matrices(self, distances: Floats, durations: Floats) -> None:
        """Take every leg from these matrices, in which NaN or infinity is no road."""
        no_road = ~(np.isfinite(distances) & np.isfinite(durations))
        for matrix in (distances, durations):
            matrix[no_road] = np.inf
            np.fill_diagonal(matrix, 0)
        self.matrices = distances, durations

    def __len__(self) -> int:
        return len(self.ids)

    def __contains__(self, reference: object) -> bool:
        return reference in self._numbers

    def index(self, reference: LocationRef) -> int:
        return self._numbers[reference]

    def describe(self, location: int) -> dict[str, Any]:
        """The fields by which a stop tells where it is."""
        place = self.places[location]
        if place.lat is not None:
            return {"location": self.ids[location], "lat": place.lat, "lon": place.lon}
        return {"location": self.ids[location], "x": place.x, "y": place.y}

    @property
    def surely_metric(self) -> bool:
        """Whether legs are symmetric and obey the triangle inequality by construction."""
        rounded = isinstance(self.travel, EuclideanTravel) and self.travel.rounding != "none"
        return self.matrices is None and not rounded

    @property
    def speed(self) -> float:
        """Distance per unit of time, where legs are computed from coordinates."""
        if isinstance(self.travel, HaversineTravel):
            return self.travel.speed_kmh / 3.6
        return self.travel.speed if isinstance(self.travel, EuclideanTravel) else 1.0

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """Leg lengths between location numbers, which broadcast against each other."""
        origins, destinations = np.asarray(origins, np.intp), np.asarray(destinations, np.intp)
        if self.matrices is not None:
            return self.matrices[0][origins, destinations]
        line = np.sqrt(sum((axis[origins] - axis[destinations]) ** 2 for axis in self.points.T))
        match self.travel:
            case HaversineTravel(detour=detour):
                return 2 * EARTH_RADIUS * detour * np.arcsin(np.minimum(line / 2, 1))
            case EuclideanTravel(rounding="nearest"):
                return np.floor(line + 0.5)
            case EuclideanTravel(rounding="truncate_1"):
                return np.floor(line * 10 + TRUNCATION_GUARD) / 10
            case EuclideanTravel():
                return line
        raise InputError(Fault("/travel", "Road travel needs an OSRM server; none was asked."))

    def duration(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        if self.matrices is None:
            return self.distance(origins, destinations) / self.speed
        return self.matrices[1][np.asarray(origins, np.intp), np.asarray(destinations, np.intp)]

    def period_duration(self, period: int, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """What legs take if driven wholly within one of `periods`."""
        plain, matrix = self.duration(origins, destinations), self._period_matrices[period]
        if matrix is None:
            return plain / (self.periods[period].speed_factor or 1)
        legs = matrix[np.asarray(origins, np.intp), np.asarray(destinations, np.intp)]
        return np.where(np.isinf(plain), np.inf, legs)

    def least_duration(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """Legs take at least this long, at any time of day."""
        least = self.duration(origins, destinations)
        for period in range(len(self.periods)):
            least = np.minimum(least, self.period_duration(period, origins, destinations))
        return least

    def distance_matrix(self, locations: ArrayLike) -> Floats:
        return self.distance(np.reshape(locations, (-1, 1)), locations)

    def duration_matrix(self, locations: ArrayLike) -> Floats:
        return self.duration(np.reshape(locations, (-1, 1)), locations)


def _on_unit_sphere(degrees: Floats) -> Floats:
    lat, lon = np.radians(degrees).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
