"""Orders and shipments, and the places where they are served."""

import math
from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from solvers.core.errors import Fault, raise_faults
from solvers.core.problem import Item, LocationUses
from solvers.core.schema import Details, Id, Integer, NonNegative, Schema, Time, omitted_if
from solvers.core.travel import LocationRef
from solvers.kinds.delivery.fields import Amount, ByVehicle, Window

MAX_VISITS = 1_000


class Late(Schema):
    """Lets work begin after a window has closed, at a price."""

    cost: NonNegative
    """Per unit of lateness."""
    max: NonNegative | None = None
    """How long after the close work may still begin. Unlimited if left out."""

    @property
    def grace(self) -> float:
        return math.inf if self.max is None else self.max


class Place(Schema):
    """Where and when something can be served."""

    location: LocationRef
    """A location's id, or coordinates."""
    windows: list[Window] = Field(default_factory=list)
    """Work begins within any one of these. Any time if left out."""
    service: ByVehicle = 0.0
    """How long service takes: a time, or a map from vehicle id to time with `"*"` for the rest."""
    setup: ByVehicle = omitted_if(0.0)
    """Time before service, unless the stop before is at the same location. May be such a map."""
    late: Late | None = None
    """Lets work begin after a window has closed."""
    cost: NonNegative = omitted_if(0)
    """Among an order's `places`: paid if this one is chosen."""
    details: Details | None = None
    """Text for people, such as `name`, `address` or `phone`. The stop carries it."""


class Request(Item):
    """What orders and shipments share."""

    skills: list[Id] = Field(default_factory=list)
    """What its vehicle must have."""
    vehicles: list[Id] | None = Field(default=None, min_length=1)
    """The only vehicles that may serve it."""
    penalty: NonNegative | None = None
    """Makes it optional at this cost."""
    priority: Integer = omitted_if(0, ge=0, le=100)
    """If not all required orders can be served, the greatest sum of priorities wins."""
    goods: Id | None = None
    """A label for what it is. See the problem's `incompatible`."""
    vehicle_costs: dict[str, NonNegative] | None = None
    """What it costs extra on each vehicle, by id, with `"*"` for the rest."""
    details: Details | None = None
    """Text for people, such as `name`, `address` or `phone`. Its stops carry it."""

    @model_validator(mode="after")
    def _is_required_or_optional(self) -> Self:
        if self.priority and self.penalty is not None:
            message = "`priority` is for required orders, `penalty` for optional ones. Keep one."
            raise_faults([Fault("/priority", message)])
        return self


class Order(Request):
    location: LocationRef | None = None
    """A location's id, or coordinates."""
    windows: list[Window] = Field(default_factory=list)
    """Work begins within any one of these. Any time if left out."""
    service: ByVehicle = 0.0
    """How long service takes: a time, or a map from vehicle id to time with `"*"` for the rest."""
    setup: ByVehicle = omitted_if(0.0)
    """Time before service, unless the stop before is at the same location. May be such a map."""
    late: Late | None = None
    """Lets work begin after a window has closed."""
    places: list[Place] | None = Field(default=None, min_length=1)
    """Instead of `location`, `windows`, `service`, `setup` and `late`: one of these is visited."""
    demand: Amount = 0.0
    """Brought from the trip's depot."""
    pickup: Amount = 0.0
    """Taken back to the depot."""
    release: Time | None = None
    """The trip that carries it leaves its depot no earlier."""
    rank: Integer = omitted_if(0, ge=-(10**9), le=10**9)
    """On each trip, orders of a lower rank come first."""
    max_visits: Integer = omitted_if(1, ge=1, le=MAX_VISITS)
    """This many trips may share it, so it may be larger than a vehicle."""

    @model_validator(mode="after")
    def _has_one_form_of_place(self) -> Self:
        if self.places is None and self.location is None:
            raise_faults([Fault("/location", "Give a `location`, or `places`.")])
        if self.places is not None:
            raise_faults(
                Fault(f"/{field}", f"With `places`, give `{field}` in each place instead.")
                for field in ("location", "windows", "service", "setup", "late")
                if getattr(self, field)
            )
        return self

    @property
    def alternatives(self) -> "list[Place] | list[Order]":
        """Its places, whichever way they were given. An order has every field of a place."""
        return self.places or [self]

    @property
    def cost(self) -> float:
        """As its own only place, an order costs nothing extra."""
        return 0.0

    def places_with_pointers(self) -> "Iterator[tuple[str, Place | Order]]":
        if self.places is None:
            yield "", self
        for number, place in enumerate(self.places or ()):
            yield f"/places/{number}", place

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
    max_ride: NonNegative | None = None
    """The longest time from leaving the pickup to the start of work at the dropoff."""

    @model_validator(mode="after")
    def _has_no_choice_to_price(self) -> Self:
        raise_faults(
            Fault(f"{at}/cost", "`cost` prices a choice among an order's `places`. Remove it.")
            for at, place in self.places_with_pointers()
            if place.cost
        )
        return self

    def places_with_pointers(self) -> Iterator[tuple[str, Place | Order]]:
        yield "/pickup", self.pickup
        yield "/dropoff", self.dropoff

    def location_uses(self) -> LocationUses:
        yield "/pickup/location", self.pickup.location
        yield "/dropoff/location", self.dropoff.location
