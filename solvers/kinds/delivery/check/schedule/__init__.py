"""When each stop of a given route happens: the cheapest schedule, then shortest, then earliest."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from solvers.kinds.delivery.check.schedule.breaches import is_feasible
from solvers.kinds.delivery.check.schedule.departures import best_timetable, first_timetable
from solvers.kinds.delivery.check.schedule.events import Event, Terms
from solvers.kinds.delivery.check.schedule.exact import RouteModel, UnsuitedError
from solvers.kinds.delivery.check.schedule.program import Program, total
from solvers.kinds.delivery.check.schedule.timetable import Timetable, drive

_MOST_BINARIES = 400
_MOST_EVENTS = 500
_SECONDS_PER_PROGRAM = 5.0
_MOST_SHORTENINGS = 50
_TIE = 1e-9


class Schedule(NamedTuple):
    table: Timetable
    """Where no feasible timetable was found, one that shows what goes wrong."""
    exact: bool
    """No other times are cheaper, or feasible where these are not."""
    shortest: bool
    """No other feasible times make the route shorter, whatever they cost."""


class Job(NamedTuple):
    """A route to be scheduled."""

    events: Sequence[Event]
    terms: Terms
    timed: bool
    """The plan gives every time, so they are only to be verified."""


def schedule(job: Job, deadline: float) -> Schedule:
    """After the `deadline`, by `time.monotonic`, only the fast method is used."""
    events, terms, timed = job
    if timed:
        return Schedule(drive(events, terms, terms.earliest), exact=True, shortest=True)
    best = best_timetable(events, terms)
    if _is_plain(events, terms):
        exact, shortest = True, not terms.per_delay
    elif best is None:
        exact = shortest = _is_hopeless(events, terms)
    else:
        exact, shortest = _meets_lower_bound(best, terms)
    if not exact:
        tables, exact = _solve([job], deadline)
        if tables is not None and tables[0].beats(best, terms):
            best = tables[0]
        exact = exact and (tables is not None or best is None)
    if best is None:
        free = terms._replace(skipped=())
        table = best_timetable(events, free) or first_timetable(events, free)
        return Schedule(table, exact, shortest=True)
    return Schedule(best, exact, shortest)


def balance(
    jobs: Sequence[Job], schedules: Sequence[Schedule], rate: float, deadline: float
) -> list[Schedule]:
    """Reschedule routes where `rate`, paid on the longest duration, makes shorter ones pay."""
    floor = max((s.table.duration for s in schedules if s.shortest), default=0.0)
    numbers = [n for n, s in enumerate(schedules) if s.table.duration > floor + _TIE]
    balanced = list(schedules)
    if not numbers:
        return balanced
    tables, exact = _solve([jobs[n] for n in numbers], deadline, rate, floor)
    if tables is None:
        tables = _shortened(
            [jobs[n] for n in numbers], [balanced[n].table for n in numbers], rate, floor
        )
        exact = False
    for number, table in zip(numbers, tables, strict=True):
        balanced[number] = Schedule(table, exact, shortest=False)
    return balanced


def _shortened(
    jobs: list[Job], tables: list[Timetable], rate: float, floor: float
) -> list[Timetable]:
    """Shorten the longest route toward the second longest, for as long as that pays."""
    for _ in range(_MOST_SHORTENINGS):
        longest = max(range(len(tables)), key=lambda number: tables[number].duration)
        others = max([floor, *(t.duration for n, t in enumerate(tables) if n != longest)])
        events, terms, _timed = jobs[longest]
        terms = terms._replace(surcharges=[*terms.surcharges, (others, rate)])
        table = best_timetable(events, terms)
        if table is None or not table.beats(tables[longest], terms):
            break
        tables[longest] = table
    return tables


def _is_plain(events: Sequence[Event], terms: Terms) -> bool:
    """Whether only hard windows and breaks limit the times, so that trying departures is exact."""
    return not (terms.rides or terms.fatigue) and not any(
        event.leg.period_starts or event.slots[0].grace or _has_unlike_slots(event)
        for event in events
    )


def _has_unlike_slots(event: Event) -> bool:
    slots = event.slots
    return len(slots) > 1 and len({(s.service, s.cost, s.grace) for s in slots}) > 1


def _is_hopeless(events: Sequence[Event], terms: Terms) -> bool:
    """Whether even the earliest times, with no rests, come too late."""
    if any(map(_has_unlike_slots, events)):
        return False
    table = drive(events, terms, terms.earliest)
    too_late = max(table.end - terms.latest, table.departure - terms.last_departure)
    return not table.on_time or too_late > terms.tolerance


def _meets_lower_bound(table: Timetable, terms: Terms) -> tuple[bool, bool]:
    """Whether a timetable is as cheap, and as short, as its driving and work alone would be."""
    events = [event for event in table.events if not event.is_rest]
    if any(map(_has_unlike_slots, events)):
        return False, False
    driving = sum(min(event.leg.durations) for event in events if not event.is_break)
    duration = table.departure - table.left + driving + sum(e.slots[0].service for e in events)
    cost = terms.duration_cost(duration) + terms.per_driving * driving
    cost += sum(event.slots[0].cost for event in events)
    return table.cost(terms) <= cost + _TIE * max(1.0, cost), table.duration <= duration + _TIE


def _solve(
    jobs: Sequence[Job], deadline: float, longest_rate: float = 0, floor: float = 0
) -> tuple[list[Timetable] | None, bool]:
    """The cheapest timetables for these routes together, if found, and whether that is proven."""
    if time.monotonic() > deadline or sum(len(job.events) for job in jobs) > _MOST_EVENTS:
        return None, False
    program = Program()
    try:
        models = [RouteModel(program, job.events, job.terms) for job in jobs]
    except UnsuitedError:
        return None, False
    if program.binaries > _MOST_BINARIES:
        return None, False
    cost = total(model.cost for model in models)
    if longest_rate:
        longest = program.variable(floor)
        for model in models:
            program.at_most(model.duration, longest)
        cost += longest * longest_rate
    tie_break = total(model.tie_break for model in models)
    time_is_free = not all(job.terms.per_duration for job in jobs)
    solution, proven = program.minimize(cost, tie_break, _SECONDS_PER_PROGRAM, time_is_free)
    if solution is None:
        return None, proven
    tables = [model.timetable(solution) for model in models]
    if all(is_feasible(table, job.terms) for table, job in zip(tables, jobs, strict=True)):
        return tables, proven
    return None, False
