"""Continue a day that is under way, after Ozbaygin, "Exact solution approaches for
non-Hamiltonian vehicle routing problems", chapter 6. Loads neither numba nor SCIP."""

from collections.abc import Iterator

import numpy as np

from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.plan import Plan, Route, Stop, VehicleUnit
from solvers.core.schema import parse
from solvers.core.travel import RoadTravel
from solvers.kinds.delivery.check.changes import promises
from solvers.kinds.delivery.past import Past, PastRoute, PastStop
from solvers.kinds.delivery.replan.edits import Edits
from solvers.kinds.delivery.replan.goods import Journey, Stocktaking
from solvers.kinds.delivery.replan.history import Historian
from solvers.kinds.delivery.replan.request import ReplanRequest
from solvers.kinds.delivery.schema import DeliveryProblem, Order

__all__ = ["ReplanRequest", "replan"]


def replan(
    problem: DeliveryProblem, plan: Plan, request: ReplanRequest
) -> tuple[DeliveryProblem, Plan]:
    """The rest of the day as a new problem, and what is left of the checked `plan` to start from.

    Raises `InputError` with pointers into the request.
    """
    edits = Edits(problem, request)
    raise_faults(edits.faults())
    past = _Recorder(problem, plan, request, edits).past()
    try:
        child = parse(DeliveryProblem, edits.fields | {"past": past})
    except InputError as error:
        raise edits.traced(error) from None
    return child, Plan(routes=list(_rest_of(plan, child, past)))


class _Recorder:
    """Writes down the past."""

    def __init__(
        self, parent: DeliveryProblem, plan: Plan, request: ReplanRequest, edits: Edits
    ) -> None:
        self._parent, self._plan, self._request, self._edits = parent, plan, request, edits
        self._before = parent.past or Past(now=request.now)
        removed = [*self._before.removed, *request.vehicles.remove]
        self._removed = dict.fromkeys((gone.vehicle, gone.unit) for gone in removed)

    def past(self) -> Past:
        request, kept = self._request, self._edits.kept
        journeys = list(self._journeys())
        finished = {s.order for j in journeys for s in j.made if s.type in ("order", "dropoff")}
        raise_faults(self._edits.removal_faults(finished))
        shared = self._before.shared_stock if request.shared_stock is None else request.shared_stock
        stocktaking = Stocktaking(self._parent, kept, finished, shared)
        routes = [self._route(journey, stocktaking) for journey in journeys]
        stranded = [*self._before.stranded]
        for route in routes:
            if (route.vehicle, route.unit) in self._removed or (
                route.vehicle,
                None,
            ) in self._removed:
                stranded += [] if route.ended else route.aboard
                route.ended = True
            if route.ended:
                route.aboard = []
        return Past(
            now=request.now,
            shared_stock=shared,
            routes=routes,
            removed=[VehicleUnit(vehicle=vehicle, unit=unit) for vehicle, unit in self._removed],
            stranded=[id_ for id_ in stranded if id_ in kept and id_ not in finished],
            promised=promises(self._plan),
        )

    def _journeys(self) -> Iterator[Journey]:
        historian = Historian(self._parent, self._request.now)
        vehicles = {vehicle.id: vehicle for vehicle in self._parent.vehicles}
        planned = {(route.vehicle, route.unit or 1): route.stops for route in self._plan.routes}
        earlier = {(route.vehicle, route.unit): route for route in self._before.routes}
        made = {unit: historian.implied(stops) for unit, stops in planned.items()}
        reported: dict[tuple[str, int], str] = {}
        for number, position in enumerate(self._request.positions):
            unit, at = (position.vehicle, position.unit), f"/positions/{number}"
            if unit in earlier and earlier[unit].ended:
                raise InputError(Fault(at, "This vehicle's day had ended by the last replan."))
            stops = planned.setdefault(unit, [])
            made[unit] = historian.reported(vehicles[position.vehicle], stops, position, at)
            reported[unit] = at
        _settle_claims(made, reported)
        for number, unit in enumerate(unit for unit, stops in made.items() if stops):
            if unit in reported:
                waypoint = f"/past/routes/{number}/stops/{len(made[unit]) - 1}"
                self._edits.blame(waypoint, reported[unit])
            yield Journey(vehicles[unit[0]], unit[1], planned[unit], made[unit], earlier.get(unit))

    def _route(self, journey: Journey, stocktaking: Stocktaking) -> PastRoute:
        read, last = self._parent.clock.read, journey.made[-1]
        idle = journey.vehicle.open and read(last.departure) < read(self._request.now)
        route = PastRoute(
            vehicle=journey.vehicle.id,
            unit=journey.unit,
            stops=journey.made,
            ended=last.type == "end" or idle or bool(journey.earlier and journey.earlier.ended),
            **stocktaking.of(journey),
        )
        route.distance = self._distance(route, journey.earlier)
        for stop in route.stops:
            if stop.order is not None and stop.order not in self._edits.kept:
                _forget_service(stop)
        return route

    def _distance(self, route: PastRoute, earlier: PastRoute | None) -> float | None:
        """By the parent's travel, which the request may replace."""
        network, locations, driven = self._parent.network, route.locations, 0.0
        if isinstance(network.travel, RoadTravel) or any(at not in network for at in locations):
            return None
        if earlier and earlier.distance is not None:
            known = len(earlier.locations)
            if locations[:known] == earlier.locations:
                locations, driven = locations[known - 1 :], earlier.distance
        numbers = [network.index(location) for location in locations]
        legs = network.distance(numbers[:-1], numbers[1:])
        return driven + float(legs[np.isfinite(legs)].sum())


def _forget_service(stop: PastStop) -> None:
    stop.type, stop.order, stop.start, stop.quantity = "waypoint", None, None, None


def _settle_claims(
    made: dict[tuple[str, int], list[PastStop]], reported: dict[tuple[str, int], str]
) -> None:
    """A driver's report outranks what the plan implies of another vehicle."""
    claims: dict[str, tuple[str, int]] = {}
    for unit in sorted(made, key=lambda unit: unit not in reported):
        for stop in made[unit]:
            if stop.order is not None and claims.setdefault(stop.order, unit) != unit:
                if unit in reported:
                    message = f"Another vehicle has completed {stop.order!r}. List it once."
                    raise InputError(Fault(f"{reported[unit]}/completed", message))
                _forget_service(stop)


def _rest_of(plan: Plan, child: DeliveryProblem, past: Past) -> Iterator[Route]:
    """The choices of the old plan that still mean something. They may break the new rules."""
    requests = {request.id: request for request in (*child.orders, *child.shipments)}
    begun = {(route.vehicle, route.unit): route for route in past.routes}
    gone = {(removed.vehicle, removed.unit) for removed in past.removed}
    for route in plan.routes:
        history = begun.get((route.vehicle, route.unit or 1))
        if {(route.vehicle, route.unit), (route.vehicle, None)} & gone or (
            history and history.ended
        ):
            continue
        stops, reloads_made = [], history.reloads if history else 0
        for stop in route.stops:
            if stop.type == "reload":
                reloads_made -= 1
                stops += [Stop(type="reload", location=stop.location)] if reloads_made < 0 else []
            elif stop.type == "break" and not (history and stop.id in history.breaks):
                stops.append(Stop(type="break", id=stop.id))
            elif stop.order in requests and (stop.order, stop.type) not in past.done:
                request = requests[stop.order]
                place = _nearest_place(child, request, stop) if isinstance(request, Order) else None
                stops.append(Stop(type=stop.type, order=stop.order, place=place))
        yield Route(vehicle=route.vehicle, unit=route.unit, stops=stops)


def _nearest_place(child: DeliveryProblem, order: Order, stop: Stop) -> int:
    """Of an order's new places, the one most like that of its old stop."""
    network = child.network
    ids = [network.ids[network.index(place.location or "")] for place in order.alternatives]
    return min(range(len(ids)), key=lambda n: (ids[n] != stop.location, n != stop.place))
