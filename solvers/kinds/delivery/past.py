"""The part of a replanned day that has already happened."""

from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Annotated

from pydantic import Field

from solvers.core.errors import Fault
from solvers.core.plan import Load, StopType, VehicleUnit
from solvers.core.problem import LocationUses
from solvers.core.schema import (
    TOLERANCE,
    Count,
    Flag,
    Id,
    NonNegative,
    Schema,
    Time,
    Whole,
    omitted_if,
)
from solvers.core.travel import LocationRef
from solvers.kinds.delivery.fields import Amount

Share = Annotated[float, Field(strict=True, gt=0, le=1)]

WHOLE = 1 - TOLERANCE
"""Shares of an order that add up to this much are all of it."""


class PastStop(Schema):
    type: StopType
    order: Id | None = None
    id: Id | None = None
    """Of a break."""
    location: LocationRef | None = None
    """Left out for a break on the road."""
    place: Whole | None = None
    """Of an order with `places`: the index of the one visited."""
    arrival: Time
    start: Time | None = None
    departure: Time
    late: NonNegative | None = None
    quantity: Load | None = None
    share: Share | None = None
    """Of an order with `max_visits`: the part that was served."""
    load: Load | None = None


class PastRoute(Schema):
    vehicle: Id
    unit: Count
    shift: Whole | None = None
    """Of a vehicle with `shifts`: the index of the one driven."""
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
    shares_aboard: dict[str, Share] | None = None
    """The orders with `max_visits` of which it carries only a part."""
    stock: Amount = 0.0
    """What it can still deliver on this trip, shipments aside."""
    ballast: Amount = 0.0
    """What stays aboard until the trip's end: pickups, and the goods of cancelled orders."""

    @property
    def locations(self) -> list[LocationRef]:
        return [stop.location for stop in self.stops if stop.location is not None]

    @property
    def left(self) -> Time:
        """When the route began: with its first stop's work, if the vehicle has no `start`."""
        first = self.stops[0]
        return first.departure if first.start is None else first.start

    @property
    def current_trip(self) -> list[PastStop]:
        reloads = [number for number, stop in enumerate(self.stops) if stop.type == "reload"]
        return self.stops[reloads[-1] if reloads else 0 :]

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
    now: Time | None = None
    """Nothing new begins before this. Left out while the day has not begun."""
    change_cost: NonNegative = omitted_if(0)
    """Paid for each order or shipment of `promised` that another vehicle or unit now serves."""
    shared_stock: Flag = False
    """All goods are alike, and every vehicle left full."""
    routes: list[PastRoute] = Field(default_factory=list)
    """One for each route that has begun."""
    removed: list[VehicleUnit] = Field(default_factory=list)
    """Vehicles that drive no more. With no `unit`, all of that id."""
    stranded: list[Id] = Field(default_factory=list)
    """Orders and shipments whose goods are aboard a removed vehicle."""
    promised: list[Promise] = Field(default_factory=list)
    """The parent's plan, against which `plan.changes` is told."""

    @cached_property
    def done(self) -> dict[tuple[str, StopType], PastRoute]:
        """The route that made each stop at an order or shipment. Split orders only once whole."""
        return {
            (stop.order, stop.type): route
            for route in self.routes
            for stop in route.stops
            if stop.order and (stop.type != "order" or sum(self.shares[stop.order]) >= WHOLE)
        }

    @cached_property
    def shares(self) -> dict[str, list[float]]:
        """For each order that has been visited, the share that each visit served."""
        shares: dict[str, list[float]] = {}
        for _, stop in self._stops():
            if stop.order and stop.type == "order":
                shares.setdefault(stop.order, []).append(stop.share or 1.0)
        return shares

    @cached_property
    def carriers(self) -> dict[str, PastRoute]:
        """The route that has each order's or shipment's goods aboard."""
        return {order: route for route in self.routes for order in route.aboard}

    @cached_property
    def drivers(self) -> dict[str, set[tuple[str, int | None]]]:
        """The vehicle and unit that `promised` gives each order. A split order may have several."""
        drivers: dict[str, set[tuple[str, int | None]]] = {}
        for promise in self.promised:
            if promise.by is not None:
                drivers.setdefault(promise.order, set()).add(
                    (promise.by.vehicle, promise.by.unit or 1)
                )
        return drivers

    def is_removed(self, vehicle: str, unit: int) -> bool:
        return any(gone.vehicle == vehicle and gone.unit in (None, unit) for gone in self.removed)

    def idle_units(self, vehicle: str, count: int, shift: int = 0) -> int:
        """How many of a vehicle's units have neither left in this shift nor been removed."""
        taken = self.taken_units(vehicle, shift)
        return 0 if None in taken else count - len(taken)

    def taken_units(self, vehicle: str, shift: int = 0) -> set[int | None]:
        """The units that cannot begin a route in this shift. None stands for all."""
        left = {route.unit for route in self.routes_of(vehicle) if (route.shift or 0) == shift}
        return {removed.unit for removed in self.removed if removed.vehicle == vehicle} | left

    def routes_of(self, vehicle: str) -> list[PastRoute]:
        return self._routes_by_vehicle.get(vehicle, [])

    @cached_property
    def _routes_by_vehicle(self) -> dict[str, list[PastRoute]]:
        routes: dict[str, list[PastRoute]] = {}
        for route in self.routes:
            routes.setdefault(route.vehicle, []).append(route)
        return routes

    def location_uses(self) -> LocationUses:
        for at, stop in self._stops():
            if stop.location is not None:
                yield f"{at}/location", stop.location

    def times(self) -> Iterator[tuple[str, Time]]:
        if self.now is not None:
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
                unit = entry.vehicle, entry.unit, getattr(entry, "shift", None) or 0
                if (entry.unit or 1) > counts.get(entry.vehicle, 0) or unit in seen:
                    yield Fault(f"/past/{field}/{number}", "Name a unit of `vehicles`, once.")
                seen.add(unit)
        for number, route in enumerate(self.routes):
            if not route.locations:
                yield Fault(f"/past/routes/{number}/stops/0/location", "Say where it started.")
        for at, stop in self._stops():
            if stop.order is not None and stop.order not in requests:
                yield Fault(f"{at}/order", f"No order or shipment has the id {stop.order!r}.")

    def _stops(self) -> Iterator[tuple[str, PastStop]]:
        for number, route in enumerate(self.routes):
            for position, stop in enumerate(route.stops):
                yield f"/past/routes/{number}/stops/{position}", stop
