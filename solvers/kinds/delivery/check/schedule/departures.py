"""Schedules a route by trying departures, and driving on as early as possible from each.

This is exact for hard windows and breaks. With lateness, rides, rests or periods it is a heuristic.
"""

from collections.abc import Iterator, Sequence

from solvers.kinds.delivery.check.schedule.breaches import is_feasible, long_rides, overruns
from solvers.kinds.delivery.check.schedule.events import Event, Terms, rest_event
from solvers.kinds.delivery.check.schedule.timetable import Timetable, drive

_MOST_RESTS = 200
_MOST_RIDE_REPAIRS = 30
_MOST_PERIODS_TRIED = 24


def best_timetable(events: Sequence[Event], terms: Terms) -> Timetable | None:
    best = None
    for table in _candidates(events, terms):
        if is_feasible(table, terms) and table.beats(best, terms):
            best = table
    return best


def first_timetable(events: Sequence[Event], terms: Terms) -> Timetable:
    """The timetable by which to show the violations, where no feasible one was found."""
    return next(_candidates(events, terms))


def _candidates(events: Sequence[Event], terms: Terms) -> Iterator[Timetable]:
    # A route avoids a break by leaving after it falls due, and a slow period by leaving after it.
    period_starts = max((event.leg.period_starts for event in events), key=len, default=())
    later = [start for start in period_starts if terms.earliest < start < terms.latest]
    later = later[:_MOST_PERIODS_TRIED] + [due for _, due in terms.skipped]
    departures = sorted({time for time in later if terms.earliest < time <= terms.last_departure})
    has_choice = any(len(event.slots) > 1 and event.slots[0].grace for event in events)
    for departure in (terms.earliest, *departures):
        for punctual in (False, True) if has_choice else (False,):
            yield from _delayed(events, terms, departure, punctual)


def _delayed(
    events: Sequence[Event], terms: Terms, departure: float, punctual: bool
) -> Iterator[Timetable]:
    """The departures worth trying for each choice of slots that leaving later brings about."""
    first_slots: dict[int, int] = {}
    while True:
        table = drive(events, terms, departure, first_slots, punctual)
        departure = table.departure
        slack = max(0.0, min(table.slack, terms.last_departure - departure))
        for delay in _delays(table, terms, min(table.waiting, slack)):
            moved = (
                drive(events, terms, departure + delay, first_slots, punctual) if delay else table
            )
            yield _repaired(moved, terms) if terms.rides or terms.fatigue else moved
        if table.binding is None or not table.on_time or table.waiting <= slack:
            return
        event, slot = table.binding
        if slot + 1 == len(events[event].slots):
            return
        departure, first_slots[event] = departure + slack, slot + 1


def _delays(table: Timetable, terms: Terms, most: float) -> list[float]:
    """Leaving later by up to `most` shortens the route by as much. The best delay is at a kink."""
    if most <= 0:
        return [0.0]
    if terms.per_delay <= terms.per_duration:
        may_backfire = terms.fatigue or any(event.leg.period_starts for event in table.events)
        return [most, 0.0] if may_backfire else [most]
    durations = (terms.max_duration, *(beyond for beyond, _ in terms.surcharges))
    kinks = {min(most, max(0.0, table.duration - duration)) for duration in durations}
    return sorted(kinks | {most})


def _repaired(table: Timetable, terms: Terms) -> Timetable:
    """With rests where they fall due, and with pickups put off until no ride is too long."""
    events = [
        event._replace(slots=[slot for slot in event.slots if slot.opens >= timing.slot.opens])
        for event, timing in zip(table.events, table.timings, strict=True)
    ]
    numbers = {event.step: number for number, event in enumerate(events)}
    first = table = _with_rests(events, terms, table.departure)
    for _ in range(_MOST_RIDE_REPAIRS):
        excesses = {ride.pickup: excess for ride, excess in long_rides(table, terms)}
        if not excesses:
            return table
        for event, timing in zip(table.events, table.timings, strict=True):
            if event.step in excesses:
                floor = timing.start + excesses[event.step]
                slots = [
                    slot._replace(opens=max(slot.opens, floor))
                    for slot in event.slots
                    if floor <= slot.closes + slot.grace + terms.tolerance
                ]
                if not slots:
                    return first
                events[numbers[event.step]] = event._replace(slots=slots)
        table = _with_rests(events, terms, table.departure)
        if None in excesses or not table.on_time:
            break
    return first


def _with_rests(events: Sequence[Event], terms: Terms, departure: float) -> Timetable:
    """Puts in each rest as late as it can be taken."""
    events = list(events)
    table = drive(events, terms, departure)
    for _ in range(_MOST_RESTS if terms.fatigue else 0):
        overrun = next(overruns(table, terms), None)
        if overrun is None or overrun.rest_at is None or terms.fatigue is None:
            break
        # A pause that has already begun, such as a break, needs only to be made long enough.
        before = table.timings[overrun.event - 1].departure if overrun.event else table.departure
        begins = max(overrun.rest_at, before)
        length = overrun.rest_at + terms.fatigue.rest.duration - begins
        if length <= terms.tolerance:
            break
        events.insert(overrun.event, rest_event(events[overrun.event].leg, begins, length))
        table = drive(events, terms, departure)
    return table
