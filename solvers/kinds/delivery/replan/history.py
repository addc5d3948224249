"""The stops that a vehicle has made, or can no longer avoid."""

from collections import Counter
from typing import Any

from solvers.core.errors import Fault, InputError, suggestion
from solvers.core.plan import Stop, StopType
from solvers.core.schema import Time
from solvers.core.travel import Location, LocationRef
from solvers.kinds.delivery.past import PastStop
from solvers.kinds.delivery.replan.request import Position
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment, Vehicle


class Historian:
    """Reads the routes of a checked plan at the time `now`."""

    def __init__(self, problem: DeliveryProblem, now: Time) -> None:
        self._problem = problem
        self._read = problem.clock.read
        self._now = now
        self._requests = problem.requests_by_id()

    def implied(self, stops: list[Stop]) -> list[PastStop]:
        """Had everything gone to plan. Empty for a vehicle that has not left."""
        now = self._read(self._now)
        begun = int(stops[0].type == "start")
        while begun < len(stops) and (stops[begun].done or self._begins(stops[begun]) <= now):
            begun += 1
        made = [self._past(stop) for stop in stops[:begun]]
        if not made:
            return []
        driving = self._read(made[-1].departure) < now or made[-1].location is None
        if made[-1].type == "start" and not driving and not stops[0].done:
            return []
        for stop in stops[begun:] if driving else ():
            if stop.location is not None:
                assert stop.arrival is not None
                made.append(self._waypoint(self._reference(stop.location), stop.arrival, made))
                break
            made.append(self._past(stop))  # a break on the way there
        return made

    def reported(
        self, vehicle: Vehicle, shift: int, stops: list[Stop], position: Position, at: str
    ) -> list[PastStop]:
        """As the driver reports. Planned times are kept where they lie before the report."""
        settled = [self._past(stop) for stop in stops if stop.done]
        while settled and settled[-1].type == "waypoint":
            settled.pop()
        at_depot = position.location == vehicle.start and self._read(position.time) <= self._read(
            self._now
        )
        if at_depot and not settled and not position.completed:
            return []
        made = settled or self._start(vehicle, shift, stops)
        planned = [stop for stop in stops if not stop.done and stop.type not in ("start", "end")]
        known, listed = Counter(stop.order for stop in settled), Counter[str]()
        for number, order in enumerate(position.completed):
            listed[order] += 1
            kind = self._stop_type(order, listed[order], f"{at}/completed/{number}")
            if listed[order] > known[order]:
                time = made[-1].departure if made else position.time
                made += self._take_up_to(planned, order, kind) or [
                    self._unplanned(order, kind, time)
                ]
        while planned and planned[0].order is None and self._is_behind(planned[0], position):
            made.append(self._past(planned.pop(0)))

        self._squeeze(made, position.time)
        return [*made, self._waypoint(position.location, position.time, made)]

    def _squeeze(self, stops: list[PastStop], latest: Time) -> None:
        """Make the times of these stops rise, and end by `latest`."""
        last = stops[0].arrival if stops else latest
        for stop in stops:
            for field in ("arrival", "start", "departure"):
                if (time := getattr(stop, field)) is not None:
                    last = min(max(time, last, key=self._read), latest, key=self._read)
                    setattr(stop, field, last)

    def _begins(self, stop: Stop) -> float:
        time = stop.arrival if stop.start is None else stop.start
        assert time is not None
        return self._read(time)

    def _reference(self, location: str) -> LocationRef:
        """Inline coordinates stay inline, since the order that brought them may go."""
        place = self._problem.network.places[self._problem.network.index(location)]
        return location if isinstance(place, Location) else place

    def _past(self, stop: Stop) -> PastStop:
        fields: dict[str, Any] = {name: getattr(stop, name) for name in PastStop.model_fields}
        return PastStop(**fields | {"location": stop.location and self._reference(stop.location)})

    def _waypoint(self, location: LocationRef, arrival: Time, made: list[PastStop]) -> PastStop:
        leaves = max(arrival, self._now, key=self._read)
        return PastStop(
            type="waypoint",
            location=location,
            arrival=arrival,
            departure=leaves,
            load=made[-1].load if made else None,
        )

    def _start(self, vehicle: Vehicle, shift: int, stops: list[Stop]) -> list[PastStop]:
        if vehicle.start is None:
            return []
        if stops:
            return [self._past(stops[0])]
        left = vehicle.all_shifts[shift][0] if vehicle.all_shifts else 0.0
        return [PastStop(type="start", location=vehicle.start, arrival=left, departure=left)]

    def _stop_type(self, order: str, occurrence: int, at: str) -> StopType:
        if order not in self._requests:
            advice = suggestion(order, self._requests)
            raise InputError(Fault(at, f"The old plan's problem has no order {order!r}.{advice}"))
        ends: list[StopType] = ["order"]
        if isinstance(request := self._requests[order], Shipment):
            ends = ["pickup", "dropoff"]
        else:
            ends *= request.max_visits
        if occurrence > len(ends):
            raise InputError(Fault(at, f"{order!r} is listed too often."))
        return ends[occurrence - 1]

    def _take_up_to(self, planned: list[Stop], order: str, kind: StopType) -> list[PastStop]:
        """Remove a stop from those planned, along with the reloads and breaks before it."""
        for number, stop in enumerate(planned):
            if (stop.order, stop.type) == (order, kind):
                taken = [earlier for earlier in planned[:number] if earlier.order is None]
                planned[: number + 1] = [skipped for skipped in planned[:number] if skipped.order]
                return [self._past(made) for made in (*taken, stop)]
        return []

    def _unplanned(self, order: str, kind: StopType, time: Time) -> PastStop:
        request = self._requests[order]
        place = request.alternatives[0] if isinstance(request, Order) else getattr(request, kind)
        return PastStop(
            type=kind,
            order=order,
            location=place.location,
            place=0 if isinstance(request, Order) and request.places else None,
            arrival=time,
            start=time,
            departure=time,
        )

    def _is_behind(self, stop: Stop, position: Position) -> bool:
        """Whether a break or reload that was next is taken to be over."""
        assert stop.departure is not None
        here = stop.type == "reload" and self._reference(stop.location or "") == position.location
        return not here and self._read(stop.departure) <= self._read(position.time)
