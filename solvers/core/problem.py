"""What the problems of all kinds have in common, and the faults that all can have."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from solvers.core.errors import Fault, raise_faults, suggestion
from solvers.core.network import Network
from solvers.core.plan import Route, Stop
from solvers.core.schema import Count, Details, Id, NonNegative, Schema, TimeZone
from solvers.core.travel import (
    Coordinates,
    EuclideanTravel,
    Location,
    LocationRef,
    Matrix,
    MatrixTravel,
    Travel,
)

LocationUses = Iterator[tuple[str, LocationRef]]
"""Each reference to a location, with its JSON pointer."""
VisitKey = tuple[str | None, str, int | None]
"""A stop's `order`, `type` and `place`."""


class Item(Schema):
    id: Id
    """Unique within its list."""

    def location_uses(self) -> LocationUses:
        yield from ()


class VehicleCost(Schema):
    fixed: NonNegative = 0
    """Paid once for each route driven."""
    per_distance: NonNegative = 1
    """Per unit of distance."""


class BaseVehicle(Item):
    start: LocationRef
    """The depot that it leaves from."""
    count: Count = 1
    """How many such vehicles there are. Not all need be used."""
    cost: VehicleCost = VehicleCost()
    """What a route costs."""
    details: Details | None = None
    """Text for people, such as `driver`. Its routes carry it."""

    def location_uses(self) -> LocationUses:
        yield "/start", self.start


class BaseOrder(Item):
    location: LocationRef
    """Where it is served."""
    details: Details | None = None
    """Text for people, such as `name`, `address` or `phone`. Its stops carry it."""

    def location_uses(self) -> LocationUses:
        yield "/location", self.location


class BaseProblem(Schema):
    """A kind narrows `kind`, `vehicles` and `orders`, and extends `faults`."""

    has_time_of_day: ClassVar[bool] = False

    kind: str
    locations: list[Location] = Field(default_factory=list)
    """Named places. Without a matrix, coordinates may also stand wherever an id can."""
    travel: Travel | None = None
    """Defaults to `euclidean` for `x`/`y` and `haversine` for `lat`/`lon`."""
    vehicles: Sequence[BaseVehicle]
    orders: Sequence[Item]
    timezone: TimeZone | None = None
    """An IANA name, such as `Europe/Amsterdam`. Timestamps in plans and clock times in sheets
    follow it."""

    @cached_property
    def network(self) -> Network:
        """That of `travel`."""
        return self._network(self.travel)

    def networks(self) -> dict[str, Network]:
        """Every network, by the pointer of its travel. All number their locations alike."""
        return {"/travel": self.network}

    def travels(self) -> dict[str, Travel | None]:
        """Every travel as it was given, by its pointer."""
        return {"/travel": self.travel}

    def _network(self, travel: Travel | None) -> Network:
        return Network(self.locations, (use for _, use in self.location_uses()), travel)

    @property
    def size(self) -> int:
        """How many things there are to serve."""
        return len(self.orders)

    def location_uses(self) -> LocationUses:
        yield from location_uses_in("vehicles", self.vehicles)
        yield from location_uses_in("orders", self.orders)

    def visit_details(self) -> Iterator[tuple[VisitKey, Details]]:
        for order in self.orders:
            if isinstance(order, BaseOrder) and order.details:
                yield (order.id, "order", None), order.details

    def add_details(self, stops: Iterable[Stop]) -> None:
        """Give checked stops the `details` of their locations and orders."""
        by_location, by_visit = self._details
        for stop in stops if by_location or by_visit else ():
            own = by_visit.get((stop.order, stop.type, stop.place), {})
            stop.details = by_location.get(stop.location, {}) | own or None

    def with_details(self, routes: list[Route]) -> list[Route]:
        """Checked routes, given the `details` of their vehicles, locations and orders."""
        vehicles = {vehicle.id: vehicle.details for vehicle in self.vehicles}
        for route in routes:
            route.details = vehicles[route.vehicle]
            self.add_details(route.stops)
        return routes

    @cached_property
    def _details(self) -> tuple[dict[str | None, Details], dict[VisitKey, Details]]:
        by_visit = {visit: details for visit, details in self.visit_details() if details}
        return {place.id: place.details for place in self.locations if place.details}, by_visit

    def faults(self) -> Iterator[Fault]:
        """What else is wrong. Runs once ids and places are sound, so it may use `network`."""
        yield from ()

    @model_validator(mode="before")
    @classmethod
    def _refuse_foreign_profiles(cls, data: Any) -> Any:
        if isinstance(data, dict) and "profiles" in data and "profiles" not in cls.model_fields:
            message = "Only the kind `delivery` has `profiles`. Use that kind, or one `travel`."
            raise_faults([Fault("/profiles", message)])
        return data

    @model_validator(mode="after")
    def _hang_together(self) -> Self:
        raise_faults(self._shared_faults())
        raise_faults(self.faults())
        return self

    def _shared_faults(self) -> Iterator[Fault]:
        if not self.vehicles:
            yield Fault("/vehicles", "Add at least one vehicle.")
        yield from duplicate_ids("/locations", self.locations)
        yield from duplicate_ids("/vehicles", self.vehicles)
        yield from duplicate_ids("/orders", self.orders)

        travels = self.travels()
        has_matrix = any(isinstance(travel, MatrixTravel) for travel in travels.values())
        known = dict.fromkeys(location.id for location in self.locations)
        places: list[tuple[str, Coordinates]] = [
            (f"/locations/{n}", location) for n, location in enumerate(self.locations)
        ]
        for at, use in self.location_uses():
            if isinstance(use, str):
                if use not in known:
                    advice = suggestion(use, known) or " Add it to `locations`."
                    yield Fault(at, f"No location has the id {use!r}.{advice}")
            elif has_matrix:
                yield Fault(at, "With a matrix, use the id of one of `locations` here.")
            else:
                places.append((at, use))
        for at, travel in travels.items():
            yield from _coordinate_faults(places, travel)
            if isinstance(travel, MatrixTravel):
                yield from _matrix_faults(at, travel, self.locations)
            if travel and travel.periods and self.has_time_of_day:
                yield from _period_faults(at, travel, len(self.locations))
            elif travel and travel.periods:
                message = "Only the kind `delivery` has travel by time of day. Remove `periods`."
                yield Fault(f"{at}/periods", message)


def location_uses_in(field: str, items: Sequence[Item]) -> LocationUses:
    for number, item in enumerate(items):
        for at, use in item.location_uses():
            yield f"/{field}/{number}{at}", use


def duplicate_ids(at: str, items: Sequence[Item | Location]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for number, item in enumerate(items):
        if (earlier := first.setdefault(item.id, number)) != number:
            message = f"The id {item.id!r} is taken by {at}/{earlier}. Give each its own."
            yield Fault(f"{at}/{number}/id", message)


def _coordinate_faults(
    places: list[tuple[str, Coordinates]], travel: Travel | None
) -> Iterator[Fault]:
    if travel is None or isinstance(travel, MatrixTravel):
        geographic = next((place.lat is not None for _, place in places if place.pair), False)
        why = "as the first location has"
    else:
        geographic = not isinstance(travel, EuclideanTravel)
        why = f"which {travel.type} travel needs"
    for at, place in places:
        if place.pair is None:
            if not isinstance(travel, MatrixTravel):
                yield Fault(at, "Give `lat` and `lon`, or `x` and `y`, or a travel matrix.")
        elif (place.lat is not None) != geographic:
            yield Fault(at, f"Give {'`lat` and `lon`' if geographic else '`x` and `y`'}, {why}.")


def _matrix_faults(at: str, travel: MatrixTravel, locations: list[Location]) -> Iterator[Fault]:
    if travel.distances is None and travel.durations is None:
        yield Fault(at, "Give `distances`, `durations` or both.")
    elif travel.durations is None and any(location.lat is not None for location in locations):
        yield Fault(f"{at}/durations", "With `lat`/`lon`, give the durations too, in seconds.")
    for name, matrix in (("distances", travel.distances), ("durations", travel.durations)):
        if matrix is not None:
            yield from _shape_faults(f"{at}/{name}", matrix, len(locations))


def _shape_faults(at: str, matrix: Matrix, size: int) -> Iterator[Fault]:
    if len(matrix) != size:
        yield Fault(at, f"Give one row per location: {size}, not {len(matrix)}.")
        return
    for number, row in enumerate(matrix):
        if len(row) != size:
            yield Fault(f"{at}/{number}", f"Give one entry per location: {size}, not {len(row)}.")
        elif row[number] != 0:
            yield Fault(f"{at}/{number}/{number}", "The leg from a location to itself must be 0.")


def _period_faults(at: str, travel: Travel, size: int) -> Iterator[Fault]:
    for number, period in enumerate(travel.periods or ()):
        here = f"{at}/periods/{number}/durations"
        if period.durations is None:
            continue
        if not isinstance(travel, MatrixTravel):
            yield Fault(here, "Only matrix travel takes `durations`. Give a `speed_factor`.")
            continue
        yield from _shape_faults(here, period.durations, size)
        closed = _missing_roads(period.durations)
        if closed:
            closed -= _missing_roads(travel.distances) | _missing_roads(travel.durations)
        for origin, destination in sorted(closed):
            message = "A period cannot close a road. Give a duration, however long."
            yield Fault(f"{here}/{origin}/{destination}", message)


def _missing_roads(matrix: Matrix | None) -> set[tuple[int, int]]:
    return {
        (origin, destination)
        for origin, row in enumerate(matrix or ())
        if None in row
        for destination, leg in enumerate(row)
        if leg is None
    }
