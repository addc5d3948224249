"""Plans and the checker's verdict on them.

One shape serves both directions: a user or a solver fills in the choices, the checker the rest.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from solvers.core.schema import Count, Details, Flag, Id, Schema, Time, omitted_if

StopType = Literal[
    "start", "order", "end", "reload", "pickup", "dropoff", "break", "interchange", "waypoint"
]
Reason = Literal[
    "capacity",
    "time_window",
    "skills",
    "unreachable",
    "route_limit",
    "no_room",
    "not_worth_it",
    "stranded",
    "postponed",
    "covered",
    "not_covered",
]
Figure = Annotated[float, Field(strict=True)]
Load = Figure | dict[str, Figure]

UNSERVED = "unserved"
"""The rule broken by leaving out a required order: the only one that a partial plan may break."""


class VehicleUnit(Schema):
    vehicle: Id
    """The vehicle's id."""
    unit: Count | None = None
    """Which of its `count`, from 1."""


class Stop(Schema):
    type: StopType = "order"
    """What happens here. More types may be added."""
    order: Id | None = None
    """The order or shipment served."""
    id: Id | None = None
    """Of a `break`: which of the vehicle's breaks, or `rest`."""
    location: Id | None = None
    """Where. An inline location has a generated id."""
    place: Annotated[int, Field(strict=True, ge=0)] | None = None
    """Of an order with `places`: the index of the one visited."""
    lat: Figure | None = None
    lon: Figure | None = None
    x: Figure | None = None
    y: Figure | None = None
    arrival: Time | None = None
    """When the vehicle gets here."""
    start: Time | None = None
    """When work begins: setup, then service."""
    departure: Time | None = None
    """When the vehicle leaves."""
    late: Figure | None = None
    """How long after its window closed the work begins. Left out if it is on time."""
    quantity: Load | None = None
    """What is delivered."""
    share: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None
    """Of an order with `max_visits`: the part that this visit serves. A plan that is sent in may
    give `quantity` instead."""
    load: Load | None = None
    """What is aboard on leaving."""
    partner: VehicleUnit | None = Field(default=None, alias="with")
    """Of an `interchange`: the other driver."""
    done: Flag | None = None
    """In a replanned day: the stop lies in the past."""
    details: Details | None = None
    """Those of its location and its order. The order's win where both have a key."""

    @classmethod
    def trusted(cls, **fields: Any) -> Self:
        """From values that are known to be valid, in a fraction of `model_construct`'s time."""
        stop = object.__new__(cls)
        _set(stop, "__dict__", _EMPTY_STOP | fields)
        _set(stop, "__pydantic_fields_set__", set(fields))
        _set(stop, "__pydantic_extra__", None)
        _set(stop, "__pydantic_private__", None)
        return stop


_EMPTY_STOP = dict(Stop())
_set = object.__setattr__


class Route(Schema):
    vehicle: Id
    """The vehicle's id."""
    unit: Count | None = None
    """Which of its `count`, from 1."""
    period: Count | None = None
    """In `multi_period`: the period, from 1."""
    shift: Annotated[int, Field(strict=True, ge=0)] | None = None
    """Of a vehicle with `shifts`: the index of the one driven, from 0."""
    details: Details | None = None
    """Those of its vehicle."""
    distance: Figure | None = None
    duration: Figure | None = None
    """From leaving to ending, waits included."""
    cost: Figure | None = None
    stops: list[Stop]
    """In driving order. A plan that is sent in may leave out `start` and `end`."""


class Unassigned(Schema):
    order: Id
    """The order or shipment left out."""
    reason: Reason
    """`capacity`, `time_window`, `skills`, `unreachable` and `route_limit` hold for every plan.
    More reasons may be added."""
    detail: str = ""
    """The reason as a sentence."""
    covered_by: Id | None = None
    """In `covering_tour`: the location of the stop that covers it."""


class Cost(Schema):
    """The plan's cost, and its parts. Those with no default are left out where no such cost
    is set."""

    total: Figure = 0
    distance: Figure = 0
    duration: Figure = 0
    fixed: Figure = 0
    departure: Figure = 0
    holding: Figure = 0
    penalty: Figure = 0
    driving: Figure | None = None
    service: Figure | None = None
    overtime: Figure | None = None
    lateness: Figure | None = None
    preference: Figure | None = None
    """From the `cost` of places, and from `vehicle_costs`."""
    longest_route: Figure | None = None
    change: Figure | None = None
    """In a replanned day: for the orders that left their vehicles."""


class Swap(Schema):
    """Two drivers exchange their vehicles."""

    location: Id
    time: Figure
    """When the exchange begins."""
    drivers: list[VehicleUnit]


class Change(Schema):
    """How a replanned day differs from its parent's for one order or shipment."""

    order: Id
    type: Literal["added", "removed", "dropped", "reassigned", "relocated", "retimed"]
    """The largest thing that changed. More types may be added."""
    before: VehicleUnit | None = None
    after: VehicleUnit | None = None
    delay: Figure | None = None
    """How much later its service begins; negative if earlier."""


class Plan(Schema):
    routes: list[Route] = Field(default_factory=list)
    """One per vehicle used."""
    unassigned: list[Unassigned] = Field(default_factory=list)
    """Every order left out, with the reason."""
    cost: Cost | None = None
    stock: dict[str, list[Figure]] | None = None
    """In `multi_period`: each `inventory` order's stock at the end of every period."""
    swaps: list[Swap] | None = None
    """In `interchange`: the swaps made."""
    saving: Figure | None = None
    """In `interchange`: how much less this costs than the best plan found with no swaps."""
    changes: list[Change] | None = None
    """In a replanned day: what moved."""


class Violation(Schema):
    rule: str
    """The rule broken, such as `capacity`, `time_window` or `unserved`."""
    route: int | None = None
    """Index into the routes that were sent."""
    stop: int | None = None
    """Index into that route's stops as they were sent."""
    order: str | None = None
    excess: float | None = None
    """By how much the limit is passed."""
    priority: int = omitted_if(0)
    """Of `unserved`: the order's priority."""
    message: str


class Report(Schema):
    feasible: bool
    """Every rule holds and every required order is served."""
    objective: float
    violations: list[Violation]
    plan: Plan
    """The plan with its times, loads and costs filled in."""
    exact: SkipJsonSchema[bool] = Field(default=True, exclude=True)
    """False if the times of some route were found by a heuristic. Other times might then cost
    less, or keep a rule that is reported as broken."""

    @property
    def shortfall(self) -> tuple[int, int]:
        """The sum of the priorities left out, and `unserved`. Plans compare by this, then cost."""
        return sum(violation.priority for violation in self.violations), self.unserved

    @property
    def unserved(self) -> int:
        """How many required orders are left out."""
        return sum(violation.rule == UNSERVED for violation in self.violations)

    @property
    def obeys_rules(self) -> bool:
        """Whether the plan can be driven, though it may be partial."""
        return self.unserved == len(self.violations)
