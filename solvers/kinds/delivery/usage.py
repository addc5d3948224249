"""What the past of a replanned day has used up and spent, and what it leaves possible."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.fatigue import Fatigue
from solvers.kinds.delivery.fields import for_vehicle
from solvers.kinds.delivery.past import PastRoute, PastStop
from solvers.kinds.delivery.schema import Break, DeliveryProblem, Order, Place, Shipment, Vehicle
from solvers.kinds.delivery.schema.document import Interval


class Usage(NamedTuple):
    """A route up to where its vehicle is free again. Times are on the problem's clock."""

    shift: int
    left: float
    """When the route began."""
    free_at: float
    location: int
    """Where the vehicle is free."""
    set_up: bool
    """Its last real stop was at `location` too, so a stop there needs no setup."""
    distance: float
    driving: float
    stops: int
    """Orders and shipment ends."""
    trips: int
    """The current one included."""
    driving_since_rest: float
    work_since_rest: float
    """Up to `free_at`, so `resting` is included."""
    resting: float
    """How long the pause that runs up to `free_at` has lasted. It can be extended to a rest."""
    breaks: list[tuple[Break, list[Interval]]]
    """Those that are neither taken nor out of reach, with their windows."""
    rides: dict[str, float]
    """When each shipment aboard left its pickup."""
    closed: bool
    """It may serve nothing more: the route has ended, used its trips, or made its `last` stop."""
    made_last: bool
    """Its last stop so far completes a relation that closes the route."""
    costs: dict[str, float]
    """By part of the plan's cost. Overtime, `longest_route` and `change` are not included."""


def usage(problem: DeliveryProblem, route: PastRoute) -> Usage:
    vehicle, read = problem.vehicles_by_id[route.vehicle], problem.clock.read
    network, shift = problem.network_of(vehicle), route.shift or 0
    left, free_at = read(route.left), read(route.free_at)
    visited = [network.index(location) for location in route.locations]
    distance = route.distance
    if distance is None:
        legs = network.distance(visited[:-1], visited[1:])
        distance = float(legs[np.isfinite(legs)].sum())
    activities = list(_activities(problem, route))
    driving = sum(ends - begins for begins, ends, is_driving in activities if is_driving)
    fatigue = _fatigue(vehicle, left, activities)
    rates, shift_start = vehicle.cost, problem.shifts_of(vehicle)[shift][0]
    costs = {
        "distance": rates.per_distance * distance,
        "duration": rates.per_duration * (free_at - left),
        "fixed": rates.fixed,
        "departure": rates.per_departure_delay * max(0.0, left - shift_start),
        "driving": rates.per_driving * driving,
    }
    real = [stop.location for stop in route.stops if stop.type not in ("break", "waypoint")]
    trips, made_last = route.reloads + 1, _made_last(problem, route)
    return Usage(
        shift=shift,
        left=left,
        free_at=free_at,
        location=visited[-1],
        set_up=bool(real and real[-1] and network.index(real[-1]) == visited[-1]),
        distance=distance,
        driving=driving,
        stops=sum(stop.order is not None for stop in route.stops),
        trips=trips,
        driving_since_rest=fatigue.driving if fatigue else 0.0,
        work_since_rest=free_at - fatigue.rested_at if fatigue else 0.0,
        resting=free_at - fatigue.active_until if fatigue else 0.0,
        breaks=[
            (break_, windows)
            for break_, windows in problem.breaks_of(vehicle, shift)
            if break_.id not in route.breaks and windows[-1][1] >= free_at - TOLERANCE
        ],
        rides={
            stop.order: read(stop.departure)
            for stop in route.stops
            if stop.type == "pickup" and stop.order in route.aboard and stop.order
        },
        closed=route.ended or trips > (vehicle.max_trips or trips) or made_last,
        made_last=made_last,
        costs=costs | _costs_of_stops(problem, vehicle, route),
    )


def fits_current_trip(
    problem: DeliveryProblem, route: PastRoute, request: Order | Shipment
) -> bool:
    """Whether a vehicle under way may serve something without going back to a depot first."""
    return current_trip_obstacle(problem, route, request) is None


def current_trip_obstacle(
    problem: DeliveryProblem, route: PastRoute, request: Order | Shipment
) -> tuple[str, str] | None:
    """The rule that keeps a request off a vehicle's current trip, with a message."""
    assert problem.past is not None
    if problem.past.carriers.get(request.id) is route:
        return None
    if isinstance(request, Order):
        if request.max_visits > 1 and any(s.order == request.id for s in route.current_trip):
            return "max_visits", "This trip has visited it already."
        if request.id in (route.shares_aboard or ()):
            return None
        read = problem.clock.read
        released = request.release is None or read(request.release) <= read(route.left_depot)
        in_stock = problem.past.shared_stock or not any(problem.vector(request.demand))
        if not (released and in_stock):
            return "goods", "Its goods are still at a depot."
    if not (problem.has_ranks or request.goods):
        return None
    served = [problem.request(stop.order) for stop in route.current_trip if stop.order]
    if isinstance(request, Order):
        for other in served:
            if isinstance(other, Order) and other.rank > request.rank:
                return "rank", f"It comes after {other.id!r}, whose rank is higher."
    for other in (*served, *map(problem.request, (*route.aboard, *(route.shares_aboard or ())))):
        if (request.goods, other.goods) in problem.clashing_goods:
            return "incompatible", f"It shares a trip with {other.id!r}, which is {other.goods!r}."
    return None


def _activities(problem: DeliveryProblem, route: PastRoute) -> Iterator[tuple[float, float, bool]]:
    """When each stretch of driving or work began and ended, and whether it was driving."""
    read = problem.clock.read
    for before, stop in zip([None, *route.stops], route.stops, strict=False):
        if before is not None:
            yield read(before.departure), max(read(before.departure), read(stop.arrival)), True
        if stop.start is not None and stop.type != "break":
            yield read(stop.start), read(stop.departure), False


def _fatigue(
    vehicle: Vehicle, left: float, activities: list[tuple[float, float, bool]]
) -> Fatigue | None:
    if (rest := vehicle.rest) is None:
        return None
    fatigue = Fatigue(rest, left, left)
    for begins, ends, is_driving in activities:
        if ends - begins > 2 * TOLERANCE:
            fatigue.resume(begins, 2 * TOLERANCE)
            fatigue.spend(begins, ends, is_driving)
    # A limit that the past has overrun is no violation, but a rest is then due at once.
    if rest.max_driving is not None:
        fatigue.driving = min(fatigue.driving, rest.max_driving)
    if rest.max_work is not None:
        fatigue.rested_at = max(fatigue.rested_at, fatigue.active_until - rest.max_work)
    return fatigue


def _made_last(problem: DeliveryProblem, route: PastRoute) -> bool:
    assert problem.past is not None
    last = next(((s.order, s.type) for s in reversed(route.stops) if s.order), None)
    for relation in problem.relations:
        if relation.closes_route and last and relation.orders[-1] == last[0]:
            visits = relation.visits(problem.shipment_ids)
            if visits[-1] == last and all(visit in problem.past.done for visit in visits):
                return True
    return False


def _costs_of_stops(
    problem: DeliveryProblem, vehicle: Vehicle, route: PastRoute
) -> dict[str, float]:
    work = lateness = preference = 0.0
    before = None
    for stop in route.stops:
        location = None if stop.location is None else problem.network.index(stop.location)
        if stop.order is not None:
            request = problem.request(stop.order)
            place = _place(request, stop)
            work += for_vehicle(place.service, vehicle.id)
            work += for_vehicle(place.setup, vehicle.id) if location != before else 0.0
            lateness += (stop.late or 0) * (place.late.cost if place.late else 0)
            preference += place.cost
            if stop.type != "pickup":
                preference += for_vehicle(request.vehicle_costs, vehicle.id)
        if stop.type not in ("break", "waypoint"):
            before = location
    service = vehicle.cost.per_service * work
    return {"service": service, "lateness": lateness, "preference": preference}


def _place(request: Order | Shipment, stop: PastStop) -> Place | Order:
    if isinstance(request, Shipment):
        return request.pickup if stop.type == "pickup" else request.dropoff
    # An update may have shortened the list of places since the visit.
    return request.alternatives[min(stop.place or 0, len(request.alternatives) - 1)]
