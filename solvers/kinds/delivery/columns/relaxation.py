"""An instance as a `RouteModel`. `docs/branch-and-price.md` says what is exact and what relaxed.

A vertex is one window of one place, before or after a break. A route of the model is one trip.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.branch_and_cut.reachability import (
    Nodes,
    vehicle_classes,
    with_tolerance,
)
from solvers.kinds.delivery.columns.breaks import priced_break, with_break, without_break
from solvers.kinds.delivery.instance import OPEN, BreakRule, Instance, VehicleType
from solvers.mip.distances import shortest_from
from solvers.pricing.model import RouteModel, VehicleClass

_MOST_ENTRIES = 12_000_000  # in the matrices of all classes together
_MOST_VERTICES_WITH_BREAKS = 300
_TYPICAL_ROUND_TRIP = 128
_STEPS_PER_UNIT = (1, 10, 100)


def count_vertices(instance: Instance) -> int:
    return 1 + sum(len(site.windows) for site in instance.sites)


class Relaxation:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._nodes = nodes = Nodes(instance)
        self.groups = vehicle_classes(instance)
        """By pool of vehicles: its fleets."""
        size = count_vertices(instance)
        merged = len(self.groups) > 1 and len(self.groups) * size**2 > _MOST_ENTRIES
        if merged:
            self.groups = [list(range(len(instance.vehicle_types)))]
        affordable = (
            size <= _MOST_VERTICES_WITH_BREAKS and 12 * len(self.groups) * size**2 <= _MOST_ENTRIES
        )
        breaks = [
            priced_break(instance.vehicle_types[g[0]]) if affordable and not merged else None
            for g in self.groups
        ]

        vertices = [(0, -math.inf, math.inf, False)] + [
            (node, *window, after_break)
            for node in range(1, len(nodes))
            for window in nodes.windows[node]
            for after_break in ((False, True) if any(breaks) else (False,))
        ]
        self._node, self._opens, self._closes, self._after_break = map(
            np.array, zip(*vertices, strict=True)
        )
        self.site: Ints = self._node - 1
        """By vertex; -1 for the depot."""
        self._task = np.append(0, nodes.task + 1)[self._node]
        self._locations = instance.site_locations[self.site[1:]]
        self._service, self._release = nodes.service[self._node], self._releases()
        self._load = np.ascontiguousarray(nodes.cargo[:, nodes.cargo.any(axis=0)][self._node])

        self._refunds = 0.0
        classes = [
            self._pruned(vehicles)
            for pool, pause in enumerate(breaks)
            for vehicles in self._variants(self._vehicle_class(pool, merged), pause)
        ]
        unit = _unit(classes)
        self.model = RouteModel(
            task=self._task,
            service=self._service,
            release=self._release,
            load=self._load,
            penalty=self._penalties() / unit,
            classes=[_in_units(vehicles, unit) for vehicles in classes],
            unit=unit,
            offset=instance.offset + self._refunds,
            step=self._cost_step() / unit,
        )

    def _releases(self) -> Floats:
        """By vertex. What a vehicle under way already carries waits for nothing."""
        release = np.array([0, *(task.release for task in self.instance.tasks)], float)
        for vehicle_type in self.instance.vehicle_types:
            if vehicle_type.aboard is not None:
                release[1:][
                    vehicle_type.aboard.may_serve & (release[1:] > vehicle_type.earliest)
                ] = 0
        return release[self._task]

    def _penalties(self) -> Floats:
        """The two ends of a shipment are served apart, and each bears half of its penalty."""
        tasks = self.instance.tasks
        shared = (
            t.penalty if t.partner < 0 else (t.penalty + tasks[t.partner].penalty) / 2
            for t in tasks
        )
        return np.array([0, *shared], float)

    def _variants(self, vehicles: VehicleClass, pause: BreakRule | None) -> list[VehicleClass]:
        if pause is None:
            return [without_break(vehicles, self._after_break)]
        return with_break(vehicles, pause, self._after_break, self._service)

    def _vehicle_class(self, pool: int, merged: bool) -> VehicleClass:
        """One that can drive any trip of these fleets, at no more than its share of the cost."""
        group = self.groups[pool]
        vehicle_types = [self.instance.vehicle_types[number] for number in group]
        allowed = np.append(True, self.instance.allowed[group].any(axis=0))[self._task]
        exact, first = not (merged or vehicle_types[0].reload_at), vehicle_types[0]
        self._refunds += 0 if exact else sum(min(0, f.fixed) * f.count for f in vehicle_types)
        shares = [(first.fixed, first.per_duration)] if exact else map(_trip_rates, vehicle_types)
        fixed, per_duration = np.min(list(shares), axis=0).tolist()
        distance, duration = self._legs(vehicle_types)
        capacity = np.tile(
            np.max([vehicle_type.capacity for vehicle_type in vehicle_types], axis=0), 2
        )
        return VehicleClass(
            count=int(
                min(sum(f.count * f.max_trips for f in vehicle_types), len(self.instance.tasks))
            ),
            distance=distance,
            duration=duration,
            arcs=np.isfinite(distance)
            & (self._task != self._task[:, None])
            & np.outer(allowed, allowed),
            opens=self._opens,
            closes=with_tolerance(self._closes),
            earliest=min(vehicle_type.earliest for vehicle_type in vehicle_types),
            last_departure=first.earliest if exact and first.under_way else math.inf,
            latest=float(
                with_tolerance(max(vehicle_type.latest for vehicle_type in vehicle_types))
            ),
            max_duration=float(
                with_tolerance(max(vehicle_type.max_duration for vehicle_type in vehicle_types))
            ),
            max_distance=float(
                with_tolerance(max(vehicle_type.max_distance for vehicle_type in vehicle_types))
            ),
            capacity=with_tolerance(capacity[self._nodes.cargo.any(axis=0)]),
            fixed=fixed,
            per_distance=min(vehicle_type.per_distance for vehicle_type in vehicle_types),
            per_duration=per_duration,
            per_delay=first.per_delay if exact else 0,
            pool=pool,
        )

    def _legs(self, vehicle_types: Sequence[VehicleType]) -> tuple[Floats, Floats]:
        """Distances and durations, from and to the nearest place where a trip may begin or end."""
        network, locations = self.instance.problem.network, self._locations
        origins = np.unique([depot for f in vehicle_types for depot in (f.start, *f.reload_at)])
        ends = np.unique([depot for f in vehicle_types for depot in (f.end, *f.reload_at)])
        distance, duration = np.zeros((2, len(self.site), len(self.site)))
        for matrix, measure in ((distance, network.distance), (duration, network.duration)):
            matrix[1:, 1:] = measure(locations[:, None], locations)
            matrix[0, 1:] = measure(origins[:, None], locations).min(axis=0)
            if OPEN not in ends:
                matrix[1:, 0] = measure(locations[:, None], ends).min(axis=1)
        return distance, duration

    def _pruned(self, vehicles: VehicleClass) -> VehicleClass:
        """Without the arcs that no legal trip drives, and with the windows that are left."""
        duration, service = vehicles.duration, self._service
        arcs, closes = vehicles.arcs.copy(), vehicles.closes
        if np.isfinite([*closes, vehicles.latest]).any():
            setting_out = np.maximum(vehicles.earliest, self._release)
            earliest = np.maximum(vehicles.opens, setting_out + shortest_from(duration, [0]))
            homeward = np.nan_to_num(shortest_from(duration.T, [0]), posinf=0)
            closes = np.minimum(closes, with_tolerance(vehicles.latest - homeward - service))
            on_time = earliest <= closes
            arcs &= (
                on_time & on_time[:, None] & ((earliest + service)[:, None] + duration <= closes)
            )
        for load, capacity in zip(self._load.T, vehicles.capacity, strict=True):
            arcs &= load + load[:, None] <= capacity
        for pickup, dropoff in self._nodes.shipments:
            pickups, dropoffs = self._node == pickup, self._node == dropoff
            arcs[np.ix_(dropoffs, pickups)] = arcs[0, dropoffs] = arcs[pickups, 0] = False
        distance, duration = (np.nan_to_num(m, posinf=0) for m in (vehicles.distance, duration))
        return replace(vehicles, distance=distance, duration=duration, arcs=arcs, closes=closes)

    def _cost_step(self) -> float:
        """A number of which the cost of every plan, less the offset, is a multiple; or 0."""
        instance, vehicle_types = self.instance, self.instance.vehicle_types
        if any(
            vehicle_type.per_duration or vehicle_type.per_delay for vehicle_type in vehicle_types
        ):
            return 0
        depots = [d for f in vehicle_types for d in (f.start, f.end, *f.reload_at) if d != OPEN]
        legs = instance.problem.network.distance_matrix(np.unique([*self._locations, *depots]))
        lengths = np.unique(legs[np.isfinite(legs)])
        lumps = np.array(
            [*(f.fixed for f in vehicle_types), *(task.penalty for task in instance.tasks)]
        )
        driving = [
            rate * lengths for rate in {vehicle_type.per_distance for vehicle_type in vehicle_types}
        ]
        costs = np.abs(np.concatenate([lumps[np.isfinite(lumps)], *driving]))
        for steps in _STEPS_PER_UNIT:
            scaled = steps * costs
            if scaled.max() < 1e12 and np.allclose(scaled, scaled.round(), rtol=1e-14, atol=0):
                return int(np.gcd.reduce(scaled.round().astype(np.int64))) / steps
        return 0


def _trip_rates(vehicle_type: VehicleType) -> tuple[float, float]:
    """A fixed cost and a rate for time with which a vehicle's trips pay no more than its route."""
    fixed, longest = (
        max(0, vehicle_type.fixed),
        min(vehicle_type.max_duration, vehicle_type.latest - vehicle_type.earliest),
    )
    if math.isfinite(vehicle_type.max_trips):
        return fixed / vehicle_type.max_trips, vehicle_type.per_duration
    return 0, vehicle_type.per_duration + fixed / float(with_tolerance(max(0, longest)))


def _unit(classes: list[VehicleClass]) -> float:
    """A power of two that brings costs to where the tolerances suit them."""
    costs = np.concatenate(
        [2 * (v.per_distance * v.distance[0] + v.per_duration * v.duration[0]) for v in classes]
    )
    typical = np.median(costs[costs > 0]) if costs.any() else 0
    typical = max(typical, 1e-3 * max(vehicles.fixed for vehicles in classes))
    return 2.0 ** round(math.log2(typical / _TYPICAL_ROUND_TRIP)) if typical > 0 else 1


def _in_units(vehicles: VehicleClass, unit: float) -> VehicleClass:
    return replace(
        vehicles,
        fixed=vehicles.fixed / unit,
        per_distance=vehicles.per_distance / unit,
        per_duration=vehicles.per_duration / unit,
        per_delay=vehicles.per_delay / unit,
    )
