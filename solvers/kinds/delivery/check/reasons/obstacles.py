"""What keeps each vehicle from serving a request, even on a route of its own.

Every test is generous, so that an obstacle holds for all plans: it allows for lateness, for
splits and for the fastest period, and leaves out setup, breaks and rests.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.check.paths import Measure
from solvers.kinds.delivery.check.reasons.candidates import Candidate
from solvers.kinds.delivery.check.reasons.legs import DirectLegs
from solvers.kinds.delivery.check.reasons.ways import Ways
from solvers.kinds.delivery.check.shares import past_shares
from solvers.kinds.delivery.open_groups import OpenGroup
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment
from solvers.kinds.delivery.usage import current_trip_obstacle


class Obstacle(IntEnum):
    """In the order in which they are tested. A request is told the furthest that a vehicle gets."""

    NOT_ALLOWED = auto()
    SKILLS = auto()
    CAPACITY = auto()
    CURRENT_TRIP = auto()
    NO_ROAD = auto()
    RELEASE = auto()
    WINDOW = auto()
    BACK_LATE = auto()
    MAX_STOPS = auto()
    MAX_RIDE = auto()
    MAX_WORK = auto()
    SHIFT_LENGTH = auto()
    MAX_DURATION = auto()
    MAX_DRIVING = auto()
    MAX_DISTANCE = auto()
    NONE = auto()


class Finding(NamedTuple):
    obstacle: Obstacle
    excess: float
    """By how much the vehicle that comes nearest misses."""
    candidate: Candidate | None


Test = tuple[Obstacle, Floats | Flags | float]
"""An obstacle, and by how much it is missed on each way."""


class Survey:
    def __init__(
        self,
        problem: DeliveryProblem,
        requests: Sequence[Order | Shipment],
        groups: Mapping[str, OpenGroup],
    ) -> None:
        self._problem, self._requests = problem, requests
        self.ways = Ways(problem, requests)
        self._carriers = problem.past.carriers if problem.past else {}
        skill_sets: dict[frozenset[str], int] = {}
        self._skills = np.array(
            [skill_sets.setdefault(frozenset(r.skills), len(skill_sets)) for r in requests]
        )
        self._skill_sets = list(skill_sets)
        self._skilled: dict[frozenset[str], Flags] = {}
        self._loads = np.array([self._least_load(request) for request in requests])
        self._release = np.array([self._release_of(request) for request in requests])
        self._max_ride = np.array([self._max_ride_of(request) for request in requests])
        self._open_to_all = np.ones(len(requests), np.bool_)
        self._reserved: dict[object, list[int]] = {}  # by vehicle id, or by `id` of a past route
        for number, request in enumerate(requests):
            if (keys := self._reserved_for(request, groups.get(request.id))) is not None:
                self._open_to_all[number] = False
                for key in keys:
                    self._reserved.setdefault(key, []).append(number)
        self._rides: dict[tuple[int, Measure], Floats] = {}

    def findings(self, candidates: Sequence[Candidate], legs: DirectLegs) -> dict[str, Finding]:
        """For each request that no candidate can serve."""
        owner, count = self.ways.request, len(self.ways.request)
        furthest = np.full(count, int(Obstacle.NOT_ALLOWED))
        least_excess, nearest = np.full(count, np.inf), np.full(count, -1)
        servable = np.zeros(len(self._requests), np.bool_)
        rows = np.arange(count)  # the ways of the requests that no candidate so far can serve
        for number, candidate in enumerate(candidates):
            for obstacle, stopped, excess in self._outcomes(candidate, rows, legs):
                if obstacle == Obstacle.NONE:
                    servable[owner[stopped]] = True
                    rows = rows[~servable[owner[rows]]]
                    continue
                so_far = furthest[stopped]
                nearer = (so_far < obstacle) | (so_far == obstacle) & (
                    excess < least_excess[stopped]
                )
                better = stopped[nearer]
                furthest[better], least_excess[better], nearest[better] = (
                    obstacle,
                    excess[nearer],
                    number,
                )
            if not len(rows):
                break
        return {  # a request's best way comes last, and so replaces its others
            self._requests[owner[row]].id: Finding(
                Obstacle(furthest[row]),
                float(least_excess[row]),
                candidates[nearest[row]] if nearest[row] >= 0 else None,
            )
            for row in rows[np.lexsort((-least_excess[rows], furthest[rows]))].tolist()
        }

    def _outcomes(
        self, candidate: Candidate, rows: Ints, legs: DirectLegs
    ) -> Iterator[tuple[Obstacle, Ints, Floats]]:
        """The ways that each obstacle is the first to stop, with their excess."""
        allowed = self._open_to_all.copy()
        for key in (candidate.vehicle.id, id(candidate.past)):
            allowed[self._reserved.get(key, [])] = True
        rows = rows[allowed[self.ways.request[rows]]]
        for tests in (self._cargo_tests, self._trip_tests, self._travel_tests):
            if not len(rows):
                return
            passing = np.ones(len(rows), np.bool_)
            for obstacle, excess in tests(candidate, rows, legs):
                if (stopped := passing & (excess > TOLERANCE)).any():
                    yield obstacle, rows[stopped], np.broadcast_to(excess, len(rows))[stopped]
                    if not (passing := passing & ~stopped).any():
                        return
            rows = rows[passing]
        yield Obstacle.NONE, rows, np.zeros(len(rows))

    def _cargo_tests(self, candidate: Candidate, rows: Ints, _: DirectLegs) -> Iterator[Test]:
        requests, skills = self.ways.request[rows], frozenset(candidate.vehicle.skills)
        if skills not in self._skilled:
            self._skilled[skills] = np.array([needed <= skills for needed in self._skill_sets])
        yield Obstacle.SKILLS, ~self._skilled[skills][self._skills[requests]]
        capacity = self._problem.capacity_of(candidate.vehicle)
        yield Obstacle.CAPACITY, (self._loads[requests] - capacity).max(axis=1)

    def _trip_tests(self, candidate: Candidate, rows: Ints, _: DirectLegs) -> Iterator[Test]:
        if candidate.past is not None and not candidate.reloads:
            requests = (self._requests[number] for number in self.ways.request[rows].tolist())
            found = [current_trip_obstacle(self._problem, candidate.past, r) for r in requests]
            yield Obstacle.CURRENT_TRIP, np.array([each is not None for each in found])

    def _travel_tests(self, candidate: Candidate, rows: Ints, legs: DirectLegs) -> Iterator[Test]:
        vehicle, used, ways = candidate.vehicle, candidate.used, self.ways
        distance = sum(self._legs(candidate, rows, legs, "distance"), np.zeros(len(rows)))
        yield Obstacle.NO_ROAD, np.isinf(distance)
        out, ride, back = (
            np.minimum(leg, 1e300) / vehicle.speed_factor  # finite, since infinities are subtracted
            for leg in self._legs(candidate, rows, legs, "least_duration")
        )
        release, service = self._release[ways.request[rows]], ways.service(vehicle.id)[:, rows]
        if candidate.reloads or used:  # it may be anywhere by the time of the release
            arrival = np.maximum(candidate.ready + out, release)
        else:
            yield Obstacle.RELEASE, release - candidate.leave_by
            arrival = np.maximum(candidate.ready, release) + out
        opens, closes = ways.opens[:, rows], ways.closes[:, rows]
        second = np.maximum(arrival, opens[0]) + service[0] + ride
        yield Obstacle.WINDOW, np.maximum(arrival - closes[0], second - closes[1])

        driving = out + ride + back
        work = driving + service[0] + service[1]
        if vehicle.max_stops is not None:
            stops = np.where(np.isneginf(opens[1]), 1, 2) + (used.stops if used else 0)
            yield Obstacle.MAX_STOPS, stops - float(vehicle.max_stops)
        yield Obstacle.MAX_RIDE, ride - self._max_ride[ways.request[rows]]
        if vehicle.rest and vehicle.rest.max_work:
            yield Obstacle.MAX_WORK, service.max(axis=0) - vehicle.rest.max_work
        yield Obstacle.SHIFT_LENGTH, candidate.ready + work - candidate.shift_end
        for obstacle, needed, spent, limit in (
            (Obstacle.MAX_DURATION, work, used and used.free_at - used.left, vehicle.max_duration),
            (Obstacle.MAX_DRIVING, driving, used and used.driving, vehicle.max_driving),
            (Obstacle.MAX_DISTANCE, distance, used and used.distance, vehicle.max_distance),
        ):
            if limit is not None:
                yield obstacle, needed + (spent or 0.0) - limit
        end = np.maximum(second, opens[1]) + service[1] + back
        yield Obstacle.BACK_LATE, end - candidate.shift_end

    def _legs(
        self, candidate: Candidate, rows: Ints, legs: DirectLegs, measure: Measure
    ) -> tuple[Floats, Floats, Floats]:
        """To the first call, between the calls, and home."""
        network, (first, second) = candidate.network, self.ways.location
        if (key := (id(network), measure)) not in self._rides:
            self._rides[key] = legs.between(network, measure, first, second)
        out = back = np.zeros(len(rows))
        if candidate.origin is not None:
            out = legs.at_depot(network, measure, candidate.origin, first[rows], outward=True)
        if candidate.home is not None:
            back = legs.at_depot(network, measure, candidate.home, second[rows], outward=False)
        return out, self._rides[key][rows], back

    def _reserved_for(
        self, request: Order | Shipment, group: OpenGroup | None
    ) -> list[object] | None:
        """The only vehicles or routes that may serve it, if there are such."""
        names = request.vehicles
        if group is not None and group.vehicle is not None:
            names = [group.vehicle] if names is None or group.vehicle in names else []
        route = self._carriers.get(request.id) or (group.route if group else None)
        if route is not None:
            return [id(route)] if names is None or route.vehicle in names else []
        return None if names is None else list(names)

    def _least_load(self, request: Order | Shipment) -> list[float]:
        """What one of its visits must find room for."""
        return (
            self._problem.vector(0)
            if request.id in self._carriers
            else least_load(self._problem, request)
        )

    def _release_of(self, request: Order | Shipment) -> float:
        if (
            not isinstance(request, Order)
            or request.release is None
            or request.id in self._carriers
        ):
            return -math.inf
        if self._problem.past is not None and request.max_visits > 1:
            return -math.inf  # parts of it may be aboard
        return self._problem.clock.read(request.release)

    def _max_ride_of(self, request: Order | Shipment) -> float:
        limit = request.max_ride if isinstance(request, Shipment) else None
        return math.inf if limit is None else limit


def least_load(problem: DeliveryProblem, request: Order | Shipment) -> list[float]:
    """By dimension: the largest visit is at least this large, however the request is split."""
    if isinstance(request, Shipment):
        return problem.vector(request.amount)
    load = problem.vector(request.demand)
    if request.pickup:
        load = list(map(max, load, problem.vector(request.pickup)))
    if request.max_visits == 1:
        return load
    made = past_shares(problem, request)
    share = (1 - sum(made)) / max(1, request.max_visits - len(made))
    return [share * part for part in load]
