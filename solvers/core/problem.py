"""What the problems of all kinds have in common, and the faults that all can have."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

from pydantic import Field, model_validator

from solvers.core.errors import Fault, raise_faults, suggestion
from solvers.core.network import Network
from solvers.core.schema import Count, Id, NonNegative, Schema
from solvers.core.travel import (
    Coordinates,
    EuclideanTravel,
    Location,
    LocationRef,
    MatrixTravel,
    Travel,
)

LocationUses = Iterator[tuple[str, LocationRef]]
"""Each reference to a location, with its JSON pointer."""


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

    def location_uses(self) -> LocationUses:
        yield "/start", self.start


class BaseOrder(Item):
    location: LocationRef
    """Where it is served."""

    def location_uses(self) -> LocationUses:
        yield "/location", self.location


class BaseProblem(Schema):
    """A kind narrows `kind`, `vehicles` and `orders`, and extends `faults`."""

    kind: str
    locations: list[Location] = Field(default_factory=list)
    """Named places. Without a matrix, coordinates may also stand wherever an id can."""
    travel: Travel | None = None
    """Defaults to `euclidean` for `x`/`y` and `haversine` for `lat`/`lon`."""
    vehicles: Sequence[BaseVehicle]
    orders: Sequence[Item]

    @cached_property
    def network(self) -> Network:
        return Network(self.locations, (use for _, use in self.location_uses()), self.travel)

    @property
    def size(self) -> int:
        """How many things there are to serve."""
        return len(self.orders)

    def location_uses(self) -> LocationUses:
        yield from location_uses_in("vehicles", self.vehicles)
        yield from location_uses_in("orders", self.orders)

    def faults(self) -> Iterator[Fault]:
        """What else is wrong. Runs once ids and places are sound, so it may use `network`."""
        yield from ()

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

        known = dict.fromkeys(location.id for location in self.locations)
        places: list[tuple[str, Coordinates]] = [
            (f"/locations/{n}", location) for n, location in enumerate(self.locations)
        ]
        for at, use in self.location_uses():
            if isinstance(use, str):
                if use not in known:
                    advice = suggestion(use, known) or " Add it to `locations`."
                    yield Fault(at, f"No location has the id {use!r}.{advice}")
            elif isinstance(self.travel, MatrixTravel):
                yield Fault(at, "With a matrix, use the id of one of `locations` here.")
            else:
                places.append((at, use))
        yield from _coordinate_faults(places, self.travel)
        if isinstance(self.travel, MatrixTravel):
            yield from _matrix_faults(self.travel, self.locations)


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


def _matrix_faults(travel: MatrixTravel, locations: list[Location]) -> Iterator[Fault]:
    size = len(locations)
    if travel.distances is None and travel.durations is None:
        yield Fault("/travel", "Give `distances`, `durations` or both.")
    elif travel.durations is None and any(location.lat is not None for location in locations):
        yield Fault("/travel/durations", "With `lat`/`lon`, give the durations too, in seconds.")
    for name, matrix in (("distances", travel.distances), ("durations", travel.durations)):
        if matrix is None:
            continue
        if len(matrix) != size:
            yield Fault(f"/travel/{name}", f"Give one row per location: {size}, not {len(matrix)}.")
            continue
        for number, row in enumerate(matrix):
            at = f"/travel/{name}/{number}"
            if len(row) != size:
                yield Fault(at, f"Give one entry per location: {size}, not {len(row)}.")
            elif row[number] != 0:
                yield Fault(f"{at}/{number}", "The leg from a location to itself must be 0.")
