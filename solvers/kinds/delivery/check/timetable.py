"""When each stop of a given route happens: the cheapest schedule, then shortest, then earliest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from solvers.core.schema import TOLERANCE

_TIE = 1e-9


class Slot(NamedTuple):
    """One way to serve a stop."""

    opens: float
    closes: float
    service: float
    place: int = 0


class Given(NamedTuple):
    """Times that the plan's author fixed."""

    arrival: float | None = None
    start: float | None = None
    departure: float | None = None


class Event(NamedTuple):
    slots: Sequence[Slot]
    """In order of opening."""
    travel: float
    """From the last location to this one. A break holds that of the leg it interrupts."""
    is_break: bool = False
    given: Given | None = None


class Terms(NamedTuple):
    earliest: float
    latest: float
    """For the route's end."""
    last_departure: float
    max_duration: float
    per_duration: float
    per_delay: float
    precision: float
    """Of given times."""


class Timing(NamedTuple):
    arrival: float
    start: float
    departure: float
    slot: Slot
    overdue: float
    """How long after its window it starts."""
    too_soon: float
    """How much sooner than possible a given time is."""
    driven: float
    """For a break: the share of its leg behind it."""


@dataclass
class Timetable:
    departure: float
    timings: list[Timing] = field(default_factory=list)
    waiting: float = 0
    """How much later it could leave and still end as early."""
    slack: float = math.inf
    """How much later it could leave and keep its slots."""
    binding: tuple[int, int] | None = None
    """The event and slot that set the slack."""
    on_time: bool = True

    @property
    def end(self) -> float:
        return self.timings[-1].departure if self.timings else self.departure

    @property
    def duration(self) -> float:
        return self.end - self.departure

    def meets(self, terms: Terms) -> bool:
        return (
            self.on_time
            and self.departure <= terms.last_departure + TOLERANCE
            and self.end <= terms.latest + TOLERANCE
            and self.duration <= terms.max_duration + TOLERANCE
        )


def best_timetable(events: Sequence[Event], options: Sequence[Terms]) -> Timetable | None:
    """The best that meets any of the terms, which share their costs and come earliest first."""
    best, best_cost = None, math.inf
    for terms in options:
        for table in _candidates(events, terms):
            cost = terms.per_duration * table.duration + terms.per_delay * table.departure
            if not table.meets(terms) or cost > best_cost + _TIE:
                continue
            if best is None or cost < best_cost - _TIE or table.duration < best.duration - _TIE:
                best, best_cost = table, cost
    return best


def first_timetable(events: Sequence[Event], terms: Terms) -> Timetable:
    """One to show the violations by, where none meets the terms."""
    return next(_candidates(events, terms))


def _candidates(events: Sequence[Event], terms: Terms) -> Iterator[Timetable]:
    """The best departure for each choice of slots that leaving later and later brings about."""
    departure, first_slots = terms.earliest, [0] * len(events)
    while True:
        table = _drive(events, departure, first_slots, terms.precision)
        slack = max(0.0, min(table.slack, terms.last_departure - departure))
        delay = min(table.waiting, slack)
        if terms.per_delay > terms.per_duration:
            delay = min(delay, max(0.0, table.duration - terms.max_duration))
        if delay > 0:
            yield _drive(events, departure + delay, first_slots, terms.precision)
        else:
            yield table
        if table.binding is None or not table.on_time or table.waiting <= slack:
            return
        event, slot = table.binding
        if slot + 1 == len(events[event].slots):
            return
        departure, first_slots[event] = departure + slack, slot + 1


def _drive(
    events: Sequence[Event], departure: float, first_slots: list[int], precision: float
) -> Timetable:
    """Do everything as early as it can be done."""
    table = Timetable(departure)
    now = busy = departure  # `busy` is where the clock would stand had nothing waited
    driven = 0.0  # of the current leg, before and between its breaks
    unspent = 0.0  # of the current leg's driving, which `busy` takes on at the leg's end
    for number, event in enumerate(events):
        ahead = event.travel - driven
        too_soon = 0.0
        if event.is_break:
            ready, unspent = now, event.travel
        else:
            ready, busy, driven, unspent = now + ahead, busy + event.travel, 0.0, 0.0

        given = event.given or _NOTHING_GIVEN
        if given.arrival is not None:
            ready, too_soon = _pin(table, ready, busy, given.arrival, too_soon)
        begins = ready
        if given.start is not None:
            begins, too_soon = _pin(table, ready, busy, given.start, too_soon)
        position = _choose_slot(event.slots, first_slots[number], begins)
        slot = event.slots[position]
        overdue = begins - slot.closes
        if given.start is not None:
            overdue = max(overdue, slot.opens - begins)
        begins = max(begins, slot.opens)
        if slot.closes - busy < table.slack:
            table.slack, table.binding = slot.closes - busy, (number, position)

        if event.is_break:
            ready = now + min(ahead, begins - now)
            driven += ready - now
        now, busy = begins + slot.service, busy + slot.service
        if given.departure is not None:
            now, too_soon = _pin(table, now, busy, given.departure, too_soon)
        too_soon = too_soon if too_soon > TOLERANCE + 2 * precision else 0.0
        table.on_time = table.on_time and overdue <= TOLERANCE and not too_soon
        share = driven / unspent if unspent else 0.0
        table.timings.append(Timing(ready, begins, now, slot, overdue, too_soon, share))
    table.waiting = now - busy
    return table


_NOTHING_GIVEN = Given()


def _pin(
    table: Timetable, possible: float, busy: float, given: float, too_soon: float
) -> tuple[float, float]:
    if given - busy < table.slack:
        table.slack, table.binding = given - busy, None
    return given, max(too_soon, possible - given)


def _choose_slot(slots: Sequence[Slot], first: int, ready: float) -> int:
    """The one that ends service soonest; the last if all have closed."""
    if len(slots) == 1:
        return 0
    return min(
        (n for n in range(first, len(slots)) if ready <= slots[n].closes + TOLERANCE),
        key=lambda n: (
            ready < slots[n].opens - TOLERANCE,
            max(ready, slots[n].opens) + slots[n].service,
        ),
        default=len(slots) - 1,
    )
