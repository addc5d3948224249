"""Writes out the stops of a checked route."""

from typing import Any

from solvers.core.plan import Load, Stop
from solvers.kinds.delivery.check.cargo import Vector
from solvers.kinds.delivery.check.schedule.timetable import Timetable, Timing
from solvers.kinds.delivery.check.steps import Itinerary, Step
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import REST, DeliveryProblem, Order

_NEARLY_ALL = 1 - 1e-9


class StopWriter:
    def __init__(self, problem: DeliveryProblem, itinerary: Itinerary, loads: list[Vector]) -> None:
        self._problem, self._itinerary, self._loads = problem, itinerary, loads
        self._describe, self._write = problem.network.describe, problem.clock.write

    def stops(self, table: Timetable) -> list[Stop]:
        steps, past = self._itinerary.steps, self._itinerary.past
        stops, behind = [], 0  # the last step that has a location, or else the start
        for event, timing in zip(table.events, table.timings, strict=True):
            if event.is_break:
                stops.append(self._break(None if event.is_rest else event.step, behind, timing))
            else:
                behind = event.step
                stops.append(self._stop(steps[behind], timing, self._loads[behind]))
        if past is not None:
            stops = self._after_past(past, stops)
        elif steps[0].location is not None:
            left, where = self._write(table.departure), self._describe(steps[0].location)
            load = self._load(self._loads[0])
            stops.insert(
                0, Stop.trusted(type="start", **where, arrival=left, departure=left, load=load)
            )
        self._problem.add_details(stops)
        return stops

    def _after_past(self, past: PastRoute, stops: list[Stop]) -> list[Stop]:
        made, local = [], self._problem.clock.local
        for stop in past.stops:
            fields = dict(stop)
            if stop.location is not None:
                fields |= self._describe(self._problem.network.index(stop.location))
            for name in ("arrival", "start", "departure"):
                fields[name] = fields[name] and local(fields[name])
            made.append(Stop.trusted(**fields, done=True))
        # The waypoint where the vehicle is free only stands in for a stop that it makes there.
        here = stops and made[-1].type == "waypoint" and made[-1].location == stops[0].location
        if here and stops[0].type != "break":
            stops[0].arrival = made.pop().arrival
        return made + stops

    def _stop(self, step: Step, timing: Timing, load: Vector) -> Stop:
        assert step.location is not None
        fields, request, vector = self._describe(step.location), step.request, self._problem.vector
        if isinstance(request, Order):
            fields["quantity"] = self._load([step.share * part for part in vector(request.demand)])
            fields["place"] = timing.slot.place if request.places else None
            fields["share"] = step.share if request.max_visits > 1 and 0 < step.share <= 1 else None
        elif request is not None:
            fields["quantity"] = self._load(vector(request.amount))
        return Stop.trusted(
            type=step.type,
            order=request.id if request else None,
            arrival=self._write(timing.arrival),
            start=None if step.type in ("end", "waypoint") else self._write(timing.start),
            departure=self._write(timing.departure),
            late=timing.late or None,
            load=self._load(vector(0) if step.type == "end" else load),
            **fields,
        )

    def _break(self, number: int | None, behind: int, timing: Timing) -> Stop:
        break_ = None if number is None else self._itinerary.steps[number].break_
        return Stop.trusted(
            type="break",
            id=REST if break_ is None else break_.id,
            arrival=self._write(timing.arrival),
            start=self._write(timing.start),
            departure=self._write(timing.departure),
            load=self._load(self._loads[behind]),
            **self._where_break(behind, timing.ahead),
        )

    def _where_break(self, behind: int, ahead: float) -> dict[str, Any]:
        """A break has a location only if it is taken at either end of its leg."""
        steps = self._itinerary.steps
        origin = steps[behind].location
        following = (step.location for step in steps[behind + 1 :] if step.location is not None)
        location = next(following, origin) if ahead < 1 - _NEARLY_ALL else None
        location = origin if ahead > _NEARLY_ALL else location
        return {} if location is None else self._describe(location)

    def _load(self, load: Vector) -> Load:
        # Rounding is slow, and most loads are whole.
        return self._problem.amount([(round(x, 9) if x % 1 else x) + 0.0 for x in load])
