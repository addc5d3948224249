"""A route as scheduling sees it. All times are on the problem's clock."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.fatigue import Fatigue

ADDED = -1
"""The `step` of a rest that scheduling has put in."""


class Slot(NamedTuple):
    """One way to serve a stop: a window of one of its places."""

    opens: float
    closes: float
    service: float
    """Setup included."""
    place: int = 0
    cost: float = 0
    """Of the place, and of the time that its service takes."""
    grace: float = 0
    """How long after `closes` work may still begin."""
    per_late: float = 0


class Given(NamedTuple):
    """Times that are fixed, by the plan's author or by scheduling."""

    arrival: float | None = None
    start: float | None = None
    departure: float | None = None


class Leg(NamedTuple):
    durations: Sequence[float]
    """What the whole leg takes before the first period, and then in each period."""
    period_starts: Sequence[float] = ()

    def drive(self, time: float, share: float, until: float = math.inf) -> tuple[float, float]:
        """Drive `share` of the leg, but not past `until`. Gives the time and the share left."""
        period = bisect_right(self.period_starts, time)
        while True:
            duration = self.durations[period]
            ends = self.period_starts[period] if period < len(self.period_starts) else math.inf
            stop = min(ends, until)
            if time + share * duration <= stop:
                return time + share * duration, 0.0
            if stop <= time:
                return time, share
            time, share, period = stop, share - (stop - time) / duration, period + 1
            if stop == until:
                return time, share


NO_LEG = Leg((0.0,))


class Event(NamedTuple):
    step: int
    """Its index among the route's steps, or `ADDED`."""
    slots: Sequence[Slot]
    """In order of opening."""
    leg: Leg
    """From the last location to this one. A break holds the leg that it interrupts."""
    is_break: bool = False
    is_rest: bool = False
    """A break that stands for the vehicle's `rest`."""
    given: Given | None = None


def rest_event(leg: Leg, opens: float, length: float) -> Event:
    return Event(ADDED, [Slot(opens, math.inf, length)], leg, is_break=True, is_rest=True)


class Ride(NamedTuple):
    """A shipment's `max_ride`, between two steps."""

    pickup: int | None
    """None if it was picked up in the past, at the time `left`."""
    dropoff: int
    limit: float
    left: float = 0


class Terms(NamedTuple):
    """The limits and prices of a route's times."""

    earliest: float
    last_departure: float
    latest: float
    """For the route's end."""
    left: float | None
    """When a route that is under way began."""
    has_start: bool
    """If not, the route begins with its first event."""
    max_duration: float
    max_driving: float
    """What is left of it."""
    skipped: Sequence[tuple[str, float]]
    """The breaks not taken, each with the time at which it falls due for a route under way."""
    rides: Sequence[Ride]
    fatigue: Fatigue | None
    """Of a vehicle with `rest`. Its times count only if the route is under way."""
    per_duration: float
    per_delay: float
    per_driving: float
    surcharges: Sequence[tuple[float, float]]
    """Each a duration, and the extra cost per unit of duration beyond it."""
    tolerance: float = TOLERANCE
    """By how much a limit may be passed. Written times have been rounded, so they get more."""

    def duration_cost(self, duration: float) -> float:
        extra = sum(rate * max(0.0, duration - beyond) for beyond, rate in self.surcharges)
        return self.per_duration * duration + extra
