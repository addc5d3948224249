"""Writes down the past of a plan, as it stands at the time of a replan."""

from collections.abc import Iterator

import numpy as np

from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.plan import Plan, VehicleUnit
from solvers.core.travel import RoadTravel
from solvers.kinds.delivery.past import WHOLE, Past, PastRoute, PastStop
from solvers.kinds.delivery.replan.edits import Edits
from solvers.kinds.delivery.replan.goods import Journey, Stocktaking
from solvers.kinds.delivery.replan.history import Historian
from solvers.kinds.delivery.replan.request import Position, ReplanRequest
from solvers.kinds.delivery.schema import DeliveryProblem

Driver = tuple[str, int, int]
"""A vehicle, a unit and a shift: what drives one route."""


class Recorder:
    def __init__(
        self, parent: DeliveryProblem, plan: Plan, request: ReplanRequest, edits: Edits
    ) -> None:
        self._parent, self._plan, self._request, self._edits = parent, plan, request, edits
        self._before = parent.past or Past()
        self._now = self._before.now if request.now is None else request.now
        removed = [*self._before.removed, *request.vehicles.remove]
        self._removed = dict.fromkeys((gone.vehicle, gone.unit) for gone in removed)

    def past(self) -> Past:
        request, kept = self._request, self._edits.kept
        journeys = list(self._journeys())
        finished = _finished(journeys)
        raise_faults(self._edits.removal_faults(finished))
        shared = self._before.shared_stock if request.shared_stock is None else request.shared_stock
        stocktaking = Stocktaking(self._parent, kept, finished, shared)
        routes = [self._route(journey, stocktaking) for journey in journeys]
        stranded = [*self._before.stranded]
        for route in routes:
            if self._removed.keys() & {(route.vehicle, route.unit), (route.vehicle, None)}:
                stranded += [] if route.ended else route.aboard
                route.ended = True
            if route.ended:
                route.aboard, route.shares_aboard = [], None
        return Past(
            now=self._now,
            change_cost=request.change_cost,
            shared_stock=shared,
            routes=routes,
            removed=[VehicleUnit(vehicle=vehicle, unit=unit) for vehicle, unit in self._removed],
            stranded=[id_ for id_ in stranded if id_ in kept and id_ not in finished],
        )

    def _journeys(self) -> Iterator[Journey]:
        if self._now is None:
            return
        historian, vehicles = Historian(self._parent, self._now), self._parent.vehicles_by_id
        planned = {(r.vehicle, r.unit or 1, r.shift or 0): r.stops for r in self._plan.routes}
        earlier = {(r.vehicle, r.unit, r.shift or 0): r for r in self._before.routes}
        made = {unit: historian.implied(stops) for unit, stops in planned.items()}
        reported: dict[Driver, str] = {}
        for number, position in enumerate(self._request.positions):
            unit, at = (
                (position.vehicle, position.unit, self._shift(position)),
                f"/positions/{number}",
            )
            if unit in earlier and earlier[unit].ended:
                raise InputError(Fault(at, "This vehicle's day had ended by the last replan."))
            stops = planned.setdefault(unit, [])
            made[unit] = historian.reported(
                vehicles[position.vehicle], unit[2], stops, position, at
            )
            reported[unit] = at
        _settle_claims(made, reported)
        for number, unit in enumerate(unit for unit, stops in made.items() if stops):
            if unit in reported:
                waypoint = f"/past/routes/{number}/stops/{len(made[unit]) - 1}"
                self._edits.blame(waypoint, reported[unit])
            yield Journey(
                vehicles[unit[0]], unit[1], unit[2], planned[unit], made[unit], earlier.get(unit)
            )

    def _shift(self, position: Position) -> int:
        if position.shift is not None:
            return position.shift
        shifts = self._parent.shifts_of(self._parent.vehicles_by_id[position.vehicle])
        time = self._parent.clock.read(position.time)
        begun = [shift for shift in shifts if shift[0] <= time]
        return shifts.index(max(begun, default=min(shifts)))

    def _route(self, journey: Journey, stocktaking: Stocktaking) -> PastRoute:
        read, last = self._parent.clock.read, journey.made[-1]
        assert self._now is not None
        idle = journey.vehicle.open and read(last.departure) < read(self._now)
        route = PastRoute(
            vehicle=journey.vehicle.id,
            unit=journey.unit,
            shift=journey.shift if journey.vehicle.shifts else None,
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
        network = self._parent.network_of(self._parent.vehicles_by_id[route.vehicle])
        locations, driven = route.locations, 0.0
        if isinstance(network.travel, RoadTravel) or any(at not in network for at in locations):
            return None
        if earlier and earlier.distance is not None:
            known = len(earlier.locations)
            if locations[:known] == earlier.locations:
                locations, driven = locations[known - 1 :], earlier.distance
        numbers = [network.index(location) for location in locations]
        legs = network.distance(numbers[:-1], numbers[1:])
        return driven + float(legs[np.isfinite(legs)].sum())


def _finished(journeys: list[Journey]) -> set[str | None]:
    """The orders and shipments that have been served in full."""
    shares: dict[str | None, float] = {}
    for stop in (stop for journey in journeys for stop in journey.made):
        if stop.type in ("order", "dropoff"):
            shares[stop.order] = shares.get(stop.order, 0) + (stop.share or 1)
    return {id_ for id_, share in shares.items() if share >= WHOLE}


def _forget_service(stop: PastStop) -> None:
    stop.place = stop.share = stop.late = None
    stop.type, stop.order, stop.start, stop.quantity = "waypoint", None, None, None


def _settle_claims(made: dict[Driver, list[PastStop]], reported: dict[Driver, str]) -> None:
    """A driver's report outranks what the plan implies of another vehicle."""
    claims: dict[str, Driver] = {}
    for unit in sorted(made, key=lambda unit: unit not in reported):
        for stop in made[unit]:
            is_part = (stop.share or 1) < WHOLE  # other vehicles may serve the other parts
            if (
                stop.order is not None
                and not is_part
                and claims.setdefault(stop.order, unit) != unit
            ):
                if unit in reported:
                    message = f"Another vehicle has completed {stop.order!r}. List it once."
                    raise InputError(Fault(f"{reported[unit]}/completed", message))
                _forget_service(stop)
