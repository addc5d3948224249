"""A day as a `RouteModel`. `docs/proofs.md` says what is exact and what relaxed.

A vertex is one window of one place, before or after a break. A route of the model is one trip.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.delivery.columns.breaks import with_break, without_break
from solvers.kinds.delivery.columns.scaling import cost_step, in_units, unit_of
from solvers.kinds.delivery.instance import BreakRule
from solvers.kinds.delivery.relaxed import Day, Fleet, Legs, with_tolerance
from solvers.kinds.delivery.relaxed.day import best_of
from solvers.kinds.delivery.relaxed.precedence import Precedence
from solvers.mip.distances import shortest_from
from solvers.pricing.model import Pairs, RouteModel, VehicleClass

_MOST_ENTRIES = 12_000_000  # in the matrices of all classes together
_MOST_VERTICES_WITH_BREAKS = 300
_MOST_PAIRED_TASKS = 250


def count_vertices(day: Day) -> int:
    return sum(map(len, day.nodes.windows))


class Relaxation:
    def __init__(self, day: Day) -> None:
        self._day, nodes, size = day, day.nodes, count_vertices(day)
        merged = len(day.fleets) > 1 and len(day.fleets) * size**2 > _MOST_ENTRIES
        self.pools = [day.fleets] if merged else [[fleet] for fleet in day.fleets]
        """The fleets that share a pricing problem."""
        affordable = (
            size <= _MOST_VERTICES_WITH_BREAKS and 12 * len(day.fleets) * size**2 <= _MOST_ENTRIES
        )
        # Single trips do not tell when a vehicle that reloads takes its break.
        breaks = [
            pool[0].main_break if affordable and _is_whole_route(pool) else None
            for pool in self.pools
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
        self._arcs = np.ix_(self._node, self._node)
        self._task = np.append(0, nodes.task + 1)[self._node]
        self._least_service = np.min([fleet.service for fleet in day.fleets], axis=0)
        self._service, self._release = self._least_service[self._node], self._releases()
        self._may_follow = Precedence(day.instance, nodes).on_a_trip[self._arcs]
        self._counts_stops = any(math.isfinite(fleet.max_stops) for fleet in day.fleets)
        self._load = np.ascontiguousarray(
            self._resources(nodes.cargo, np.arange(len(nodes)) > 0)[self._node]
        )
        self._paired = bool(nodes.shipments) and day.tasks <= _MOST_PAIRED_TASKS
        self._skippable = self._paired

        classes = [
            self._pruned(vehicles)
            for number, pause in enumerate(breaks)
            for vehicles in self._variants(self._vehicle_class(number), pause)
        ]
        by_trip = [fleet for pool in self.pools if not _is_whole_route(pool) for fleet in pool]
        unit = unit_of(classes)
        self.model = RouteModel(
            task=self._task,
            service=self._service,
            release=self._release,
            load=self._load,
            penalty=np.append(0, day.penalty) / unit,
            classes=[in_units(vehicles, unit) for vehicles in classes],
            unit=unit,
            offset=day.offset + sum(min(0, fleet.type.fixed) * fleet.count for fleet in by_trip),
            step=cost_step(day) / unit,
            pairs=self._pairs(),
        )

    def _resources(self, cargo: Floats, stops: Flags | float) -> Floats:
        """The columns of the cargo that are in use, and the stops if some vehicle limits them."""
        used = cargo[..., self._day.nodes.cargo.any(axis=0)]
        return (
            np.append(used, np.asarray(stops, float)[..., None], axis=-1)
            if self._counts_stops
            else used
        )

    def _releases(self) -> Floats:
        """By vertex. What a vehicle under way already carries waits for nothing."""
        instance = self._day.instance
        release = np.array([0, *(task.release for task in instance.tasks)], float)
        for own in instance.vehicle_types:
            if own.aboard is not None:
                release[1:][own.aboard.may_serve & (release[1:] > own.earliest)] = 0
        return release[self._task]

    def _pairs(self) -> Pairs:
        if not self._paired:
            return Pairs()
        nodes = self._day.nodes
        pickups, dropoffs = np.array(nodes.shipments).T
        return Pairs(
            nodes.task[pickups - 1] + 1,
            nodes.task[dropoffs - 1] + 1,
            nodes.pickup[pickups],
            self._skippable,
        )

    def _variants(self, vehicles: VehicleClass, pause: BreakRule | None) -> list[VehicleClass]:
        if pause is None:
            return [without_break(vehicles, self._after_break)]
        return with_break(vehicles, pause, self._after_break, self._service)

    def _vehicle_class(self, number: int) -> VehicleClass:
        """One that can drive any trip of a pool's fleets, at no more than its share of the cost."""
        fleets = self.pools[number]
        whole, first = _is_whole_route(fleets), fleets[0]
        rates = (
            [(first.type.fixed, first.type.per_duration)]
            if whole
            else [f.trip_rates() for f in fleets]
        )
        fixed, per_duration = np.min(rates, axis=0).tolist()
        legs = best_of([self._legs(fleet) for fleet in fleets])
        measure, limit, per_measure, extra_cost = _measure(fleets, legs)
        if self._paired:
            self._skippable &= _is_metric(legs.duration + self._least_service[:, None])
            self._skippable &= math.isinf(limit) or _is_metric(measure)
        allowed = np.append(True, np.any([fleet.allowed[1:] for fleet in fleets], axis=0))[
            self._node
        ]
        capacity = with_tolerance(np.max([fleet.capacity for fleet in fleets], axis=0))
        return VehicleClass(
            count=int(min(sum(f.count * f.type.max_trips for f in fleets), self._day.tasks)),
            distance=measure[self._arcs],
            duration=legs.duration[self._arcs],
            arcs=np.isfinite(legs.distance)[self._arcs]
            & self._may_follow
            & np.outer(allowed, allowed),
            opens=self._opens,
            closes=with_tolerance(self._closes),
            earliest=min(fleet.type.earliest for fleet in fleets),
            last_departure=first.last_departure if whole else math.inf,
            latest=max(fleet.latest for fleet in fleets),
            max_duration=max(fleet.max_duration for fleet in fleets),
            max_distance=limit,
            capacity=self._resources(capacity, max(fleet.max_stops for fleet in fleets)),
            fixed=fixed,
            per_distance=per_measure,
            per_duration=per_duration,
            per_delay=first.type.per_delay if whole else 0,
            pool=number,
            extra_cost=None
            if extra_cost is None
            else np.nan_to_num(extra_cost, posinf=0)[self._arcs],
            pair_capacity=tuple(capacity[: len(capacity) // 2]),
        )

    def _legs(self, fleet: Fleet) -> Legs:
        """By two nodes, with the visits' costs and any service beyond the least of all fleets."""
        legs = fleet.matrix(*fleet.trip_legs())
        if (longer := fleet.service - self._least_service).any():
            legs = legs._replace(duration=legs.duration + longer[:, None])
        if fleet.visit_cost.any():
            legs = legs._replace(
                cost=legs.cost + (fleet.visit_cost + fleet.visit_cost[:, None]) / 2
            )
        return legs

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
        for pickup, dropoff in self._day.nodes.shipments:
            arcs[0, self._node == dropoff] = arcs[self._node == pickup, 0] = False
        distance, duration = (np.nan_to_num(m, posinf=0) for m in (vehicles.distance, duration))
        return replace(vehicles, distance=distance, duration=duration, arcs=arcs, closes=closes)


def _is_whole_route(pool: Sequence[Fleet]) -> bool:
    return len(pool) == 1 and not pool[0].type.reload_at


def _measure(fleets: Sequence[Fleet], legs: Legs) -> tuple[Floats, float, float, Floats | None]:
    """What a label adds up along its arcs, its limit and its rate, and any cost besides.

    There is room for one measure, so `max_driving` is ignored beside a `max_distance`.
    """
    max_distance, max_driving = (
        max(f.max_distance for f in fleets),
        max(f.max_driving for f in fleets),
    )
    by_distance = not any(
        f.type.per_driving or f.visit_cost.any() or f.leg_setup.any() for f in fleets
    )
    if math.isinf(max_distance) and math.isfinite(max_driving):
        return legs.driving, max_driving, 0, legs.cost
    if by_distance:
        return legs.distance, max_distance, min(fleet.type.per_distance for fleet in fleets), None
    if math.isinf(max_distance):
        return legs.cost, math.inf, 1, None
    return legs.distance, max_distance, 0, legs.cost


def _is_metric(legs: Floats) -> bool:
    """Whether no way through a customer is shorter than the direct leg."""
    return all(
        (legs <= (legs[:, via, None] + legs[via]) * (1 + 1e-12)).all()
        for via in range(1, len(legs))
    )
