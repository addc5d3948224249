"""Vehicles that can drive the same routes at the same cost, and their legs."""

import math
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.delivery.instance import OPEN, BreakRule, Instance
from solvers.kinds.delivery.relaxed.nodes import Nodes, with_tolerance


class Legs(NamedTuple):
    """Each is infinite where there is no road."""

    distance: Floats
    driving: Floats
    duration: Floats
    """The driving, and any reloading or setup on the way."""
    cost: Floats
    """Of the distance, the driving and the setup. The cost of duration is not included."""

    def then(self, following: "Legs", pause: float = 0) -> "Legs":
        joined = Legs(*map(np.add, self, following))
        return joined._replace(duration=joined.duration + pause)

    def or_else(self, other: "Legs") -> "Legs":
        """No worse than either, in every measure."""
        return Legs(*map(np.minimum, self, other))


class DayLength(NamedTuple):
    """One choice of breaks for a route."""

    breaks: float
    busy: float
    """The most driving and work that then fit."""


class Fleet:
    def __init__(self, instance: Instance, nodes: Nodes, number: int) -> None:
        self.nodes, self.numbers = nodes, [number]
        """Its vehicle types."""
        self.type = own = instance.vehicle_types[number]
        self.network, self.count = instance.network_of(own), own.count
        self.allowed: Flags = np.append(False, instance.allowed[number, nodes.task])
        """By node, as are the arrays that follow."""
        service, setup, cost = (np.append(0.0, by_site) for by_site in instance.terms(own))
        self.leg_setup: Floats = setup * nodes.may_skip_setup
        self.service: Floats = service + setup - self.leg_setup
        self.visit_cost: Floats = cost + own.per_service * self.service
        """The cost of duration is not included."""
        self.capacity: Floats = np.tile(np.array(own.capacity, float), 2)
        """For each column of `Nodes.cargo`, without tolerance."""
        limits = np.array(
            [own.latest, own.max_duration, own.max_distance, own.max_driving, own.leave_by]
        )
        self.latest, self.max_duration, self.max_distance, self.max_driving, leave_by = (
            with_tolerance(limits).tolist()
        )
        self.max_stops = own.max_stops
        self.last_departure = own.earliest if own.under_way else leave_by

    @property
    def key(self) -> tuple[object, ...]:
        """Fleets with the same key differ only in name and number."""
        return self.type.start, self.type.end, self.key_without_depots

    @cached_property
    def key_without_depots(self) -> tuple[object, ...]:
        if self.type.unit is not None:
            return (self.numbers[0],)
        own = replace(self.type, vehicle="", count=0, start=OPEN, end=OPEN)
        arrays = self.allowed, self.service, self.leg_setup, self.visit_cost
        return repr(own), *(sha256(array.tobytes()).digest() for array in arrays)

    @cached_property
    def serves(self) -> Flags:
        """By node: not ruled out by skills, locks, capacity or the shift."""
        nodes = self.nodes
        fits = nodes.cargo <= with_tolerance(self.capacity) * nodes.max_visits[:, None]
        on_shift = (nodes.closes >= self.type.earliest) & (
            nodes.opens + self.service <= self.latest
        )
        return self.allowed & fits.all(axis=1) & on_shift

    def legs(self, origins: ArrayLike, destinations: ArrayLike) -> Legs:
        """Between locations, which broadcast. A leg from or to `OPEN` is free."""
        free = np.equal(origins, OPEN) | np.equal(destinations, OPEN)
        ends = np.maximum(origins, 0), np.maximum(destinations, 0)
        distance = np.where(free, 0, self.network.distance(*ends))
        if self.network.matrices is None and not self.network.periods:
            driving = distance / self.network.speed
        else:
            driving = np.where(free, 0, self.network.least_duration(*ends))
        driving = driving / self.type.speed_factor
        cost = priced(distance, self.type.per_distance)
        if rate := self.type.per_driving:
            cost = cost + rate * driving
        return Legs(distance, driving, driving, cost)

    def legs_to(self, origins: ArrayLike, heads: Ints) -> Legs:
        """From locations to nodes, which broadcast."""
        locations = self.nodes.location[heads]
        legs = self.legs(origins, locations)
        if not self.leg_setup.any():
            return legs
        setup = self.leg_setup[heads] * np.not_equal(origins, locations)
        cost = legs.cost + self.type.per_service * setup
        return legs._replace(duration=legs.duration + setup, cost=cost)

    def from_reload(self, depot: int) -> Legs:
        """By node: from the end of reloading."""
        return self.legs_to(depot, np.arange(len(self.nodes)))

    def to_reload(self, depot: int) -> Legs:
        """By node: up to the end of reloading. Node 0 is the start."""
        legs = self.legs(np.append(self.type.start, self.nodes.location[1:]), depot)
        return legs._replace(duration=legs.duration + self.type.reload_time)

    @cached_property
    def first_legs(self) -> Legs:
        """By node: from the start. A vehicle under way may begin by reloading."""
        own = self.type
        legs = self.legs_to(own.start, np.arange(len(self.nodes)))
        for depot in own.reload_at if own.under_way else ():
            legs = legs.or_else(self.legs(own.start, depot).then(self.from_reload(depot)))
        return legs

    @cached_property
    def last_legs(self) -> Legs:
        """By node: to the end, by way of a last unloading where there may be one."""
        direct = self.legs(self.nodes.location, self.type.end)
        if not self.type.unload_at:
            return direct
        loaded = self.nodes.cargo[:, self.nodes.demand.shape[1] :].max(axis=1) > 1e-3
        legs = Legs(*(np.where(loaded & (self.nodes.max_visits == 1), np.inf, m) for m in direct))
        for depot in self.type.unload_at:
            legs = legs.or_else(self.to_reload(depot).then(self.legs(depot, self.type.end)))
        return legs

    def trip_legs(self) -> tuple[Legs, Legs]:
        """By node: from the nearest place where a trip may begin, and to the nearest end."""
        first, last = self.first_legs, self.last_legs
        for depot in self.type.reload_at:
            first = first.or_else(self.from_reload(depot))
            last = last.or_else(self.legs(self.nodes.location, depot))
        return first, last

    def matrix(self, first: Legs, last: Legs) -> Legs:
        """By two nodes, with these legs in row 0 and column 0."""
        legs = self.legs_to(self.nodes.location[:, None], np.arange(len(self.nodes)))
        legs = Legs(*map(np.array, legs))
        for matrix, row, column in zip(legs, first, last, strict=True):
            matrix[0], matrix[:, 0], matrix[0, 0] = row, column, 0
        return legs

    @cached_property
    def main_break(self) -> BreakRule | None:
        """The longest that can fall due."""
        return max(self._due_breaks, key=lambda pause: pause.duration, default=None)

    @cached_property
    def day_lengths(self) -> list[DayLength]:
        """A route escapes a break by ending before it falls due, or by leaving afterwards."""
        own, due = self.type, self._due_breaks
        edges = sorted({own.earliest, own.latest, *(b.windows[-1][1] for b in due if not b.always)})
        longest: dict[float, float] = {}
        for begins, ends in combinations(edges, 2):
            if begins <= self.last_departure:
                taken = sum(b.duration for b in due if b.always or begins < b.windows[-1][1] < ends)
                span = min(float(with_tolerance(with_tolerance(ends))) - begins, self.max_duration)
                longest[taken] = max(longest.get(taken, 0), span - taken)
        return [DayLength(*entry) for entry in longest.items()] or [DayLength(0, 1e-5)]

    @property
    def longest_day(self) -> float:
        """The most driving and work on one route."""
        return max(length.busy for length in self.day_lengths)

    def trip_rates(self) -> tuple[float, float]:
        """A cost for each trip and one for time, at which trips pay no more than their route."""
        own, fixed = self.type, max(0, self.type.fixed)
        if math.isfinite(own.max_trips):
            return fixed / own.max_trips, own.per_duration
        # Every trip is charged a reload, so a day is one reload longer and as much cheaper.
        reloading = own.reload_time if fixed >= own.per_duration * own.reload_time else 0
        fixed -= own.per_duration * reloading
        rate = min(
            (fixed + own.per_duration * length.breaks) / max(length.busy + reloading, 1e-5)
            for length in self.day_lengths
        )
        return (own.per_duration + rate) * reloading, own.per_duration + rate

    @cached_property
    def _due_breaks(self) -> list[BreakRule]:
        own = self.type
        earliest = with_tolerance(own.earliest)
        return [b for b in own.breaks if b.always or earliest < b.windows[-1][1] < own.latest]


def priced(measure: Floats, rate: float) -> Floats:
    """`rate` times a measure, which stays infinite where there is no road."""
    return rate * measure if rate else np.where(np.isinf(measure), np.inf, 0.0)
