"""The parts of an instance. Times are on the problem's clock; a limit not given is infinite."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from solvers.core.network import Flags, Floats
from solvers.core.plan import StopType

OPEN = -1
"""The end of a route that ends at its last stop, or the start of one that begins at its first."""

Windows = list[tuple[float, float]]


class BreakRule(NamedTuple):
    id: str
    duration: float
    windows: Windows
    always: bool = False
    max_load: Sequence[float] | None = None


class RestRule(NamedTuple):
    duration: float = math.inf
    max_driving: float = math.inf
    max_work: float = math.inf
    driven: float = 0
    """This and the next two are the state of a driver under way: see `Usage`."""
    worked: float = 0
    resting: float = 0


class Aboard(NamedTuple):
    """The current trip of a vehicle under way. Amounts are by dimension."""

    stock: Sequence[float]
    """What it can still deliver to orders; infinite for shared stock without a limit."""
    ballast: Sequence[float]
    """What stays aboard until the trip's end."""
    shipments: Sequence[float]
    """What it has picked up and is still to drop off."""
    capacity: Sequence[float]
    """The true capacity. `VehicleType.capacity` is the one for models that ignore `Aboard`."""
    may_serve: Flags
    """By task: whether it can be served before any reload."""
    shares: Mapping[int, float]
    """By task, for a split order of which only a part is aboard: that share of the task."""


@dataclass(frozen=True)
class VehicleType:
    """Vehicles that are alike in every way, in one shift. Of one under way, what is left."""

    vehicle: str
    count: int
    start: int
    end: int
    capacity: tuple[float, ...]
    earliest: float
    latest: float
    max_duration: float
    max_distance: float
    fixed: float
    """May be negative for a vehicle under way: `Instance.offset` already pays for its way home."""
    per_distance: float
    per_duration: float
    per_delay: float
    """Per unit of time from `earliest` to the departure."""
    per_driving: float = 0
    per_service: float = 0
    per_overtime: float = 0
    regular_duration: float = math.inf
    leave_by: float = math.inf
    max_driving: float = math.inf
    max_stops: float = math.inf
    speed_factor: float = 1
    profile: str | None = None
    """`Instance.network_of` gives its legs."""
    reload_at: tuple[int, ...] = ()
    """Empty if it makes one trip."""
    unload_at: tuple[int, ...] = ()
    """Empty unless it must end empty."""
    reload_time: float = 0
    max_trips: float = 1
    breaks: tuple[BreakRule, ...] = ()
    rest: RestRule = field(default=RestRule())
    shift: int | None = None
    """The index among the vehicle's `shifts`, if it has those."""
    unit: int | None = None
    """Set for one particular vehicle: under way, locked to, or with orders promised to it."""
    aboard: Aboard | None = None
    set_up: bool = True
    """A first stop at the `start` location needs no setup."""
    elapsed: float = 0
    """How long it has been under way."""
    idle_duration: float = 0
    """How long its whole route lasts if it serves nothing more."""

    @property
    def under_way(self) -> bool:
        """It leaves at `earliest` exactly, and may begin by driving to a reload."""
        return self.aboard is not None


@dataclass(frozen=True)
class Task:
    """Something to do at one of several places: an order, or either end of a shipment."""

    id: str
    type: StopType
    places: range
    demand: Sequence[float]
    """Aboard from the trip's depot until here."""
    pickup: Sequence[float]
    """Aboard from here until the trip's end. Negative at a shipment's dropoff."""
    release: float
    penalty: float
    """Infinite if required. A shipment's is at its pickup; its dropoff has 0, or infinity too."""
    partner: int = -1
    """The shipment's other end. Once picked up, a shipment is a lone dropoff with a demand."""
    priority: int = 0
    rank: int | None = None
    """None for the end of a shipment."""
    goods: str | None = None
    max_ride: float = math.inf
    """At a dropoff whose pickup is still to come."""
    deadline: float = math.inf
    """For the start of work at a lone dropoff, by its `max_ride`."""
    max_visits: int = 1
    """That are left."""
    share: float = 1
    """The part of a split order that is left. `demand` and `pickup` are of that part."""
    units: int | None = None
    """The size of that part, if it splits only into whole amounts."""


class Site(NamedTuple):
    """One place of one task."""

    task: int
    location: int
    service: float
    """The least for any vehicle. `Instance.terms` has each one's own."""
    windows: Windows
    late_cost: float = 0
    max_late: float = 0


class Terms(NamedTuple):
    """By site, for one vehicle type."""

    service: Floats
    setup: Floats
    cost: Floats
    """Of the place, the vehicle and a change of driver. A split order's change is left out."""


class Run(NamedTuple):
    """Tasks that come in this order."""

    tasks: list[int]
    direct: bool
    opens_route: bool
    closes_route: bool


class TaskGroup(NamedTuple):
    """Tasks that ride one route, all or none. Locks are in `Instance.allowed`."""

    tasks: list[int]
    runs: list[Run]


class Call(NamedTuple):
    """A visit to a site, with more than its number. A time that is None is left to the checker."""

    site: int
    share: float = 1
    """Of its task."""
    start: float | None = None


class Reload(NamedTuple):
    location: int
    start: float | None = None


class BreakStop(NamedTuple):
    id: str
    start: float | None = None
    departure: float | None = None


class IndexedRoute(NamedTuple):
    """A route in the instance's numbers. A step that is a number is a site."""

    vehicle_type: int
    steps: Sequence[int | Reload | BreakStop]


class DetailedRoute(NamedTuple):
    """The same with shares, and perhaps with times."""

    vehicle_type: int
    steps: Sequence[Call | Reload | BreakStop]
    departure: float | None = None
