"""An instance, and the way from its routes to plans and back."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from solvers.core.network import Flags, Floats, Ints, Network
from solvers.core.plan import Plan, Route, Stop, StopType
from solvers.core.progress import PooledRoute
from solvers.core.schema import Time
from solvers.kinds.delivery.fields import OTHER_VEHICLES, ByVehicle
from solvers.kinds.delivery.instance.parts import (
    OPEN,
    BreakStop,
    Call,
    DetailedRoute,
    IndexedRoute,
    Reload,
    Site,
    Task,
    TaskGroup,
    Terms,
    VehicleType,
)
from solvers.kinds.delivery.schema import DeliveryProblem


class ByVehicleColumn:
    """A value for each site, of which some depend on the vehicle."""

    def __init__(self, values: Iterable[ByVehicle | None]) -> None:
        usual, self.exceptions = [], dict[str, dict[int, float]]()
        for site, value in enumerate(values):
            if isinstance(value, dict):
                for vehicle in value.keys() - {OTHER_VEHICLES}:
                    self.exceptions.setdefault(vehicle, {})[site] = value[vehicle]
                value = value.get(OTHER_VEHICLES)
            usual.append(value or 0.0)
        self.usual: Floats = np.array(usual, float)

    def of(self, vehicle: str) -> Floats:
        values, own = self.usual.copy(), self.exceptions.get(vehicle, {})
        values[list(own)] = list(own.values())
        return values


@dataclass
class Instance:
    problem: DeliveryProblem
    vehicle_types: list[VehicleType] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    groups: list[TaskGroup] = field(default_factory=list)
    allowed: Flags = field(default_factory=lambda: np.zeros((0, 0), np.bool_))
    """By vehicle type and task: whether skills, lists and locks let the one serve the other."""
    offset: float = 0
    """What every plan pays beyond its routes, penalties and longest route. Bounds must add it."""
    longest_ended_route: float = 0
    """The duration of the longest route that can serve nothing more."""

    @cached_property
    def demand(self) -> Floats:
        """By task and dimension."""
        return self._by_dimension([task.demand for task in self.tasks])

    @cached_property
    def pickup(self) -> Floats:
        return self._by_dimension([task.pickup for task in self.tasks])

    @cached_property
    def site_locations(self) -> Ints:
        return np.array([site.location for site in self.sites], np.int64)

    @cached_property
    def task_numbers(self) -> dict[tuple[str, StopType], int]:
        return {(task.id, task.type): number for number, task in enumerate(self.tasks)}

    def _by_dimension(self, amounts: list[object]) -> Floats:
        return np.array(amounts, float).reshape(len(self.tasks), len(self.problem.dimensions))

    def network_of(self, vehicle_type: VehicleType) -> Network:
        """Its `speed_factor` is still to be applied."""
        return self.problem.network_of(self.problem.vehicles_by_id[vehicle_type.vehicle])

    def terms(self, vehicle_type: VehicleType | None) -> Terms:
        """What each site takes and costs it. None stands for any type whose `terms_key` is None."""
        vehicle = vehicle_type.vehicle if vehicle_type else OTHER_VEHICLES
        service, setup, place_cost, vehicle_cost = (column.of(vehicle) for column in self._columns)
        cost, past = place_cost + vehicle_cost, self.problem.past
        if past and past.change_cost:
            driver = (vehicle_type.vehicle, vehicle_type.unit) if vehicle_type else None
            for task in self.tasks:
                moves = driver not in past.drivers.get(task.id, (driver,))
                if moves and task.type != "pickup" and task.max_visits == task.share == 1:
                    cost[task.places.start : task.places.stop] += past.change_cost
        return Terms(service, setup, cost)

    def terms_key(self, vehicle_type: VehicleType) -> Hashable:
        """Types with the same key have the same terms."""
        past = self.problem.past
        if past and past.change_cost and vehicle_type.unit is not None:
            return vehicle_type.vehicle, vehicle_type.unit
        named = any(vehicle_type.vehicle in column.exceptions for column in self._columns)
        return vehicle_type.vehicle if named else None

    @cached_property
    def _columns(self) -> list[ByVehicleColumn]:
        places, vehicle_costs = [], []
        for task in self.tasks:
            request = self.problem.request(task.id)
            own = [place for _, place in request.places_with_pointers()]
            own = own if task.type == "order" else [own[task.type == "dropoff"]]
            places += own
            vehicle_costs += [None if task.type == "pickup" else request.vehicle_costs] * len(own)
        return [
            ByVehicleColumn(place.service for place in places),
            ByVehicleColumn(place.setup for place in places),
            ByVehicleColumn(place.cost for place in places),
            ByVehicleColumn(vehicle_costs),
        ]

    def plan(self, routes: Iterable[IndexedRoute | DetailedRoute]) -> Plan:
        """The choices of a plan, for the checker to fill in."""
        return Plan(routes=[self._route(route) for route in routes if route.steps])

    def routes(self, plan: Plan) -> list[IndexedRoute]:
        """What is still to be driven of a plan that the checker has filled in, without breaks."""
        return [
            IndexedRoute(number, [step.site if isinstance(step, Call) else step for step in steps])
            for number, steps, _ in self.detailed_routes(plan)
        ]

    def detailed_routes(self, plan: Plan) -> Iterator[DetailedRoute]:
        """The same, with each call's share and start."""
        numbers = self._type_numbers
        for route in plan.routes:
            shift = route.shift or 0
            pooled = numbers.get((route.vehicle, shift, None))
            number = numbers.get((route.vehicle, shift, route.unit), pooled)
            steps = [step for stop in route.stops if not stop.done and (step := self._step(stop))]
            if number is not None and steps:
                yield DetailedRoute(number, steps)

    def pooled(self, vehicle_type: int, sites: Iterable[int]) -> PooledRoute:
        vehicle = self.vehicle_types[vehicle_type].vehicle
        return PooledRoute(vehicle, tuple(self._visits[site] for site in sites))

    def unpooled(self, route: PooledRoute) -> list[IndexedRoute]:
        """A pooled route for each type of its vehicle, trimmed to what that may still serve.

        Capacity and times are not tested.
        """
        sites = [self._site_numbers[v] for v in route.visits if v in self._site_numbers]
        routes = [
            IndexedRoute(number, [s for s in sites if self.allowed[number, self.sites[s].task]])
            for number, vehicle_type in enumerate(self.vehicle_types)
            if vehicle_type.vehicle == route.vehicle
        ]
        return [indexed for indexed in routes if indexed.steps]

    def _step(self, stop: Stop) -> Call | Reload | None:
        if stop.type == "reload" and stop.location is not None:
            return Reload(self.problem.network.index(stop.location))
        if (number := self.task_numbers.get((stop.order or "", stop.type))) is None:
            return None
        task, start = self.tasks[number], stop.start
        share = 1.0 if stop.share is None else stop.share / task.share
        clock_time = None if start is None else self.problem.clock.read(start)
        return Call(task.places[stop.place or 0], share, clock_time)

    def _route(self, route: IndexedRoute | DetailedRoute) -> Route:
        own, stops = self.vehicle_types[route.vehicle_type], list(map(self._stop, route.steps))
        departure = route.departure if isinstance(route, DetailedRoute) else None
        if departure is not None and own.start != OPEN and not own.under_way:
            stops.insert(0, Stop(type="start", departure=self._time(departure)))
        return Route(vehicle=own.vehicle, unit=own.unit, shift=own.shift, stops=stops)

    def _stop(self, step: int | Call | Reload | BreakStop) -> Stop:
        if isinstance(step, Reload):
            location = self.problem.network.ids[step.location]
            return Stop(type="reload", location=location, start=self._time(step.start))
        if isinstance(step, BreakStop):
            start, departure = self._time(step.start), self._time(step.departure)
            return Stop(type="break", id=step.id, start=start, departure=departure)
        if not isinstance(step, Call):
            return self._stops[step]
        stop, share = self._stops[step.site], self.tasks[self.sites[step.site].task].share
        if step.start is None and step.share == 1:
            return stop
        part = None if step.share * share == 1 else step.share * share
        return stop.model_copy(update={"share": part, "start": self._time(step.start)})

    def _time(self, time: float | None) -> Time | None:
        return None if time is None else self.problem.clock.write(time)

    @cached_property
    def _stops(self) -> list[Stop]:
        return [
            Stop(
                type=task.type,
                order=task.id,
                place=place,
                share=None if task.share == 1 else task.share,
            )
            for task in self.tasks
            for place in range(len(task.places))
        ]

    @cached_property
    def _visits(self) -> list[tuple[str, int]]:
        return [(task.id, place) for task in self.tasks for place in range(len(task.places))]

    @cached_property
    def _site_numbers(self) -> dict[tuple[str, int], int]:
        return {visit: site for site, visit in enumerate(self._visits)}

    @cached_property
    def _type_numbers(self) -> dict[tuple[str, int, int | None], int]:
        return {
            (own.vehicle, own.shift or 0, own.unit): number
            for number, own in enumerate(self.vehicle_types)
        }
