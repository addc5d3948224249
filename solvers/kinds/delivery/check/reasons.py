"""Why an order is left out. A reason is certain only if no route at all could serve the order."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.network import Floats, Network
from solvers.core.plan import Reason, Unassigned
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.check.cargo import fits_current_trip, may_serve
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Place, Shipment, Vehicle

_DETAILS: dict[Reason, str] = {  # the certain ones, in the order in which they are tested
    "skills": "No vehicle that is available and allowed to serve it has the skills it needs.",
    "capacity": "No vehicle that may serve it can carry its goods.",
    "unreachable": "No road leads there and back for a vehicle that may serve it.",
    "time_window": "No vehicle can serve it within its window and the shift.",
    "route_limit": "Every route to it is too long for its vehicle's shift or limits.",
}
_MAX_SHORTEST_PATHS = 3_000  # locations; the work is quadratic


class _Candidate(NamedTuple):
    """A vehicle that could still be sent."""

    vehicle: Vehicle
    past: PastRoute | None
    origin: int
    ready: float


class _Reach:
    """Distances and durations between one location and all others, direct or by any detour."""

    def __init__(self, network: Network, detours: bool) -> None:
        self._network, self._detours = network, detours
        self._known: dict[tuple[int, bool], tuple[list[float], list[float]]] = {}

    def between(self, hub: int, other: int, outward: bool) -> tuple[float, float]:
        if (hub, outward) not in self._known:
            measures = (self._network.distance, self._network.duration)
            distances, durations = (self._spread(hub, outward, measure) for measure in measures)
            self._known[hub, outward] = distances, durations
        distances, durations = self._known[hub, outward]
        return distances[other], durations[other]

    def _spread(self, hub: int, outward: bool, measure: Callable[..., Floats]) -> list[float]:
        everywhere = np.arange(len(self._network))

        def legs(node: int) -> Floats:
            return measure(node, everywhere) if outward else measure(everywhere, node)

        best = legs(hub)
        if self._detours and len(best) > _MAX_SHORTEST_PATHS:
            return [0.0] * len(best)
        settled = np.zeros(len(best), np.bool_)
        for _ in range(len(best) if self._detours else 0):
            nearest = int(np.where(settled, np.inf, best).argmin())
            settled[nearest] = True
            best = np.minimum(best, best[nearest] + legs(nearest))
        return best.tolist()


class Reasons:
    def __init__(self, problem: DeliveryProblem) -> None:
        self._problem = problem
        self._direct = _Reach(problem.network, detours=False)
        self._shortest = _Reach(problem.network, detours=True)
        self._explained: dict[str, Unassigned] = {}

    def explain(self, request: Order | Shipment) -> Unassigned:
        if request.id not in self._explained:
            reason, detail = self._reason(request)
            self._explained[request.id] = Unassigned(order=request.id, reason=reason, detail=detail)
        return self._explained[request.id]

    def certain(self, request: Order | Shipment) -> Reason | None:
        past = self._problem.past
        if past is not None and request.id in past.stranded:
            return "stranded"
        reason = self._furthest_obstacle(request, self._direct)
        if reason in (None, "skills") or self._problem.network.surely_metric:
            return reason
        return self._furthest_obstacle(request, self._shortest)

    def _reason(self, request: Order | Shipment) -> tuple[Reason, str]:
        reason = self.certain(request)
        if reason == "stranded":
            return reason, "Its goods are aboard a vehicle that was removed."
        if reason is not None:
            return reason, _DETAILS[reason]
        if request.penalty is None:
            return "no_room", "It did not fit into this plan."
        return "not_worth_it", "No way was found to serve it for less than its penalty."

    @cached_property
    def _candidates(self) -> list[_Candidate]:
        problem, past = self._problem, self._problem.past
        read, index = problem.clock.read, problem.network.index
        now = -math.inf if past is None else read(past.now)
        candidates = []
        for vehicle in problem.vehicles:
            if past is None or past.idle_units(vehicle.id, vehicle.count):
                ready = max(now, read(vehicle.shift[0] if vehicle.shift else 0.0))
                candidates.append(_Candidate(vehicle, None, index(vehicle.start), ready))
            candidates += [
                _Candidate(vehicle, route, index(route.locations[-1]), read(route.free_at))
                for route in (past.routes if past else ())
                if route.vehicle == vehicle.id and not route.ended
            ]
        return candidates

    def _furthest_obstacle(self, request: Order | Shipment, reach: _Reach) -> Reason | None:
        furthest: Reason = "skills"
        for obstacle in self._obstacles(request, reach):
            if obstacle is None:
                return None
            furthest = max(furthest, obstacle, key=list(_DETAILS).index)
        return furthest

    def _obstacles(self, request: Order | Shipment, reach: _Reach) -> Iterator[Reason | None]:
        carrier = self._problem.past.carriers.get(request.id) if self._problem.past else None
        itineraries: list[list[Place | Order]]
        if isinstance(request, Order):
            itineraries = [[place] for place in request.alternatives]
        else:
            itineraries = [[request.dropoff] if carrier else [request.pickup, request.dropoff]]
        for candidate in self._candidates:
            if not may_serve(candidate.vehicle, request) or (
                carrier and carrier is not candidate.past
            ):
                continue
            if carrier is None and not self._can_carry(candidate, request):
                yield "capacity"
                continue
            release = request.release if isinstance(request, Order) and not carrier else None
            ready = -math.inf if release is None else self._problem.clock.read(release)
            for places in itineraries:
                yield self._travel_obstacle(candidate, places, ready, reach)

    def _can_carry(self, candidate: _Candidate, request: Order | Shipment) -> bool:
        problem, vehicle = self._problem, candidate.vehicle
        if isinstance(request, Order):
            amounts = [request.demand, request.pickup]
            last_trip = None if vehicle.reload_at else candidate.past
            if last_trip and not fits_current_trip(problem, last_trip, request):
                return False
        else:
            amounts = [request.amount]
        capacity = math.inf if vehicle.capacity is None else vehicle.capacity
        limits = problem.vector(capacity, missing=math.inf)
        return all(
            part <= limit + TOLERANCE
            for amount in amounts
            for part, limit in zip(problem.vector(amount), limits, strict=True)
        )

    def _travel_obstacle(
        self, candidate: _Candidate, places: list[Place | Order], release: float, reach: _Reach
    ) -> Reason | None:
        vehicle, clock, index = candidate.vehicle, self._problem.clock, self._problem.network.index
        locations = [index(place.location or "") for place in places]
        legs = [reach.between(candidate.origin, locations[0], outward=True)]
        if len(places) > 1:
            legs.append(self._between_places(reach, *locations))
        home = index(vehicle.end or vehicle.start)
        legs.append((0, 0) if vehicle.open else reach.between(home, locations[-1], outward=False))
        distance, driving = map(sum, zip(*legs, strict=True))
        if math.isinf(distance):
            return "unreachable"

        # A vehicle that reloads may be anywhere by the time of the release.
        time = candidate.ready if vehicle.reload_at else max(candidate.ready, release)
        for place, (_, travel) in zip(places, legs, strict=False):
            arrival = max(time + travel, release)
            windows = clock.windows(place.windows)
            opens = next(
                (opens for opens, closes in windows if arrival <= closes + TOLERANCE), None
            )
            if opens is None:
                return "time_window"
            time = max(arrival, opens) + place.service
        work = driving + sum(place.service for place in places)
        shift_end = clock.read(vehicle.shift[1]) if vehicle.shift else math.inf
        limits = (
            (candidate.ready + work, shift_end),
            (work, vehicle.max_duration),
            (distance, vehicle.max_distance),
        )
        if any(limit is not None and value > limit + TOLERANCE for value, limit in limits):
            return "route_limit"
        return "time_window" if time + legs[-1][1] > shift_end + TOLERANCE else None

    def _between_places(self, reach: _Reach, pickup: int, dropoff: int) -> tuple[float, float]:
        if reach is self._shortest:
            return reach.between(pickup, dropoff, outward=True)
        network = self._problem.network
        return float(network.distance(pickup, dropoff)), float(network.duration(pickup, dropoff))
