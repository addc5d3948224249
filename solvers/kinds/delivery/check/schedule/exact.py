"""A route's cheapest schedule under every rule of time, as a mixed-integer program.

The route is a chain of pauses, with driving or work between them. Before each event come some
optional pauses on the road, for rests, and then a wait. Times count from the earliest departure.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from solvers.core.network import Floats
from solvers.kinds.delivery.check.schedule.events import Event, Given, Leg, Terms, rest_event
from solvers.kinds.delivery.check.schedule.exact_periods import Periods
from solvers.kinds.delivery.check.schedule.exact_rests import Pause, add_rests
from solvers.kinds.delivery.check.schedule.program import Linear, Program, total
from solvers.kinds.delivery.check.schedule.timetable import Timetable, drive

_EARLINESS_WEIGHT = 1e-3
_MOST_RESTS_ON_A_LEG = 20


class UnsuitedError(Exception):
    """The route cannot be stated as such a program."""


class _Times(NamedTuple):
    """The variables of one event."""

    pauses: list[Pause]
    """Those on the road before it, and then the wait."""
    start: Linear
    departure: Linear
    chosen: list[Linear]
    """For each slot, 1 if it is used."""


class RouteModel:
    """Adds one route to a program, which may hold others."""

    def __init__(self, program: Program, events: Sequence[Event], terms: Terms) -> None:
        self._program, self._events, self._terms = program, events, terms
        self._zero = terms.earliest
        self._floor = 0.0  # the current leg begins no sooner
        self._horizon = max(0.0, min(terms.latest, self._last_useful_time()) - self._zero)
        starts = max((event.leg.period_starts for event in events), key=len, default=())
        self._periods = Periods(program, [start - self._zero for start in starts], self._horizon)
        self._pauses: list[Pause] = []
        self._times: list[_Times] = []
        self._drives: list[tuple[Linear, Linear]] = []  # of the current leg
        self._waits: list[tuple[Linear, int]] = []  # its breaks' excuses, and the drives before
        self._driving, self._after_work = Linear(), False
        self.cost = Linear()

        self._departure = self._now = self._time()
        program.at_most(self._departure, max(0.0, terms.last_departure - self._zero))
        for number in range(len(events)):
            self._add_event(number)
        left = self._departure if terms.left is None else Linear(terms.left - self._zero)
        self.duration = self._now - left
        self._add_limits(left)
        if terms.fatigue is not None:
            add_rests(program, self._pauses, terms, (self._departure, self._now), self._horizon)
        self._add_excuses()
        self._add_costs()

    @property
    def tie_break(self) -> Linear:
        """Short first. Then early, and with no needless rests."""
        starts = total(times.start for times in self._times) + self._departure
        idle = total(p.ends - p.begins for times in self._times for p in times.pauses[:-1])
        return self.duration + (starts + idle) * (_EARLINESS_WEIGHT / (len(self._times) + 1))

    def timetable(self, solution: Floats) -> Timetable:
        """The solution, driven like any plan that gives its times."""

        def clock(time: Linear) -> float:
            return self._zero + round(time.value(solution), 9)

        events = []
        for event, times in zip(self._events, self._times, strict=True):
            slot = max(
                zip(times.chosen, event.slots, strict=True), key=lambda c: c[0].value(solution)
            )[1]
            for pause in times.pauses:
                begins, ends = clock(pause.begins), clock(pause.ends)
                just_waits = pause.excuse is None and ends <= slot.opens + self._terms.tolerance
                if ends - begins > 1e-7 and pause.in_rest.value(solution) > 0.5 and not just_waits:
                    rest = rest_event(event.leg, begins, ends - begins)
                    events.append(rest._replace(given=Given(start=begins)))
            given = (event.given or Given())._replace(start=clock(times.start))
            events.append(event._replace(slots=[slot], given=given))
        return drive(events, self._terms, clock(self._departure))

    def _last_useful_time(self) -> float:
        """Nothing changes after the last fixed time, so some best schedule ends by this time."""
        terms, events = self._terms, self._events
        fixed = [terms.earliest, *(due for _, due in terms.skipped)]
        needed = 0.0
        for event in events:
            fixed += [event.slots[-1].opens, *event.leg.period_starts[-1:]]
            fixed += [time for time in event.given or () if time is not None]
            needed += max(event.leg.durations) + max(slot.service for slot in event.slots)
            if terms.fatigue is not None:
                needed += terms.fatigue.rest.duration * (2 + self._rests_on(event.leg))
        return max(time for time in fixed if time < math.inf) + needed

    def _rests_on(self, leg: Leg) -> int:
        """How many rests can be of use on a leg: those due, and one to sit out each slow period."""
        if self._terms.fatigue is None or not any(leg.durations):
            return 0
        rest = self._terms.fatigue.rest
        limit = min(rest.max_driving or math.inf, rest.max_work or math.inf)
        changes = sum(
            self._zero + self._floor < start < self._terms.latest for start in leg.period_starts
        )
        count = math.ceil(max(leg.durations) / limit) + (changes + 1) // 2
        if count > _MOST_RESTS_ON_A_LEG:
            raise UnsuitedError
        return count

    def _time(self) -> Linear:
        return self._program.variable(0, self._horizon)

    def _advance(self) -> tuple[Linear, Linear]:
        before, self._now = self._now, self._time()
        self._program.at_most(before, self._now)
        return before, self._now

    def _drive(self, leg: Leg) -> Linear:
        if not any(leg.durations):
            return Linear()
        begins, ends = self._advance()
        self._drives.append((begins, ends))
        self._driving += ends - begins
        return ends - begins

    def _pause(self, driving: Linear, excuse: Linear | None = None) -> Pause:
        self._pauses.append(Pause(*self._advance(), driving, self._after_work, excuse))
        self._after_work = False
        return self._pauses[-1]

    def _add_event(self, number: int) -> None:
        program, event = self._program, self._events[number]
        on_the_road = self._rests_on(event.leg)
        if on_the_road and number and self._events[number - 1].is_break:
            on_the_road += 1  # to lengthen that break into a rest
        pauses = [self._pause(self._drive(event.leg), Linear()) for _ in range(on_the_road)]
        # A driver waits for a break only once the leg is driven.
        arrived = program.binary() if event.is_break and any(event.leg.durations) else None
        pauses.append(self._pause(self._drive(event.leg), arrived))
        if arrived is not None:
            self._waits.append((arrived, len(self._drives)))
        start = self._now
        if number == 0 and not self._terms.has_start:
            program.equal(start, self._departure)

        chosen = self._choose_slot(event, start)
        service = total(used * slot.service for used, slot in zip(chosen, event.slots, strict=True))
        if event.is_break:
            program.equal(self._pause(Linear()).ends, start + service)
        else:
            self._finish_leg(event.leg)
            self._now += service
            earliest = max(
                self._floor + min(event.leg.durations), event.slots[0].opens - self._zero
            )
            self._floor = earliest + min(slot.service for slot in event.slots)
            self._after_work = all(slot.service > 0 for slot in event.slots)
        self._keep_given(event, pauses[-1])
        self._times.append(_Times(pauses, start, self._now, chosen))

    def _choose_slot(self, event: Event, start: Linear) -> list[Linear]:
        program, zero, horizon = self._program, self._zero, self._horizon
        chosen = [program.binary() for _ in event.slots] if len(event.slots) > 1 else [Linear(1)]
        if len(chosen) > 1:
            program.equal(total(chosen), 1)
        opens, closes = Linear(), Linear()
        for used, slot in zip(chosen, event.slots, strict=True):
            opens += used * max(0.0, slot.opens - zero)
            closes += used * min(horizon, slot.closes - zero)
            self.cost += used * slot.cost
            if slot.grace:
                late = program.variable()
                program.at_most(late, used * min(slot.grace, horizon + max(0, zero - slot.closes)))
                closes += late
                self.cost += late * slot.per_late
        program.at_most(opens, start)
        program.at_most(start, closes)
        return chosen

    def _keep_given(self, event: Event, wait: Pause) -> None:
        program, (arrival, start, departure) = self._program, event.given or Given()
        if arrival is not None:
            program.at_most(Linear(arrival - self._zero), wait.ends)
            if not event.is_break:
                program.at_most(wait.begins, arrival - self._zero)
        if start is not None:
            program.equal(wait.ends, start - self._zero)
        if departure is not None:
            program.equal(self._pause(Linear()).ends, departure - self._zero)

    def _finish_leg(self, leg: Leg) -> None:
        drives, longest = self._drives, max(leg.durations)
        if drives:
            self._cover(leg)
        for arrived, before in self._waits:
            later = total(ends - begins for begins, ends in drives[before:])
            self._program.at_most(later + arrived * longest, longest)
        self._drives, self._waits = [], []

    def _cover(self, leg: Leg) -> None:
        """The leg's drives cover all of it, each at the pace of its periods."""
        if not all(leg.durations):
            raise UnsuitedError
        longest, covered = max(leg.durations), Linear()
        for begins, ends in self._drives:
            by_period = (
                self._periods.driven(begins, ends, self._floor)
                if leg.period_starts
                else {0: ends - begins}
            )
            covered += total(time * (longest / leg.durations[n]) for n, time in by_period.items())
        self._program.equal(covered, longest)

    def _add_limits(self, left: Linear) -> None:
        program, terms, end = self._program, self._terms, self._now
        program.at_most(end, self._horizon)
        program.at_most(self.duration, terms.max_duration)
        program.at_most(self._driving, terms.max_driving)
        for _, due in terms.skipped:
            due -= self._zero
            if left.constant + terms.tolerance < due < self._horizon:
                after = program.binary() if terms.left is None else Linear()
                program.at_most(after * due, self._departure)
                program.at_most(end, after * self._horizon + due)
        times = {event.step: t for event, t in zip(self._events, self._times, strict=True)}
        for ride in terms.rides:
            boarded = Linear(ride.left - self._zero)
            if ride.pickup is not None:
                boarded = times[ride.pickup].departure
            program.at_most(times[ride.dropoff].start - boarded, ride.limit)

    def _add_excuses(self) -> None:
        for pause in self._pauses:
            if pause.excuse is not None:
                allowed = (pause.in_rest + pause.excuse) * self._horizon
                self._program.at_most(pause.ends - pause.begins, allowed)

    def _add_costs(self) -> None:
        terms = self._terms
        self.cost += self.duration * terms.per_duration + self._departure * terms.per_delay
        self.cost += self._driving * terms.per_driving
        for beyond, rate in terms.surcharges:
            extra = self._program.variable()
            self._program.at_most(self.duration - beyond, extra)
            self.cost += extra * rate
