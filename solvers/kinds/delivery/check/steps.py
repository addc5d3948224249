"""Reads the stops of a route as it was sent: what each one means in the problem."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from solvers.core.checking import Audit, look_up
from solvers.core.errors import Fault, InputError
from solvers.core.plan import Route, Stop, StopType
from solvers.core.travel import LocationRef
from solvers.kinds.delivery.check.schedule.events import Given, Slot
from solvers.kinds.delivery.check.shares import read_share
from solvers.kinds.delivery.fields import for_vehicle
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import (
    REST,
    Break,
    DeliveryProblem,
    Order,
    Place,
    Shipment,
    Vehicle,
)
from solvers.kinds.delivery.schema.document import Interval
from solvers.kinds.delivery.usage import Usage

ANY_TIME = (Slot(-math.inf, math.inf, 0),)


@dataclass(slots=True)
class Step:
    type: StopType
    position: int | None
    """Among the stops that were sent."""
    location: int | None
    """None for a break, and for the start of a vehicle that has no `start`."""
    slots: Sequence[Slot] = ANY_TIME
    given: Given | None = None
    request: Order | Shipment | None = None
    share: float = 1
    break_: Break | None = None
    """Of a break that is not a rest."""

    @property
    def is_rest(self) -> bool:
        return self.type == "break" and self.break_ is None


def break_step(break_: Break, windows: list[Interval], position: int | None = None) -> Step:
    slots = [Slot(opens, closes, break_.duration) for opens, closes in windows]
    return Step("break", position, None, slots, break_=break_)


class Itinerary(NamedTuple):
    """What is still to be driven of a route, from its start to its end if it has one."""

    number: int | None
    """Among the routes that were sent."""
    vehicle: Vehicle
    shift: int
    past: PastRoute | None
    used: Usage | None
    steps: list[Step]

    @property
    def is_empty(self) -> bool:
        return all(step.type in ("start", "end") for step in self.steps)

    @property
    def serves_nothing(self) -> bool:
        return not any(step.request for step in self.steps)

    def where(self, step: Step) -> dict[str, Any]:
        """The fields by which a violation points at a step."""
        order = step.request.id if step.request else None
        return {"route": self.number, "stop": step.position, "order": order}


class StepReader:
    def __init__(self, problem: DeliveryProblem) -> None:
        self._problem = problem
        self._network = problem.network
        self._requests = problem.requests_by_id()
        self._windows: dict[int, list[Interval]] = {}

    @cached_property
    def _locations(self) -> dict[str, int]:
        return {id_: number for number, id_ in enumerate(self._network.ids)}

    def read(
        self,
        audit: Audit,
        route: Route,
        number: int | None,
        past: PastRoute | None,
        used: Usage | None,
    ) -> Itinerary:
        vehicle, index = self._problem.vehicles_by_id[route.vehicle], self._network.index
        origin = used.location if used else None if vehicle.start is None else index(vehicle.start)
        start = Step("start", None, origin)
        end = Step("end", None, None if vehicle.destination is None else index(vehicle.destination))
        itinerary = Itinerary(number, vehicle, route.shift or 0, past, used, [start])
        seen = Counter(stop.order for stop in past.stops) if past else Counter()
        set_up_at = None if used and not used.set_up else origin
        for position, stop in self._still_to_come(route, past):
            at = f"/routes/{number}/stops/{position}"
            if stop.type in ("start", "end"):
                terminal = start if stop.type == "start" else end
                terminal.position, terminal.given = position, self._given(stop, at)
                in_place = position == (0 if stop.type == "start" else len(route.stops) - 1)
                at_depot = stop.location in (None, self._network.ids[terminal.location or 0])
                if terminal.location is None or not (in_place and at_depot):
                    message = f"This is not where a route of {vehicle.id!r} has its {stop.type}."
                    audit.flag("depot", message, route=number, stop=position)
                continue
            if stop.type == "break":
                step = self._break(stop, position, itinerary, at)
            elif stop.type == "reload":
                step = self._reload(stop, position, vehicle, at)
            else:
                step = self._visit(stop, position, vehicle, seen, set_up_at, at)
            if step is None:
                message = f"{vehicle.id!r} cannot make this {stop.type} stop there."
                rule = "break" if stop.type == "break" else "location"
                audit.flag(rule, message, route=number, stop=position, order=stop.order)
                continue
            step.given = self._given(stop, at)
            if isinstance(order := step.request, Order) and (stop.share or order.max_visits > 1):
                step.share = read_share(self._problem, audit, order, stop, itinerary.where(step))
            set_up_at = set_up_at if step.location is None else step.location
            itinerary.steps.append(step)
        if end.location is not None and not (past and past.ended):
            itinerary.steps.append(end)
        self._forget_past_arrival(itinerary)
        return itinerary

    def _forget_past_arrival(self, itinerary: Itinerary) -> None:
        """A stop at the waypoint where the vehicle is free shows that past arrival."""
        past, (start, *steps) = itinerary.past, itinerary.steps
        if past is None or past.stops[-1].type != "waypoint" or not steps:
            return
        arrival, given = self._problem.clock.read(past.stops[-1].arrival), steps[0].given
        if given and given.arrival == arrival and steps[0].location == start.location:
            steps[0].given = given._replace(arrival=None)

    def _still_to_come(self, route: Route, past: PastRoute | None) -> list[tuple[int, Stop]]:
        stops = list(enumerate(route.stops))
        if past is None:
            return stops
        # A plan may repeat the past without marking it. An order that can be visited again is
        # taken as such a repeat only in a plan that also repeats when the visit began.
        made = Counter(stop.order for stop in past.stops if stop.order)
        starts = {(stop.order, stop.start) for stop in past.stops}
        behind = 0
        for position, stop in stops:
            request = self._requests.get(stop.order or "")
            splits = isinstance(request, Order) and request.max_visits > 1
            again = splits and not stop.done and (stop.order, stop.start) not in starts
            if stop.order and made[stop.order] and stop.type != "dropoff" and not again:
                made[stop.order] -= 1
                behind = position + 1
            elif stop.done or stop.type in ("start", "waypoint"):
                behind = position + 1
        ahead = stops[behind:]
        on_detour = any(stop.type == "waypoint" and not stop.done for _, stop in stops)
        if on_detour and not any(stop.order and stop.type != "break" for _, stop in ahead):
            return []  # the way home that the checker filled in, which it will find again
        return [(n, stop) for n, stop in ahead if not (past.ended and stop.type == "end")]

    def _break(self, stop: Stop, position: int, itinerary: Itinerary, at: str) -> Step | None:
        vehicle = itinerary.vehicle
        known: dict[str, Break | None] = {break_.id: break_ for break_ in vehicle.breaks}
        key = stop.id or stop.order or (next(iter(known)) if len(known) == 1 else None)
        if vehicle.rest is not None:
            key, known[REST] = key or (None if known else REST), None
        break_ = look_up(known, key, f"break of {vehicle.id!r}", f"{at}/id")
        if break_ is None:
            assert vehicle.rest is not None
            length = vehicle.rest.duration if stop.departure is None else 0.0
            return Step("break", position, None, [Slot(-math.inf, math.inf, length)])
        for candidate, windows in self._problem.breaks_of(vehicle, itinerary.shift):
            if candidate is break_:
                return break_step(break_, windows, position)
        return None

    def _reload(self, stop: Stop, position: int, vehicle: Vehicle, at: str) -> Step | None:
        depots = self._matching(vehicle.reload_at, stop, at)
        if not depots:
            return None
        return Step("reload", position, self._network.index(vehicle.reload_at[depots[0]]))

    def _visit(
        self,
        stop: Stop,
        position: int,
        vehicle: Vehicle,
        seen: Counter[str | None],
        set_up_at: int | None,
        at: str,
    ) -> Step | None:
        if stop.type not in ("order", "pickup", "dropoff"):
            raise InputError(Fault(f"{at}/type", f"This problem has no {stop.type} stops."))
        request = look_up(self._requests, stop.order, "order", f"{at}/order")
        kind: StopType = stop.type
        places: Sequence[Place | Order]
        if isinstance(request, Order):
            kind, places = "order", request.alternatives
        else:
            if kind == "order":
                kind = "dropoff" if seen[request.id] else "pickup"
            seen[request.id] += 1
            places = [request.pickup if kind == "pickup" else request.dropoff]
        if len(places) == 1 and stop.location is None and not stop.place:  # nothing to choose
            location = self._network.index(places[0].location or "")
            slots = self._slots(places[0], 0, vehicle, location != set_up_at)
            return Step(kind, position, location, slots, request=request)
        locations = [place.location or "" for place in places]
        chosen = self._matching(locations, stop, at)
        if not chosen:
            return None
        location = self._network.index(locations[chosen[0]])
        needs_setup = location != set_up_at
        slots = [slot for n in chosen for slot in self._slots(places[n], n, vehicle, needs_setup)]
        return Step(kind, position, location, sorted(slots), request=request)

    def _matching(self, options: Sequence[LocationRef], stop: Stop, at: str) -> list[int]:
        """The options that a stop can mean, all at one location."""
        chosen = [n for n in range(len(options)) if stop.place in (None, n)]
        if stop.location is not None:
            location = look_up(self._locations, stop.location, "location", f"{at}/location")
            return [n for n in chosen if self._network.index(options[n]) == location]
        if len(chosen) > 1 and len({options[n] for n in chosen}) > 1:
            raise InputError(Fault(f"{at}/location", "There is a choice: say which location."))
        return chosen

    def _slots(
        self, place: Place | Order, number: int, vehicle: Vehicle, needs_setup: bool
    ) -> list[Slot]:
        if (windows := self._windows.get(id(place))) is None:
            windows = self._windows[id(place)] = self._problem.windows_of(place)
        work = for_vehicle(place.service, vehicle.id)
        work += for_vehicle(place.setup, vehicle.id) if needs_setup else 0.0
        cost = place.cost + vehicle.cost.per_service * work
        grace, per_late = (place.late.grace, place.late.cost) if place.late else (0.0, 0.0)
        return [Slot(*window, work, number, cost, grace, per_late) for window in windows]

    def _given(self, stop: Stop, at: str) -> Given | None:
        if stop.arrival is None and stop.start is None and stop.departure is None:
            return None
        clock, times = self._problem.clock, []
        for field in Given._fields:
            time = getattr(stop, field)
            if time is not None and isinstance(time, float) == clock.uses_timestamps:
                form = "a timestamp" if clock.uses_timestamps else "a number"
                raise InputError(Fault(f"{at}/{field}", f"Give {form}, as the problem does."))
            times.append(None if time is None else clock.read(time))
        return Given(*times)
