"""Checks one route's travel and times, and writes it out with its costs."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from solvers.core.checking import Audit
from solvers.core.plan import Route, Stop
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.check.cargo import Cargo, Vector, trips
from solvers.kinds.delivery.check.steps import Itinerary, Step
from solvers.kinds.delivery.check.timetable import (
    Event,
    Slot,
    Terms,
    Timetable,
    Timing,
    best_timetable,
    first_timetable,
)
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import Break, DeliveryProblem, Order


class RouteCheck:
    def __init__(self, problem: DeliveryProblem, audit: Audit, itinerary: Itinerary) -> None:
        self._problem, self._clock, self._network = problem, problem.clock, problem.network
        self._itinerary, self._steps = itinerary, itinerary.steps
        self._vehicle, self._past = itinerary.vehicle, itinerary.past
        self._shift = [self._clock.read(time) for time in self._vehicle.shift or (0.0,)]
        # Driving straight home is all that a late past leaves, so it breaks no rule.
        self._audit = Audit() if self._past and itinerary.serves_nothing else audit

        locations = [step.location for step in self._steps if step.location is not None]
        distances, durations = self._audit.legs(self._network, locations, itinerary.number or 0)
        loads = Cargo(problem, self._audit, itinerary).loads
        table = self._schedule(durations)

        left = self._clock.read(self._past.stops[0].departure) if self._past else table.departure
        distance, duration = math.fsum(distances) + self._past_distance(), table.end - left
        self._check_limits(distance, duration, table.end)
        rates = self._vehicle.cost
        self.costs = {
            "distance": rates.per_distance * distance,
            "duration": rates.per_duration * duration,
            "fixed": rates.fixed,
            "departure": rates.per_departure_delay * max(0.0, left - self._shift[0]),
        }
        self.route = Route(
            vehicle=self._vehicle.id,
            unit=itinerary.unit,
            distance=distance,
            duration=duration,
            cost=sum(self.costs.values()),
            stops=self._stops(table, loads),
        )

    def _past_distance(self) -> float:
        if self._past is None:
            return 0.0
        if self._past.distance is not None:
            return self._past.distance
        locations = [self._network.index(location) for location in self._past.locations]
        legs = self._network.distance(locations[:-1], locations[1:])
        return float(legs[np.isfinite(legs)].sum())

    def _check_limits(self, distance: float, duration: float, end: float) -> None:
        audit, vehicle, route = self._audit, self._vehicle, self._itinerary.number
        audit.limit("max_distance", "The distance", distance, vehicle.max_distance, route=route)
        audit.limit("max_duration", "The duration", duration, vehicle.max_duration, route=route)
        if vehicle.shift and (late := end - self._shift[1]) > TOLERANCE:
            audit.flag("shift", f"It ends {late:.10g} after its shift.", route=route, excess=late)

    def _schedule(self, durations: list[float]) -> Timetable:
        first_release = self._set_reload_slots()
        events, leg = [], 0
        for step in self._steps[1:]:
            travel = durations[leg] if leg < len(durations) else 0.0
            events.append(Event(step.slots, travel, step.location is None, step.given))
            leg += step.location is not None
        terms, skipped = self._terms(first_release), self._skipped_breaks()

        # Without a break, the route must lie wholly before or after its last window's close.
        edges = [-math.inf, *sorted(closes for _, closes in skipped), math.inf]
        options = [
            terms._replace(earliest=max(terms.earliest, after), latest=min(terms.latest, before))
            for after, before in pairwise(edges)
        ]
        table = best_timetable(events, options)
        if table is None:
            table = best_timetable(events, [terms]) or first_timetable(events, terms)
            self._flag_times(table, skipped)
        return table

    def _set_reload_slots(self) -> float:
        """Make each reload wait for its trip's orders, and give the first trip's release."""
        releases = []
        for trip in trips(self._steps):
            orders = (step.request for step in trip if isinstance(step.request, Order))
            times = (self._clock.read(o.release) for o in orders if o.release is not None)
            releases.append(max(times, default=-math.inf))
            if trip[0].type == "reload":
                trip[0].slots = [Slot(releases[-1], math.inf, self._vehicle.reload_time)]
        return releases[0]

    def _terms(self, release: float) -> Terms:
        vehicle, start = self._vehicle, self._steps[0]
        max_duration = math.inf if vehicle.max_duration is None else vehicle.max_duration
        if self._past is not None:
            earliest = last_departure = self._clock.read(self._past.free_at)
            max_duration -= earliest - self._clock.read(self._past.stops[0].departure)
        else:
            opens = {"shift": self._shift[0], "release": release}
            if self._problem.past is not None:
                opens["timing"] = self._clock.read(self._problem.past.now)
            earliest, last_departure = max(opens.values()), math.inf
            if start.given is not None and start.given.departure is not None:
                earliest = last_departure = start.given.departure
                for rule, time in opens.items():
                    if (early := time - earliest) > TOLERANCE:
                        self._flag(rule, f"It leaves {early:.10g} too early.", start, early)
        return Terms(
            earliest=earliest,
            latest=self._shift[1] if vehicle.shift else math.inf,
            last_departure=last_departure,
            max_duration=max_duration,
            per_duration=vehicle.cost.per_duration,
            per_delay=vehicle.cost.per_departure_delay,
            precision=self._clock.resolution,
        )

    def _skipped_breaks(self) -> list[tuple[Break, float]]:
        """Those not taken, each with the close of its last window."""
        taken = self._past.breaks if self._past else set()
        for step in self._steps:
            if step.type == "break" and step.break_id in taken:
                self._flag("break", f"The break {step.break_id!r} is taken twice.", step)
            taken.add(step.break_id)
        return [
            (rest, self._clock.windows(rest.windows)[-1][1])
            for rest in self._vehicle.breaks
            if rest.id not in taken
        ]

    def _flag_times(self, table: Timetable, skipped: list[tuple[Break, float]]) -> None:
        for step, timing in zip(self._steps[1:], table.timings, strict=True):
            if timing.overdue > TOLERANCE:
                rule = {"break": "break", "reload": "release"}.get(step.type, "time_window")
                message = f"It starts {timing.overdue:.10g} outside its window."
                self._flag(rule, message, step, timing.overdue)
            if timing.too_soon:
                message = f"A given time is {timing.too_soon:.10g} sooner than is possible."
                self._flag("timing", message, step, timing.too_soon)
        for rest, closes in skipped:
            if table.departure + TOLERANCE < closes < table.end - TOLERANCE:
                message = f"The break {rest.id!r} is due and not taken."
                self._audit.flag("break", message, route=self._itinerary.number)

    def _flag(self, rule: str, message: str, step: Step, excess: float | None = None) -> None:
        order, route = step.request.id if step.request else None, self._itinerary.number
        self._audit.flag(rule, message, route=route, stop=step.position, order=order, excess=excess)

    def _stops(self, table: Timetable, loads: list[Vector]) -> list[Stop]:
        stops = [
            self._stop(number, timing, loads[number])
            for number, timing in enumerate(table.timings, start=1)
        ]
        if self._past is not None:
            return self._after_past(self._past, stops)
        left, where = self._clock.write(table.departure), self._where(0)
        return [
            Stop(type="start", **where, arrival=left, departure=left, load=self._load(loads[0])),
            *stops,
        ]

    def _after_past(self, past: PastRoute, stops: list[Stop]) -> list[Stop]:
        made = []
        for stop in past.stops:
            location = None if stop.location is None else self._network.index(stop.location)
            where = {} if location is None else self._network.describe(location)
            made.append(Stop(**(dict(stop) | where), done=True))
        if stops and made[-1].type == "waypoint" and made[-1].location == stops[0].location:
            stops[0].arrival = made.pop().arrival
        return made + stops

    def _stop(self, number: int, timing: Timing, load: Vector) -> Stop:
        step, write, request = self._steps[number], self._clock.write, self._steps[number].request
        fields = self._where(number, timing.driven)
        if isinstance(request, Order):
            fields["quantity"] = self._load(self._problem.vector(request.demand))
            fields["place"] = timing.slot.place if request.places else None
        elif request is not None:
            fields["quantity"] = self._load(self._problem.vector(request.amount))
        return Stop(
            type=step.type,
            order=request.id if request else None,
            id=step.break_id,
            arrival=write(timing.arrival),
            start=None if step.type == "end" else write(timing.start),
            departure=write(timing.departure),
            load=self._load(load),
            **fields,
        )

    def _where(self, number: int, driven: float = 0) -> dict[str, Any]:
        """A break has a location only if it is taken at either end of its leg."""
        location = self._steps[number].location
        if location is None and not 0 < driven < 1 - 1e-12:
            around = self._steps[number:] if driven else self._steps[number::-1]
            location = next(step.location for step in around if step.location is not None)
        return {} if location is None else self._network.describe(location)

    def _load(self, load: Vector) -> Any:
        return self._problem.amount([round(part, 9) + 0.0 for part in load])
