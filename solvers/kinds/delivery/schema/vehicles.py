"""Vehicles, their drivers' breaks and rests, and what they cost."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from solvers.core.errors import Fault, raise_faults
from solvers.core.problem import BaseVehicle, Item, LocationUses, VehicleCost, duplicate_ids
from solvers.core.schema import (
    Count,
    Flag,
    Id,
    NonNegative,
    Positive,
    Schema,
    Time,
    Whole,
    omitted_if,
)
from solvers.core.travel import LocationRef
from solvers.kinds.delivery.fields import Amount, Window

MAX_BREAKS = 8
MAX_SHIFTS = 400

REST = "rest"
"""The id of the `break` stops that a vehicle's `rest` brings about."""


class Break(Item):
    """Due if the route is under way when its last window closes, or `always`."""

    duration: NonNegative
    """How long it lasts. It may be taken on the road or while waiting."""
    windows: list[Window] = Field(default_factory=list)
    """It begins within any one of these. With `always`, any time if left out."""
    always: Flag = omitted_if(False)
    """Taken on every route, even if that makes the route start early or end late."""
    max_load: Amount | None = None
    """The most that may be aboard while it is taken."""

    @model_validator(mode="after")
    def _can_fall_due(self) -> Self:
        if not (self.windows or self.always):
            raise_faults([Fault("/windows", "Give at least one window, or set `always`.")])
        return self


class Rest(Schema):
    """A pause that falls due by driving or working time. A long break or wait counts as one."""

    duration: Positive
    """How long a rest lasts at least. It may interrupt a leg, but not a service."""
    max_driving: Positive | None = None
    """The most driving since leaving, or since the last rest."""
    max_work: Positive | None = None
    """The most time since leaving, or since the last rest."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.max_driving is None and self.max_work is None:
            raise ValueError("Say when a rest is due: give `max_driving`, `max_work` or both.")
        return self


class DeliveryCost(VehicleCost):
    per_duration: NonNegative = 0
    """Per unit of route duration."""
    per_departure_delay: NonNegative = 0
    """Per unit of time from the shift's start to the first departure."""
    per_driving: NonNegative = omitted_if(0)
    """Per unit of driving time."""
    per_service: NonNegative = omitted_if(0)
    """Per unit of time spent on setup and service."""
    per_overtime: NonNegative = omitted_if(0)
    """An extra cost per unit of route duration beyond `regular_duration`."""


class Vehicle(BaseVehicle):
    start: LocationRef | None = None  # type: ignore[assignment]  # only this kind can do without
    """The depot that it leaves from. If left out, the route begins at its first stop, loaded."""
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
    profile: Id | None = None
    """Which of the problem's `profiles` it travels by. Defaults to `travel`."""
    speed_factor: float = omitted_if(1, strict=True, ge=1e-3, le=1e3)
    """Divides its driving times: 2 is twice as fast."""
    shift: Window | None = None
    """`[from, to]`: it leaves no earlier and ends no later."""
    shifts: list[Window] | None = Field(default=None, min_length=1, max_length=MAX_SHIFTS)
    """Instead of `shift`: at most one route in each, with its own limits and fixed cost."""
    leave_by: Time | None = None
    """The latest departure."""
    max_duration: NonNegative | None = None
    """From leaving to ending, waits included."""
    regular_duration: NonNegative | None = None
    """The route duration beyond which `cost.per_overtime` is paid."""
    max_distance: NonNegative | None = None
    """Over the whole route."""
    max_driving: NonNegative | None = None
    """Driving time on one route."""
    max_stops: Whole | None = None
    """Orders and shipment ends on one route."""
    reload_at: list[LocationRef] = Field(default_factory=list)
    """Where it may unload and reload for another trip."""
    reload_time: NonNegative = 0
    """How long reloading takes, once the trip's orders are released."""
    max_trips: Count | None = None
    """At most this many trips. Unlimited if left out."""
    end_empty: Flag = omitted_if(False)
    """After its last stop it unloads at one of `reload_at`, if it carries anything."""
    breaks: list[Break] = Field(default_factory=list, max_length=MAX_BREAKS)
    """The driver's breaks."""
    rest: Rest | None = None
    """The pause that the driver needs after so much driving or work."""

    @property
    def destination(self) -> LocationRef | None:
        """Where its routes end. None if they are open."""
        return None if self.open else self.end or self.start

    @property
    def all_shifts(self) -> list[Window]:
        """Its shifts, whichever way they were given. Empty if it has none."""
        return self.shifts or ([self.shift] if self.shift else [])

    def location_uses(self) -> LocationUses:
        if self.start is not None:
            yield "/start", self.start
        if self.end is not None:
            yield "/end", self.end
        for number, depot in enumerate(self.reload_at):
            yield f"/reload_at/{number}", depot

    def faults(self) -> Iterator[Fault]:
        """Fields that contradict each other."""
        yield from duplicate_ids("/breaks", self.breaks)
        if self.open and self.end is not None:
            yield Fault("/end", "An open route ends at its last stop. Drop `end` or `open`.")
        if self.destination is None and not self.open:
            yield Fault("/start", "Give a `start`. A vehicle without one needs `end` or `open`.")
        if self.shift and self.shifts:
            yield Fault("/shifts", "Give `shift` or `shifts`, not both.")
        if not self.reload_at and self.end_empty:
            yield Fault("/reload_at", "With `end_empty`, say where this vehicle unloads.")
        elif not self.reload_at and (self.reload_time or (self.max_trips or 1) > 1):
            yield Fault("/reload_at", "Say where this vehicle reloads between its trips.")
        if self.cost.per_overtime and self.regular_duration is None:
            message = "With `cost.per_overtime`, say after what duration overtime begins."
            yield Fault("/regular_duration", message)
        for number, break_ in enumerate(self.breaks):
            if self.rest and break_.id == REST:
                message = f"With `rest`, plans use the id {REST!r} for rests. Rename this break."
                yield Fault(f"/breaks/{number}/id", message)
