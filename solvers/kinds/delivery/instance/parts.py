"""The parts of an instance, and the way from its routes to plans and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.plan import Plan, Route, Stop, StopType
from solvers.core.progress import PooledRoute
from solvers.kinds.delivery.schema import DeliveryProblem

OPEN = -1
"""The end of a route that ends at its last stop."""

Windows = list[tuple[float, float]]


class BreakRule(NamedTuple):
    id: str
    duration: float
    windows: Windows


class Aboard(NamedTuple):
    """The current trip of a vehicle under way, by dimension."""

    stock: Sequence[float]
    """What it can still deliver; infinite for shared stock without a limit."""
    ballast: Sequence[float]
    capacity: Sequence[float]
    """The true capacity. `VehicleType.capacity` is lower, for models that ignore `Aboard`."""
    may_serve: Flags
    """By task: whether it can be served before any reload."""


@dataclass(frozen=True)
class VehicleType:
    """Vehicles that are alike in every way."""

    vehicle: str
    count: int
    start: int
    end: int
    capacity: tuple[float, ...]
    earliest: float
    latest: float
    max_duration: float
    max_distance: float
    fixed: float
    """Negative for a vehicle under way, whose drive straight home is part of `Instance.offset`."""
    per_distance: float
    per_duration: float
    per_delay: float
    """Per unit of time from `earliest` to the departure."""
    reload_at: tuple[int, ...] = ()
    """Empty if it makes one trip."""
    reload_time: float = 0
    max_trips: float = 1
    breaks: tuple[BreakRule, ...] = ()
    unit: int | None = None
    """Set for one particular vehicle of a replanned day."""
    aboard: Aboard | None = None

    @property
    def under_way(self) -> bool:
        """It leaves at `earliest` exactly, and may begin by driving to a reload."""
        return self.aboard is not None


@dataclass(frozen=True)
class Task:
    """Something to do at one of several places: an order, or either end of a shipment."""

    id: str
    type: StopType
    places: range
    demand: Sequence[float]
    """Aboard from the trip's depot until here."""
    pickup: Sequence[float]
    """Aboard from here until the trip's end. Negative at a shipment's dropoff."""
    release: float
    penalty: float
    """Infinite if required. A shipment's is at its pickup; its dropoff has 0, or infinity too."""
    partner: int = -1
    """The shipment's other end. Once picked up, a shipment is a lone dropoff with a demand."""


class Site(NamedTuple):
    """One place of one task."""

    task: int
    location: int
    service: float
    windows: Windows


class Reload(NamedTuple):
    location: int


class BreakStop(NamedTuple):
    id: str


class IndexedRoute(NamedTuple):
    """A route in the instance's numbers. A step that is a number is a site."""

    vehicle_type: int
    steps: Sequence[int | Reload | BreakStop]


@dataclass
class Instance:
    problem: DeliveryProblem
    vehicle_types: list[VehicleType] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    allowed: Flags = field(default_factory=lambda: np.zeros((0, 0), np.bool_))
    """By vehicle type and task: whether skills and vehicle lists let the one serve the other."""
    offset: float = 0
    """What every plan pays beyond its routes and penalties. Bounds must add it."""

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

    def _by_dimension(self, amounts: list[Sequence[float]]) -> Floats:
        return np.array(amounts, float).reshape(len(self.tasks), len(self.problem.dimensions))

    def plan(self, routes: Iterable[IndexedRoute]) -> Plan:
        """The choices of a plan, for the checker to fill in."""
        return Plan(
            routes=[
                Route(
                    vehicle=self.vehicle_types[indexed.vehicle_type].vehicle,
                    unit=self.vehicle_types[indexed.vehicle_type].unit,
                    stops=[self._stop(step) for step in indexed.steps],
                )
                for indexed in routes
                if indexed.steps
            ]
        )

    def routes(self, plan: Plan) -> list[IndexedRoute]:
        """What is still to be driven of a plan that the checker has filled in, without breaks."""
        routes = []
        for route in plan.routes:
            vehicle_type = self._type_numbers.get((route.vehicle, route.unit))
            vehicle_type = (
                self._type_numbers.get((route.vehicle, None))
                if vehicle_type is None
                else vehicle_type
            )
            steps: list[int | Reload | BreakStop] = []
            for stop in route.stops:
                task = self._task_numbers.get((stop.order or "", stop.type))
                if task is not None and not stop.done:
                    steps.append(self.tasks[task].places[stop.place or 0])
                elif stop.type == "reload" and stop.location is not None and not stop.done:
                    steps.append(Reload(self.problem.network.index(stop.location)))
            if vehicle_type is not None and steps:
                routes.append(IndexedRoute(vehicle_type, steps))
        return routes

    def pooled(self, vehicle_type: int, sites: Iterable[int]) -> PooledRoute:
        return PooledRoute(
            self.vehicle_types[vehicle_type].vehicle, tuple(self._visits[site] for site in sites)
        )

    def unpooled(self, route: PooledRoute) -> list[IndexedRoute]:
        """A pooled route for each type of its vehicle, trimmed to what that may still serve.

        Capacity and times are not tested.
        """
        sites = [self._site_numbers[v] for v in route.visits if v in self._site_numbers]
        routes = [
            IndexedRoute(
                number, [site for site in sites if self.allowed[number, self.sites[site].task]]
            )
            for number, vehicle_type in enumerate(self.vehicle_types)
            if vehicle_type.vehicle == route.vehicle
        ]
        return [indexed for indexed in routes if indexed.steps]

    def _stop(self, step: int | Reload | BreakStop) -> Stop:
        if isinstance(step, Reload):
            return Stop(type="reload", location=self.problem.network.ids[step.location])
        if isinstance(step, BreakStop):
            return Stop(type="break", id=step.id)
        return self._stops[step]

    @cached_property
    def _stops(self) -> list[Stop]:
        return [
            Stop(type=self.tasks[site.task].type, order=order, place=place)
            for site, (order, place) in zip(self.sites, self._visits, strict=True)
        ]

    @cached_property
    def _visits(self) -> list[tuple[str, int]]:
        return [(task.id, place) for task in self.tasks for place in range(len(task.places))]

    @cached_property
    def _site_numbers(self) -> dict[tuple[str, int], int]:
        return {visit: site for site, visit in enumerate(self._visits)}

    @cached_property
    def _task_numbers(self) -> dict[tuple[str, StopType], int]:
        return {(task.id, task.type): number for number, task in enumerate(self.tasks)}

    @cached_property
    def _type_numbers(self) -> dict[tuple[str, int | None], int]:
        return {
            (vehicle_type.vehicle, vehicle_type.unit): number
            for number, vehicle_type in enumerate(self.vehicle_types)
        }
