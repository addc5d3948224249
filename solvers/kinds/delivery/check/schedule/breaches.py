"""The rules of time that a timetable breaks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from solvers.kinds.delivery.check.schedule.events import Ride, Terms
from solvers.kinds.delivery.check.schedule.timetable import Timetable
from solvers.kinds.delivery.fatigue import Fatigue


class Breach(NamedTuple):
    rule: str
    message: str
    excess: float | None = None
    step: int | None = None


class Overrun(NamedTuple):
    """Driving or work that goes on after a rest has fallen due."""

    event: int
    excess: float
    rest_at: float | None
    """When a rest before this event should begin. None if no rest would help."""


def is_feasible(table: Timetable, terms: Terms) -> bool:
    return table.on_time and next(breaches(table, terms), None) is None


def breaches(table: Timetable, terms: Terms) -> Iterator[Breach]:
    if not table.on_time:
        yield from _missed_times(table, terms)
    for rule, excess, message in (
        ("leave_by", table.departure - terms.last_departure, "It leaves {} too late."),
        ("shift", table.end - terms.latest, "It ends {} after its shift."),
        ("max_duration", table.duration - terms.max_duration, "It lasts {} too long."),
        ("max_driving", table.driving - terms.max_driving, "It drives for {} too long."),
    ):
        if excess > terms.tolerance:
            yield Breach(rule, message.format(f"{excess:.10g}"), excess)
    for id_, due in terms.skipped:
        if table.left + terms.tolerance < due < table.end - terms.tolerance:
            yield Breach("break", f"The break {id_!r} is due and not taken.")
    for ride, excess in long_rides(table, terms):
        yield Breach("max_ride", f"It rides {excess:.10g} too long.", excess, ride.dropoff)
    if terms.fatigue is not None:
        yield from _rest_breaches(table, terms)


def long_rides(table: Timetable, terms: Terms) -> Iterator[tuple[Ride, float]]:
    if not terms.rides:
        return
    timings = {event.step: t for event, t in zip(table.events, table.timings, strict=True)}
    for ride in terms.rides:
        left = ride.left if ride.pickup is None else timings[ride.pickup].departure
        if (excess := timings[ride.dropoff].start - left - ride.limit) > terms.tolerance:
            yield ride, excess


def overruns(table: Timetable, terms: Terms) -> Iterator[Overrun]:
    fatigue = _initial_fatigue(table, terms)
    for event, begins, ends, is_driving in _activities(table, terms):
        rested = fatigue.resume(begins, terms.tolerance) or fatigue.rested_at >= begins
        allowance = fatigue.allowance(begins, is_driving)
        if (excess := ends - begins - allowance) > terms.tolerance:
            if is_driving and allowance > terms.tolerance:
                yield Overrun(event, excess, begins + allowance)
            else:
                yield Overrun(event, excess, None if rested else fatigue.active_until)
        fatigue.spend(begins, ends, is_driving)


def _initial_fatigue(table: Timetable, terms: Terms) -> Fatigue:
    assert terms.fatigue is not None
    if terms.left is None:
        return Fatigue(terms.fatigue.rest, table.departure, table.departure)
    return replace(terms.fatigue)


def _activities(table: Timetable, terms: Terms) -> Iterator[tuple[int, float, float, bool]]:
    """Each stretch of driving or work: its event, its times, and whether it is driving.

    The route's end comes last, as work that takes no time.
    """
    now = table.departure
    for number, (event, timing) in enumerate(zip(table.events, table.timings, strict=True)):
        if timing.driving > terms.tolerance:
            yield number, now, now + timing.driving, True
        if not event.is_break and timing.slot.service > 0:
            yield number, timing.start, timing.start + timing.slot.service, False
        now = timing.departure
    if table.events:
        yield len(table.events) - 1, now, now, False


def _rest_breaches(table: Timetable, terms: Terms) -> Iterator[Breach]:
    if (worst := max(overruns(table, terms), key=lambda o: o.excess, default=None)) is not None:
        message = f"It goes on for {worst.excess:.10g} after a rest is due."
        yield Breach("rest", message, worst.excess, table.events[worst.event].step)

    fatigue = _initial_fatigue(table, terms)
    rests = [number for number, event in enumerate(table.events) if event.is_rest][::-1]
    for event, begins, ends, is_driving in _activities(table, terms):
        short_by = fatigue.rest.duration - (begins - fatigue.active_until)
        while rests and (rests[-1] < event or begins == ends):
            step = table.events[rests.pop()].step
            if short_by > terms.tolerance:
                yield Breach("rest", f"This rest is {short_by:.10g} too short.", short_by, step)
        fatigue.spend(begins, ends, is_driving)


def _missed_times(table: Timetable, terms: Terms) -> Iterator[Breach]:
    for event, timing in zip(table.events, table.timings, strict=True):
        if timing.overdue > terms.tolerance:
            message = f"It starts {timing.overdue:.10g} outside its window."
            rule = "break" if event.is_break else "time_window"
            yield Breach(rule, message, timing.overdue, event.step)
        if timing.too_soon > terms.tolerance:
            message = f"A given time is {timing.too_soon:.10g} sooner than is possible."
            yield Breach("timing", message, timing.too_soon, event.step)
