"""The part of a replanned day that has already happened."""

from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cached_property

from pydantic import Field

from solvers.core.errors import Fault
from solvers.core.plan import Load, StopType, VehicleUnit
from solvers.core.problem import LocationUses
from solvers.core.schema import Count, Flag, Id, NonNegative, Schema, Time
from solvers.core.travel import LocationRef
from solvers.kinds.delivery.fields import Amount


class PastStop(Schema):
    type: StopType
    order: Id | None = None
    id: Id | None = None
    """Of a break."""
    location: LocationRef | None = None
    """Left out for a break on the road."""
    arrival: Time
    start: Time | None = None
    departure: Time
    quantity: Load | None = None
    load: Load | None = None


class PastRoute(Schema):
    vehicle: Id
    unit: Count
    stops: list[PastStop] = Field(min_length=1)
    """The vehicle is free again where and when the last one ends."""
    distance: NonNegative | None = None
    """Driven so far. Follows from `travel` if left out."""
    ended: Flag = False
    """The route is over, or its vehicle was removed."""
    left_depot: Time
    """When the current trip began."""
    aboard: list[Id] = Field(default_factory=list)
    """The orders and shipments whose goods it carries."""
    stock: Amount = 0.0
    """What it can still deliver on this trip, shipments aside."""
    ballast: Amount = 0.0
    """What stays aboard until the trip's end: pickups, and the goods of cancelled orders."""

    @property
    def locations(self) -> list[LocationRef]:
        return [stop.location for stop in self.stops if stop.location is not None]

    @property
    def free_at(self) -> Time:
        return self.stops[-1].departure

    @property
    def reloads(self) -> int:
        return sum(stop.type == "reload" for stop in self.stops)

    @property
    def breaks(self) -> set[str | None]:
        return {stop.id for stop in self.stops if stop.type == "break"}


class Promise(Schema):
    """What the parent's plan had in store for an order, or for a shipment's dropoff."""

    order: Id
    by: VehicleUnit | None = None
    """Left out if it was unassigned."""
    location: Id | None = None
    start: Time | None = None


class Past(Schema):
    now: Time
    """Nothing new begins before this."""
    shared_stock: Flag = False
    """All goods are alike, and every vehicle left full."""
    routes: list[PastRoute] = Field(default_factory=list)
    """One per vehicle that has left."""
    removed: list[VehicleUnit] = Field(default_factory=list)
    """Vehicles that drive no more. With no `unit`, all of that id."""
    stranded: list[Id] = Field(default_factory=list)
    """Orders and shipments whose goods are aboard a removed vehicle."""
    promised: list[Promise] = Field(default_factory=list)
    """The parent's plan, against which `plan.changes` is told."""

    @cached_property
    def done(self) -> dict[tuple[str, StopType], PastRoute]:
        """The route that made each stop at an order or shipment."""
        return {(s.order, s.type): route for route in self.routes for s in route.stops if s.order}

    @cached_property
    def carriers(self) -> dict[str, PastRoute]:
        """The route that has each order's or shipment's goods aboard."""
        return {order: route for route in self.routes for order in route.aboard}

    def idle_units(self, vehicle: str, count: int) -> int:
        """How many of a vehicle's units have neither left nor been removed."""
        taken = self.taken_units(vehicle)
        return 0 if None in taken else count - len(taken)

    def taken_units(self, vehicle: str) -> set[int | None]:
        left = {route.unit for route in self.routes if route.vehicle == vehicle}
        return {removed.unit for removed in self.removed if removed.vehicle == vehicle} | left

    def location_uses(self) -> LocationUses:
        for at, stop in self._stops():
            if stop.location is not None:
                yield f"{at}/location", stop.location

    def times(self) -> Iterator[tuple[str, Time]]:
        yield "/past/now", self.now
        for number, route in enumerate(self.routes):
            yield f"/past/routes/{number}/left_depot", route.left_depot
        for at, stop in self._stops():
            for field in ("arrival", "start", "departure"):
                if (time := getattr(stop, field)) is not None:
                    yield f"{at}/{field}", time
        for number, promise in enumerate(self.promised):
            if promise.start is not None:
                yield f"/past/promised/{number}/start", promise.start

    def faults(self, counts: Mapping[str, int], requests: Container[str]) -> Iterator[Fault]:
        named: dict[str, Sequence[PastRoute | VehicleUnit]]
        named = {"routes": self.routes, "removed": self.removed}
        for field, entries in named.items():
            seen = set()
            for number, entry in enumerate(entries):
                unit = entry.vehicle, entry.unit
                if (entry.unit or 1) > counts.get(entry.vehicle, 0) or unit in seen:
                    yield Fault(f"/past/{field}/{number}", "Name a unit of `vehicles`, once.")
                seen.add(unit)
        for number, route in enumerate(self.routes):
            if route.stops[0].location is None:
                yield Fault(f"/past/routes/{number}/stops/0/location", "Say where it started.")
        for at, stop in self._stops():
            if stop.order is not None and stop.order not in requests:
                yield Fault(f"{at}/order", f"No order or shipment has the id {stop.order!r}.")

    def _stops(self) -> Iterator[tuple[str, PastStop]]:
        for number, route in enumerate(self.routes):
            for position, stop in enumerate(route.stops):
                yield f"/past/routes/{number}/stops/{position}", stop
