"""The `delivery` problem as users post it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, Self

from pydantic import Field, model_validator

from solvers.core.errors import Fault, raise_faults
from solvers.core.problem import (
    BaseProblem,
    BaseVehicle,
    Item,
    LocationUses,
    VehicleCost,
    location_uses_in,
)
from solvers.core.schema import Count, Flag, Id, NonNegative, Schema, Time
from solvers.core.travel import LocationRef
from solvers.kinds.delivery.clock import Clock
from solvers.kinds.delivery.faults import problem_faults
from solvers.kinds.delivery.fields import Amount, Window
from solvers.kinds.delivery.past import Past

MAX_BREAKS = 8


class Break(Item):
    """Due only if the route is under way when its last window closes."""

    duration: NonNegative
    """How long it lasts. It may be taken on the road or while waiting."""
    windows: list[Window] = Field(min_length=1)
    """It begins within any one of these."""


class DeliveryCost(VehicleCost):
    per_duration: NonNegative = 0
    """Per unit of route duration."""
    per_departure_delay: NonNegative = 0
    """Per unit of time from the shift's start to the first departure."""


class Vehicle(BaseVehicle):
    cost: DeliveryCost = DeliveryCost()
    """What a route costs."""
    capacity: Amount | None = None
    """A number, or a map such as `{"kg": 800, "pallets": 6}`. Unlimited if left out."""
    skills: list[Id] = Field(default_factory=list)
    """It may serve an order only if it has all the order's skills."""
    end: LocationRef | None = None
    """Where it ends. Defaults to `start`."""
    open: Flag = False
    """Whether it ends at its last stop."""
    shift: Window | None = None
    """`[from, to]`: it leaves no earlier and ends no later."""
    max_duration: NonNegative | None = None
    """From leaving to ending, waits included."""
    max_distance: NonNegative | None = None
    """Over the whole route."""
    reload_at: list[LocationRef] = Field(default_factory=list)
    """Where it may unload and reload for another trip."""
    reload_time: NonNegative = 0
    """How long reloading takes, once the trip's orders are released."""
    max_trips: Count | None = None
    """At most this many trips. Unlimited if left out."""
    breaks: list[Break] = Field(default_factory=list, max_length=MAX_BREAKS)
    """The driver's breaks."""

    def location_uses(self) -> LocationUses:
        yield from super().location_uses()
        if self.end is not None:
            yield "/end", self.end
        for number, depot in enumerate(self.reload_at):
            yield f"/reload_at/{number}", depot


class Place(Schema):
    """Where and when something can be served."""

    location: LocationRef
    """A location's id, or coordinates."""
    windows: list[Window] = Field(default_factory=list)
    """Service begins within any one of these. Any time if left out."""
    service: NonNegative = 0
    """How long service takes."""


class Request(Item):
    """What orders and shipments share."""

    skills: list[Id] = Field(default_factory=list)
    """What its vehicle must have."""
    vehicles: list[Id] | None = Field(default=None, min_length=1)
    """The only vehicles that may serve it."""
    penalty: NonNegative | None = None
    """Makes it optional at this cost."""


class Order(Request):
    location: LocationRef | None = None
    """A location's id, or coordinates."""
    windows: list[Window] = Field(default_factory=list)
    """Service begins within any one of these. Any time if left out."""
    service: NonNegative = 0
    """How long service takes."""
    places: list[Place] | None = Field(default=None, min_length=1)
    """Instead of `location`, `windows` and `service`: exactly one of these is visited."""
    demand: Amount = 0.0
    """Brought from the trip's depot."""
    pickup: Amount = 0.0
    """Taken back to the depot."""
    release: Time | None = None
    """The trip that carries it leaves its depot no earlier."""

    @model_validator(mode="after")
    def _has_one_form_of_place(self) -> Self:
        if self.places is None and self.location is None:
            raise_faults([Fault("/location", "Give a `location`, or `places`.")])
        if self.places is not None:
            raise_faults(
                Fault(f"/{field}", f"With `places`, give `{field}` in each place instead.")
                for field in ("location", "windows", "service")
                if getattr(self, field)
            )
        return self

    @property
    def alternatives(self) -> "list[Place] | list[Order]":
        """Its places, whichever way they were given. Each has location, windows and service."""
        return self.places or [self]

    def location_uses(self) -> LocationUses:
        if self.location is not None:
            yield "/location", self.location
        for number, place in enumerate(self.places or ()):
            yield f"/places/{number}/location", place.location


class Shipment(Request):
    """Goods that ride one trip from one place to another."""

    pickup: Place
    dropoff: Place
    amount: Amount = 0.0
    """What it takes up on the way."""

    def location_uses(self) -> LocationUses:
        yield "/pickup/location", self.pickup.location
        yield "/dropoff/location", self.dropoff.location


class DeliveryProblem(BaseProblem):
    """Orders brought from depots, and shipments carried between places, in one day."""

    kind: Literal["delivery"] = "delivery"
    vehicles: list[Vehicle]
    """The fleet, one entry per type and depot."""
    orders: list[Order] = Field(default_factory=list)
    """What is to be served from a depot."""
    shipments: list[Shipment] = Field(default_factory=list)
    """What is to be carried between two places. Ids differ from the orders'."""
    past: Past | None = None
    """What has already happened. Written by replanning."""

    @property
    def size(self) -> int:
        return len(self.orders) + len(self.shipments)

    @cached_property
    def clock(self) -> Clock:
        return Clock([vehicle.shift[0] if vehicle.shift else 0.0 for vehicle in self.vehicles])

    @cached_property
    def dimensions(self) -> list[str]:
        """The named dimensions of amounts, or one nameless dimension where they are numbers."""
        named = (amount for _, amount in self.amounts() if isinstance(amount, dict))
        return list(dict.fromkeys(name for amount in named for name in amount)) or [""]

    def requests_by_id(self) -> dict[str, Order | Shipment]:
        requests: list[Order | Shipment] = [*self.orders, *self.shipments]
        return {request.id: request for request in requests}

    def vector(self, amount: Amount, missing: float = 0) -> list[float]:
        """An amount, by dimension."""
        if isinstance(amount, dict):
            return [amount.get(name, missing) for name in self.dimensions]
        return [amount] * len(self.dimensions)

    def amount(self, vector: list[float]) -> Amount:
        """The reverse of `vector`."""
        if self.dimensions == [""]:
            return vector[0]
        return dict(zip(self.dimensions, vector, strict=True))

    def amounts(self) -> Iterator[tuple[str, Amount]]:
        """Every amount that was given, with its pointer. A plain 0 fits either form."""
        for number, vehicle in enumerate(self.vehicles):
            if vehicle.capacity is not None:
                yield f"/vehicles/{number}/capacity", vehicle.capacity
        for number, order in enumerate(self.orders):
            if order.demand:
                yield f"/orders/{number}/demand", order.demand
            if order.pickup:
                yield f"/orders/{number}/pickup", order.pickup
        for number, shipment in enumerate(self.shipments):
            if shipment.amount:
                yield f"/shipments/{number}/amount", shipment.amount

    def location_uses(self) -> LocationUses:
        yield from super().location_uses()
        yield from location_uses_in("shipments", self.shipments)
        if self.past is not None:
            yield from self.past.location_uses()

    def faults(self) -> Iterator[Fault]:
        return problem_faults(self)
