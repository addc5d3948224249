"""The vehicles that could still be sent to an order."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from solvers.core.network import Network
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import DeliveryProblem, Vehicle
from solvers.kinds.delivery.usage import Usage


class Candidate(NamedTuple):
    """An idle vehicle in one shift, or a route that is under way."""

    vehicle: Vehicle
    network: Network
    origin: int | None
    home: int | None
    ready: float
    leave_by: float
    shift_end: float
    past: PastRoute | None = None
    used: Usage | None = None

    @property
    def reloads(self) -> bool:
        trips = self.used.trips if self.used else 1
        return bool(self.vehicle.reload_at) and trips < (self.vehicle.max_trips or math.inf)


def candidates(
    problem: DeliveryProblem, begun: Sequence[tuple[PastRoute, Usage]]
) -> list[Candidate]:
    past, found = problem.past, []

    def candidate(vehicle: Vehicle, shift: tuple[float, float]) -> Candidate:
        network = problem.network_of(vehicle)
        origin, home = (
            None if location is None else network.index(location)
            for location in (vehicle.start, vehicle.destination)
        )
        leave_by = math.inf if vehicle.leave_by is None else problem.clock.read(vehicle.leave_by)
        ready = max(problem.now, shift[0])
        return Candidate(vehicle, network, origin, home, ready, leave_by, shift[1])

    for vehicle in problem.vehicles:
        for number, shift in enumerate(problem.shifts_of(vehicle)):
            idle = candidate(vehicle, shift)
            has_units = past is None or past.idle_units(vehicle.id, vehicle.count, number)
            if has_units and idle.ready <= idle.leave_by + TOLERANCE:
                found.append(idle)
    for route, used in begun:
        if not used.closed:
            vehicle = problem.vehicles_by_id[route.vehicle]
            found.append(
                candidate(vehicle, problem.shifts_of(vehicle)[used.shift])._replace(
                    origin=used.location,
                    ready=used.free_at,
                    leave_by=math.inf,
                    past=route,
                    used=used,
                )
            )
    return found
