"""From the model's routes to plans and pooled routes, and back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np

from solvers.core.plan import Plan
from solvers.core.progress import PooledRoute
from solvers.kinds.delivery.branch_and_cut.route_costs import RouteCostOracle
from solvers.kinds.delivery.columns.relaxation import Relaxation
from solvers.kinds.delivery.instance import BreakStop, IndexedRoute, Reload
from solvers.kinds.delivery.relaxed import Day
from solvers.pricing.routes import Routes, Walk


@dataclass
class _Vehicle:
    """One vehicle's trips so far."""

    vehicle_type: int
    free_at: float
    trips: int = 0
    steps: list[int | Reload | BreakStop] = field(default_factory=list)


class DeliveryTranslator:
    def __init__(self, day: Day) -> None:
        relaxation, instance = Relaxation(day), day.instance
        self.model, self._instance = relaxation.model, instance
        self._groups = [[n for fleet in pool for n in fleet.numbers] for pool in relaxation.pools]
        """By pool of the model: its vehicle types."""
        self._site: list[int] = relaxation.site.tolist()
        self._first_vertex = np.searchsorted(self._site, range(len(instance.sites) + 1)).tolist()
        self._classes = {
            vehicle_type: np.flatnonzero(classes).tolist()
            for group, (classes, _) in zip(self._groups, self.model.pools, strict=True)
            for vehicle_type in group
        }

    def plan(self, routes: Routes) -> Plan:
        days = [
            IndexedRoute(day.vehicle_type, day.steps)
            for group, (classes, _) in zip(self._groups, self.model.pools, strict=True)
            for day in self._share_out(group, list(routes[classes[routes.vehicle_class]]))
        ]
        return self._instance.plan(self._route_costs.completed(day) for day in days if day.steps)

    def walks(self, plan: Plan) -> list[Walk]:
        return [walk for route in self._instance.routes(plan) for walk in self._trips(route)]

    def pooled(self, routes: Routes) -> Iterator[PooledRoute]:
        vehicle_types = {
            vehicle_class: vehicle_type
            for vehicle_type, class_numbers in self._classes.items()
            for vehicle_class in class_numbers
        }
        if not self._instance.problem.shipments:
            for vehicle_class, walk in routes:
                yield self._instance.pooled(
                    vehicle_types[vehicle_class], (self._site[v] for v in walk)
                )

    def unpooled(self, routes: Sequence[PooledRoute]) -> list[Walk]:
        indexed = (route for pooled in routes for route in self._instance.unpooled(pooled))
        return [walk for route in indexed for walk in self._trips(route)]

    @cached_property
    def _route_costs(self) -> RouteCostOracle:
        return RouteCostOracle(self._instance)

    def _trips(self, route: IndexedRoute) -> Iterator[Walk]:
        for is_trip, steps in groupby(route.steps, lambda step: isinstance(step, int)):
            if is_trip:
                sites = [site for site in steps if isinstance(site, int)]
                for vehicle_class in self._classes[route.vehicle_type]:
                    yield vehicle_class, self._vertices(vehicle_class, sites)

    def _vertices(self, vehicle_class: int, sites: list[int]) -> list[int]:
        """For each site, the first of its vertices that can be reached in time."""
        model, vehicles, firsts = self.model, self.model.classes[vehicle_class], self._first_vertex
        walk = [firsts[site] for site in sites]
        if model.vertices == len(firsts):
            return walk
        now, tail = max(vehicles.earliest, model.release[walk].max()), 0
        for position, site in enumerate(sites):
            for head in range(firsts[site], firsts[site + 1]):
                arrival = now + vehicles.duration[tail, head]
                if vehicles.arcs[tail, head] and arrival <= vehicles.closes[head]:
                    break
            now = max(arrival, vehicles.opens[head]) + model.service[head]
            walk[position] = tail = head
        return walk

    def _share_out(self, group: list[int], walks: list[tuple[int, list[int]]]) -> list[_Vehicle]:
        """Give each trip, the most urgent first, to the busiest vehicle that is back in time."""
        vehicle_types = self._instance.vehicle_types
        days = [
            _Vehicle(number, vehicle_types[number].earliest)
            for number in group
            for _ in range(min(vehicle_types[number].count, len(walks)))
        ]
        for leave_by, vehicle_class, walk in sorted(
            (self._leave_by(*walk), *walk) for walk in walks
        ):
            free = [day for day in days if day.trips < vehicle_types[day.vehicle_type].max_trips]
            punctual = [day for day in free if day.free_at <= leave_by]
            day = max(punctual or free, key=lambda day: day.free_at * (1 if punctual else -1))
            sites = [self._site[vertex] for vertex in walk]
            day.steps += [self._reload(day, sites[0]), *sites] if day.trips else sites
            day.trips += 1
            day.free_at = (
                self._back_at(vehicle_class, walk, day.free_at)
                + vehicle_types[day.vehicle_type].reload_time
            )
        return days

    def _leave_by(self, vehicle_class: int, walk: list[int]) -> float:
        vehicles, latest = self.model.classes[vehicle_class], math.inf
        for tail, head in reversed(list(zip([0, *walk], walk, strict=False))):
            latest = min(latest - self.model.service[head], vehicles.closes[head])
            latest -= vehicles.duration[tail, head]
        return latest

    def _back_at(self, vehicle_class: int, walk: list[int], free_at: float) -> float:
        vehicles, now = (
            self.model.classes[vehicle_class],
            max(free_at, self.model.release[walk].max()),
        )
        for tail, head in zip([0, *walk], [*walk, 0], strict=True):
            now = max(now + vehicles.duration[tail, head], vehicles.opens[head])
            now += self.model.service[head]
        return now

    def _reload(self, day: _Vehicle, following: int) -> Reload:
        own = self._instance.vehicle_types[day.vehicle_type]
        last, network, depots = day.steps[-1], self._instance.network_of(own), own.reload_at
        assert isinstance(last, int)
        before, after = self._instance.site_locations[[last, following]]
        detours = network.distance(before, depots) + network.distance(depots, after)
        return Reload(depots[detours.argmin()])
