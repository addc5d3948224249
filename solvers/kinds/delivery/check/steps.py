"""Reads the stops of a route as it was sent: what each one means in the problem."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solvers.core.checking import Audit, look_up
from solvers.core.errors import Fault, InputError
from solvers.core.plan import Route, Stop, StopType
from solvers.core.travel import LocationRef
from solvers.kinds.delivery.check.timetable import Given, Slot
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Place, Shipment, Vehicle

ANY_TIME = (Slot(-math.inf, math.inf, 0),)


@dataclass(slots=True)
class Step:
    type: StopType
    position: int | None
    """Among the stops that were sent."""
    location: int | None
    """None for a break."""
    slots: Sequence[Slot] = ANY_TIME
    given: Given | None = None
    request: Order | Shipment | None = None
    break_id: str | None = None


class Itinerary(NamedTuple):
    """What is still to be driven of a route, from its start to its end if it has one."""

    number: int | None
    """Among the routes that were sent."""
    vehicle: Vehicle
    unit: int
    past: PastRoute | None
    steps: list[Step]

    @property
    def serves_nothing(self) -> bool:
        return all(step.type in ("start", "end") for step in self.steps)


class StepReader:
    def __init__(self, problem: DeliveryProblem) -> None:
        self._problem = problem
        self._network = problem.network
        self._locations = {id_: number for number, id_ in enumerate(self._network.ids)}
        self.requests = problem.requests_by_id()
        self._slots: dict[tuple[int, int], list[Slot]] = {}

    def read(
        self,
        audit: Audit,
        route: Route,
        number: int | None,
        vehicle: Vehicle,
        unit: int,
        past: PastRoute | None,
    ) -> Itinerary:
        origin = self._network.index(past.locations[-1] if past else vehicle.start)
        start = Step("start", None, origin)
        end = Step("end", None, self._network.index(vehicle.end or vehicle.start))
        steps = [start]
        seen = Counter(stop.order for stop in past.stops) if past else Counter()
        for position, stop in self._still_to_come(route, past):
            at = f"/routes/{number}/stops/{position}"
            if stop.type in ("start", "end"):
                terminal = start if stop.type == "start" else end
                terminal.position, terminal.given = position, self._given(stop, at)
                in_place = position == (0 if stop.type == "start" else len(route.stops) - 1)
                at_depot = stop.location in (None, self._network.ids[terminal.location or 0])
                if not (in_place and at_depot) or (stop.type == "end" and vehicle.open):
                    message = f"This is not where a route of {vehicle.id!r} has its {stop.type}."
                    audit.flag("depot", message, route=number, stop=position)
                continue
            step = self._step(stop, position, vehicle, seen, at)
            if step is None:
                message = f"{vehicle.id!r} cannot make this {stop.type} stop there."
                audit.flag("location", message, route=number, stop=position, order=stop.order)
            else:
                step.given = self._given(stop, at)
                steps.append(step)
        if not vehicle.open and not (past and past.ended):
            steps.append(end)
        return Itinerary(number, vehicle, unit, past, steps)

    def _still_to_come(self, route: Route, past: PastRoute | None) -> list[tuple[int, Stop]]:
        stops = list(enumerate(route.stops))
        if past is None:
            return stops
        # A plan may repeat the past without marking it.
        made = Counter(stop.order for stop in past.stops if stop.order)
        behind = 0
        for position, stop in stops:
            if stop.order and made[stop.order] and stop.type != "dropoff":
                made[stop.order] -= 1
                behind = position + 1
            elif stop.done or stop.type in ("start", "waypoint"):
                behind = position + 1
        return [(n, stop) for n, stop in stops[behind:] if not (past.ended and stop.type == "end")]

    def _step(
        self, stop: Stop, position: int, vehicle: Vehicle, seen: Counter[str | None], at: str
    ) -> Step | None:
        if stop.type == "break":
            breaks = {rest.id: rest for rest in vehicle.breaks}
            key = stop.id or stop.order or (next(iter(breaks)) if len(breaks) == 1 else None)
            rest = look_up(breaks, key, f"break of {vehicle.id!r}", f"{at}/id")
            windows = self._problem.clock.windows(rest.windows)
            slots = [Slot(*window, rest.duration) for window in windows]
            return Step("break", position, None, slots, break_id=rest.id)
        if stop.type == "reload":
            depots = self._matching(vehicle.reload_at, stop, at)
            location = self._network.index(vehicle.reload_at[depots[0]]) if depots else None
            return None if location is None else Step("reload", position, location)
        if stop.type not in ("order", "pickup", "dropoff"):
            raise InputError(Fault(f"{at}/type", f"This problem has no {stop.type} stops."))

        request = look_up(self.requests, stop.order, "order", f"{at}/order")
        kind: StopType = stop.type
        places: Sequence[Place | Order]
        if isinstance(request, Order):
            kind, places = "order", request.alternatives
        else:
            if kind == "order":
                kind = "dropoff" if seen[request.id] else "pickup"
            seen[request.id] += 1
            places = [request.pickup if kind == "pickup" else request.dropoff]
        locations = [place.location or "" for place in places]
        chosen = self._matching(locations, stop, at)
        if not chosen:
            return None
        slots = self._slots_of(places[chosen[0]], chosen[0])
        if len(chosen) > 1:
            slots = sorted(slot for n in chosen for slot in self._slots_of(places[n], n))
        location = self._network.index(locations[chosen[0]])
        return Step(kind, position, location, slots, request=request)

    def _matching(self, options: Sequence[LocationRef], stop: Stop, at: str) -> list[int]:
        """The options that a stop can mean, all at one location."""
        chosen = [n for n in range(len(options)) if stop.place in (None, n)]
        if stop.location is not None:
            location = look_up(self._locations, stop.location, "location", f"{at}/location")
            return [n for n in chosen if self._network.index(options[n]) == location]
        if len(chosen) > 1 and len({options[n] for n in chosen}) > 1:
            raise InputError(Fault(f"{at}/location", "There is a choice: say which location."))
        return chosen

    def _slots_of(self, place: Place | Order, number: int) -> list[Slot]:
        key = id(place), number
        if key not in self._slots:
            windows = self._problem.clock.windows(place.windows)
            self._slots[key] = [Slot(*window, place.service, number) for window in windows]
        return self._slots[key]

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
