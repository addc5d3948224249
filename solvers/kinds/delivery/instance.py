"""A `delivery` problem as arrays, for the search and the models. The checker does not use it.

Times count from the earliest shift, and a limit that was not given is infinite.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.plan import Plan, Route, Stop, StopType
from solvers.core.progress import PooledRoute
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Place, Request, Shipment, Vehicle

OPEN = -1
"""The end of a route that ends at its last stop."""

Windows = list[tuple[float, float]]


class BreakRule(NamedTuple):
    id: str
    duration: float
    windows: Windows


@dataclass(frozen=True)
class Fleet:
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
    under_way: bool = False
    """It leaves at `earliest` exactly, and may begin by driving to a reload."""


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
    """The shipment's other end."""


class Site(NamedTuple):
    """One place of one task."""

    task: int
    location: int
    service: float
    windows: Windows


class Reload(NamedTuple):
    location: int


class Rest(NamedTuple):
    id: str


class Tour(NamedTuple):
    """A route in the instance's numbers. A step that is a number is a site."""

    fleet: int
    steps: Sequence[int | Reload | Rest]


@dataclass
class Instance:
    problem: DeliveryProblem
    fleets: list[Fleet] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    allowed: Flags = field(default_factory=lambda: np.zeros((0, 0), np.bool_))
    """By fleet and task: whether skills and vehicle lists let the one serve the other."""
    offset: float = 0
    """What every plan pays beyond its tours and penalties. Bounds must add it."""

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

    def plan(self, tours: Iterable[Tour]) -> Plan:
        """The choices of a plan, for the checker to fill in."""
        return Plan(
            routes=[
                Route(
                    vehicle=self.fleets[tour.fleet].vehicle,
                    unit=self.fleets[tour.fleet].unit,
                    stops=[self._stop(step) for step in tour.steps],
                )
                for tour in tours
                if tour.steps
            ]
        )

    def tours(self, plan: Plan) -> list[Tour]:
        """What is still to be driven of a plan that the checker has filled in, without breaks."""
        tours = []
        for route in plan.routes:
            fleet = self._fleet_numbers.get((route.vehicle, route.unit))
            fleet = self._fleet_numbers.get((route.vehicle, None)) if fleet is None else fleet
            steps: list[int | Reload | Rest] = []
            for stop in route.stops:
                task = self._task_numbers.get((stop.order or "", stop.type))
                if task is not None:
                    steps.append(self.tasks[task].places[stop.place or 0])
                elif stop.type == "reload" and stop.location is not None and not stop.done:
                    steps.append(Reload(self.problem.network.index(stop.location)))
            if fleet is not None and steps:
                tours.append(Tour(fleet, steps))
        return tours

    def pooled(self, fleet: int, sites: Iterable[int]) -> PooledRoute:
        return PooledRoute(self.fleets[fleet].vehicle, tuple(self._visits[site] for site in sites))

    def unpooled(self, route: PooledRoute) -> list[Tour]:
        """A pooled route for each fleet of its vehicle, trimmed to what that may still serve.

        Capacity and times are not tested.
        """
        sites = [self._site_numbers[v] for v in route.visits if v in self._site_numbers]
        tours = [
            Tour(number, [site for site in sites if self.allowed[number, self.sites[site].task]])
            for number, fleet in enumerate(self.fleets)
            if fleet.vehicle == route.vehicle
        ]
        return [tour for tour in tours if tour.steps]

    def _stop(self, step: int | Reload | Rest) -> Stop:
        if isinstance(step, Reload):
            return Stop(type="reload", location=self.problem.network.ids[step.location])
        if isinstance(step, Rest):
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
    def _fleet_numbers(self) -> dict[tuple[str, int | None], int]:
        return {(fleet.vehicle, fleet.unit): number for number, fleet in enumerate(self.fleets)}


def build_instance(problem: DeliveryProblem) -> Instance:
    instance = Instance(problem, [_fleet(problem, vehicle) for vehicle in problem.vehicles])
    requests: list[Request] = []
    for order in problem.orders:
        _add_order(instance, order)
        requests.append(order)
    for shipment in problem.shipments:
        _add_shipment(instance, shipment)
        requests += [shipment, shipment]
    instance.allowed = np.ones((len(instance.fleets), len(requests)), np.bool_)
    for task, request in enumerate(requests):
        if request.skills or request.vehicles:
            instance.allowed[:, task] = [
                set(request.skills) <= set(vehicle.skills)
                and vehicle.id in (request.vehicles or [vehicle.id])
                for vehicle in problem.vehicles
            ]
    return instance


def _limit(value: float | None) -> float:
    return math.inf if value is None else value


def _fleet(problem: DeliveryProblem, vehicle: Vehicle) -> Fleet:
    network, clock = problem.network, problem.clock
    reload_at = vehicle.reload_at if vehicle.max_trips != 1 else []
    capacity = math.inf if vehicle.capacity is None else vehicle.capacity
    return Fleet(
        vehicle=vehicle.id,
        count=min(vehicle.count, max(problem.size, 1)),
        start=network.index(vehicle.start),
        end=OPEN if vehicle.open else network.index(vehicle.end or vehicle.start),
        capacity=tuple(problem.vector(capacity, missing=math.inf)),
        earliest=clock.read(vehicle.shift[0] if vehicle.shift else 0.0),
        latest=clock.read(vehicle.shift[1]) if vehicle.shift else math.inf,
        max_duration=_limit(vehicle.max_duration),
        max_distance=_limit(vehicle.max_distance),
        fixed=vehicle.cost.fixed,
        per_distance=vehicle.cost.per_distance,
        per_duration=vehicle.cost.per_duration,
        per_delay=vehicle.cost.per_departure_delay,
        reload_at=tuple(dict.fromkeys(network.index(depot) for depot in reload_at)),
        reload_time=vehicle.reload_time,
        max_trips=_limit(vehicle.max_trips) if reload_at else 1,
        breaks=tuple(BreakRule(b.id, b.duration, clock.windows(b.windows)) for b in vehicle.breaks),
    )


def _add_sites(instance: Instance, places: Sequence[Place | Order]) -> range:
    problem, first = instance.problem, len(instance.sites)
    for place in places:
        assert place.location is not None
        location, windows = problem.network.index(place.location), place.windows
        site = Site(len(instance.tasks), location, place.service, problem.clock.windows(windows))
        instance.sites.append(site)
    return range(first, len(instance.sites))


def _add_order(instance: Instance, order: Order) -> None:
    problem = instance.problem
    task = Task(
        id=order.id,
        type="order",
        places=_add_sites(instance, order.alternatives),
        demand=problem.vector(order.demand),
        pickup=problem.vector(order.pickup),
        release=0 if order.release is None else max(0, problem.clock.read(order.release)),
        penalty=_limit(order.penalty),
    )
    instance.tasks.append(task)


def _add_shipment(instance: Instance, shipment: Shipment) -> None:
    amount, nothing = instance.problem.vector(shipment.amount), instance.problem.vector(0)
    penalty, first = _limit(shipment.penalty), len(instance.tasks)
    places = _add_sites(instance, [shipment.pickup])
    instance.tasks.append(
        Task(shipment.id, "pickup", places, nothing, amount, 0, penalty, partner=first + 1)
    )
    places = _add_sites(instance, [shipment.dropoff])
    unloaded, penalty = [-part for part in amount], penalty if math.isinf(penalty) else 0
    instance.tasks.append(
        Task(shipment.id, "dropoff", places, nothing, unloaded, 0, penalty, partner=first)
    )
