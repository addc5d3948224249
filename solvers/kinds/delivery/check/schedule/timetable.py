"""Drives a route from a given departure, doing everything as early as it can be done."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from solvers.kinds.delivery.check.schedule.events import Event, Given, Slot, Terms

_TIE = 1e-9
_NOTHING_GIVEN = Given()


class Timing(NamedTuple):
    arrival: float
    start: float
    departure: float
    slot: Slot
    driving: float
    """Since the event before."""
    ahead: float
    """For a break: the share of its leg that is still to be driven."""
    late: float
    """How long after its window it starts, as far as that is allowed."""
    overdue: float
    """How far it starts outside the allowed times."""
    too_soon: float
    """How much sooner than possible a given time is."""


@dataclass
class Timetable:
    events: Sequence[Event]
    departure: float
    left: float
    """When the route began: `departure`, unless it is under way."""
    timings: list[Timing] = field(default_factory=list)
    driving: float = 0
    fees: float = 0
    """What its slots and its lateness cost."""
    waiting: float = 0
    """How much later it could leave and still end as early."""
    slack: float = math.inf
    """How much later it could leave and keep its slots, with no more lateness."""
    binding: tuple[int, int] | None = None
    """The event and slot that set the slack."""
    on_time: bool = True
    """No event is overdue or too soon."""

    @property
    def end(self) -> float:
        return self.timings[-1].departure if self.timings else self.departure

    @property
    def duration(self) -> float:
        return self.end - self.left

    def cost(self, terms: Terms) -> float:
        """The part of the route's cost that depends on its times, up to a constant."""
        return (
            terms.duration_cost(self.duration)
            + terms.per_delay * (self.departure - terms.earliest)
            + terms.per_driving * self.driving
            + self.fees
        )

    def beats(self, other: "Timetable | None", terms: Terms) -> bool:
        """Whether it is cheaper, or as cheap and shorter."""
        if other is None:
            return True
        gain = other.cost(terms) - self.cost(terms)
        return gain > _TIE or (gain >= -_TIE and self.duration < other.duration - _TIE)


def drive(
    events: Sequence[Event],
    terms: Terms,
    departure: float,
    first_slots: Mapping[int, int] | None = None,
    punctual: bool = False,
) -> Timetable:
    """`first_slots` rules out an event's earlier slots. A `punctual` driver would rather wait for
    the next window than be late."""
    table = Timetable(events, departure, departure if terms.left is None else terms.left)
    now = busy = departure  # `busy` is where the clock would stand had nothing waited
    ahead, on_leg = 1.0, 0.0  # the current leg's share still to drive, and its driving so far
    for number, event in enumerate(events):
        ready, too_soon, driving = now, 0.0, 0.0
        if not event.is_break:
            leg = event.leg
            ready = (
                leg.drive(now, ahead)[0] if leg.period_starts else now + ahead * leg.durations[0]
            )
            driving = ready - now
            # A later departure only moves a break back along its leg, so the leg counts here.
            busy, ahead, on_leg = busy + on_leg + driving, 1.0, 0.0

        given = event.given or _NOTHING_GIVEN
        if given.arrival is not None:
            ready, too_soon = _pin(table, ready, busy, given.arrival, too_soon)
        begins = ready
        if given.start is not None:
            begins, too_soon = _pin(table, ready, busy, given.start, too_soon)
        position = 0
        if len(event.slots) > 1:
            first = first_slots.get(number, 0) if first_slots else 0
            may_wait = punctual and given.start is None
            position = _choose_slot(event.slots, first, begins, terms.tolerance, may_wait)
        slot = event.slots[position]
        overdue = begins - slot.closes - slot.grace
        if given.start is None:
            begins = max(begins, slot.opens)
        else:
            overdue = max(overdue, slot.opens - begins)
        late = min(begins - slot.closes, slot.grace)
        late = late if late > terms.tolerance else 0.0
        if number == 0 and not terms.has_start:
            table.departure = table.left = now = busy = ready = begins
        if slot.closes + late - busy < table.slack:
            table.slack, table.binding = slot.closes + late - busy, (number, position)

        if event.is_break:
            ready, ahead = event.leg.drive(now, ahead, until=begins)
            driving = ready - now
            on_leg += driving
        now, busy = begins + slot.service, busy + slot.service
        if given.departure is not None:
            now, too_soon = _pin(table, now, busy, given.departure, too_soon)
        if overdue > terms.tolerance or too_soon > terms.tolerance:
            table.on_time = False
        table.driving += driving
        table.fees += slot.cost + slot.per_late * late
        timing = Timing(ready, begins, now, slot, driving, ahead, late, overdue, too_soon)
        table.timings.append(timing)
    table.waiting = now - busy
    return table


def _pin(
    table: Timetable, possible: float, busy: float, given: float, too_soon: float
) -> tuple[float, float]:
    if given - busy < table.slack:
        table.slack, table.binding = given - busy, None
    return given, max(too_soon, possible - given)


def _choose_slot(
    slots: Sequence[Slot], first: int, ready: float, tolerance: float, punctual: bool
) -> int:
    """The cheapest that is open, or else the next to open; the last if all have closed."""

    def rank(number: int) -> tuple[bool, bool, float, float]:
        slot = slots[number]
        late, waits = max(0.0, ready - slot.closes - tolerance), ready < slot.opens - tolerance
        cost = slot.cost + slot.per_late * late
        return punctual and late > 0, waits, cost, max(ready, slot.opens) + slot.service + late

    numbers = range(first, len(slots))
    usable = (n for n in numbers if ready <= slots[n].closes + slots[n].grace + tolerance)
    return min(usable, key=rank, default=len(slots) - 1)
