"""Checks one route, and writes it out with its times and costs."""

import math
from typing import NamedTuple

from solvers.core.checking import Audit
from solvers.core.plan import Route, Violation
from solvers.kinds.delivery.check.cargo import Cargo
from solvers.kinds.delivery.check.schedule import Schedule, schedule
from solvers.kinds.delivery.check.schedule.breaches import breaches
from solvers.kinds.delivery.check.schedule.events import ADDED
from solvers.kinds.delivery.check.schedule.timetable import Timetable
from solvers.kinds.delivery.check.steps import Itinerary
from solvers.kinds.delivery.check.stops import StopWriter
from solvers.kinds.delivery.check.timing import scheduling_job
from solvers.kinds.delivery.fields import for_vehicle
from solvers.kinds.delivery.schema import DeliveryProblem, Order


class CheckedRoute(NamedTuple):
    check: "RouteCheck"
    schedule: Schedule
    route: Route
    """With no unit yet, since alike vehicles share the result."""
    costs: dict[str, float]
    violations: list[Violation]

    @property
    def itinerary(self) -> Itinerary:
        return self.check.itinerary


class RouteCheck:
    """Checks at once what holds at any times. `scheduled` and `at` add the times."""

    def __init__(self, problem: DeliveryProblem, itinerary: Itinerary) -> None:
        self._problem, self.itinerary = problem, itinerary
        self._audit = audit = Audit()
        vehicle, number = itinerary.vehicle, itinerary.number
        locations = [step.location for step in itinerary.steps if step.location is not None]
        distances, durations = audit.legs(problem.network_of(vehicle), locations, number or 0)
        self._distance = math.fsum(distances) + (itinerary.used.distance if itinerary.used else 0)
        audit.limit(
            "max_distance", "The distance", self._distance, vehicle.max_distance, route=number
        )
        self._loads = Cargo(problem, audit, itinerary).loads
        self.job = scheduling_job(problem, audit, itinerary, durations)

    def scheduled(self, deadline: float) -> CheckedRoute:
        return self.at(schedule(self.job, deadline))

    def at(self, times: Schedule) -> CheckedRoute:
        itinerary, table = self.itinerary, times.table
        costs = self._costs(table)
        route = Route(
            vehicle=itinerary.vehicle.id,
            shift=itinerary.shift if itinerary.vehicle.shifts else None,
            details=itinerary.vehicle.details,
            distance=self._distance,
            duration=table.duration,
            cost=sum(costs.values()),
            stops=StopWriter(self._problem, itinerary, self._loads).stops(table),
        )
        violations = [*self._audit.violations, *self._time_violations(table)]
        return CheckedRoute(self, times, route, costs, violations)

    def _time_violations(self, table: Timetable) -> list[Violation]:
        itinerary, violations = self.itinerary, []
        for rule, message, excess, number in breaches(table, self.job.terms):
            where = {"route": itinerary.number}
            if number is not None and number != ADDED:
                step = itinerary.steps[number]
                where = itinerary.where(step)
                rule = "release" if (rule, step.type) == ("time_window", "reload") else rule
            violations.append(Violation(rule=rule, message=message, excess=excess, **where))
        return violations

    def _costs(self, table: Timetable) -> dict[str, float]:
        itinerary, vehicle = self.itinerary, self.itinerary.vehicle
        work = lateness = preference = 0.0
        for event, timing in zip(table.events, table.timings, strict=True):
            step = itinerary.steps[event.step]
            if event.is_break or step.request is None:
                continue
            work += timing.slot.service
            lateness += timing.slot.per_late * timing.late
            if isinstance(step.request, Order) and step.request.places:
                preference += step.request.places[timing.slot.place].cost
            if step.request.vehicle_costs and step.type != "pickup":
                preference += for_vehicle(step.request.vehicle_costs, vehicle.id)
        rates, past = vehicle.cost, itinerary.used.costs if itinerary.used else {}
        shift_start = self._problem.shifts_of(vehicle)[itinerary.shift][0]
        overtime = max(0.0, table.duration - (vehicle.regular_duration or 0))
        return {
            "distance": rates.per_distance * self._distance,
            "duration": rates.per_duration * table.duration,
            "fixed": rates.fixed,
            "departure": rates.per_departure_delay * max(0.0, table.left - shift_start),
            "driving": rates.per_driving * table.driving + past.get("driving", 0),
            "service": rates.per_service * work + past.get("service", 0),
            "overtime": rates.per_overtime * overtime,
            "lateness": lateness + past.get("lateness", 0),
            "preference": preference + past.get("preference", 0),
        }
