"""Which resources a class's labels track. A resource is ignored until some route exceeds it."""

import sys
from enum import IntEnum

import numpy as np

from solvers.core.network import Floats
from solvers.pricing.labels import Rules
from solvers.pricing.model import (
    BUSY,
    DISTANCE,
    EPSILON,
    LEAVE,
    LOADS,
    RELEASE,
    STOPS,
    TIME,
    RouteModel,
    VehicleClass,
)
from solvers.pricing.pairs import requests_of
from solvers.pricing.routes import time_costs

_NEARLY_BINDING = 0.9
_NEAR = 5
_LABELS_FOR_PAIRS = 4  # times as many, since labels also differ in their open requests
_LOAD_FIRST = 1.5
"""Labels meet at half a load, not at midday, if loads call for this many times as many routes."""


class PricingLevel(IntEnum):
    """Heuristic pricing keeps few arcs and few labels."""

    HEURISTIC_1 = 0
    HEURISTIC_2 = 1
    HEURISTIC_3 = 2
    EXACT = 3

    @property
    def arcs_per_vertex(self) -> int:
        return (10, 12, 20, sys.maxsize)[self]

    @property
    def max_labels(self) -> int:
        return (1, 4, 16, 0)[self]


def _days_of_work(model: RouteModel, vehicles: VehicleClass) -> float:
    """Roughly how many routes the tasks would fill, going by time alone."""
    served = vehicles.arcs.any(axis=0) & (model.task > 0)
    legs = np.sort(np.where(vehicles.arcs, vehicles.duration, np.inf)[served], axis=1)[:, :_NEAR]
    stop = model.service[served].mean() + legs[np.isfinite(legs)].sum() / legs.size
    day = vehicles.closes[served].max() - max(vehicles.earliest, vehicles.opens[served].min())
    return model.tasks * stop / max(day, stop, EPSILON)


class Resources:
    def __init__(self, model: RouteModel, vehicle_class: int) -> None:
        vehicles = self._vehicles = model.classes[vehicle_class]
        self._limits = model.limits(vehicles)
        served = vehicles.arcs[:, 1:].any(axis=0)
        opens, closes = vehicles.opens[1:][served], vehicles.closes[1:][served]
        self._last_release = model.release[1:][served].max(initial=vehicles.earliest)
        self._released_late = self._last_release > vehicles.earliest
        self._lasting = np.isfinite(vehicles.max_duration) or vehicles.per_duration > 0
        may_wait = (opens > vehicles.earliest).any()
        deadlines = np.isfinite([*closes, vehicles.latest, vehicles.last_departure]).any()
        self.timed = bool(deadlines or (may_wait and self._lasting))

        totals = model.task_load.sum(axis=0)
        fill = np.where(totals > vehicles.capacity, totals / vehicles.capacity, 0)
        on_schedule = len(closes) and np.isfinite(closes).all()
        if on_schedule and fill.max(initial=0) <= _LOAD_FIRST * _days_of_work(model, vehicles):
            self.primary, self.span = TIME, (vehicles.earliest, closes.max())
            self.middle = float(np.median(opens + closes) / 2)
        else:
            self.primary = LOADS + int(fill.argmax()) if fill.any() else STOPS
            self.span = 0.0, self._limits[self.primary]
            self.middle = self.span[1] / 2
        """Where forward and backward labels meet."""
        self.requests = requests_of(model, vehicles)
        if model.has_pairs:  # only forward labels know their open requests
            self.middle = np.inf

        cost = model.arc_costs(vehicles)
        share = (model.load / vehicles.capacity).max(axis=1, initial=0)
        self.capacity_price_estimate: Floats = share * (cost[0] + cost[:, 0])
        """By vertex: roughly what the capacity that its load takes up is worth."""

        self._tracked: set[int] = {self.primary}
        if self.timed:
            self._tracked.add(TIME)
            if self._released_late or (self._lasting and vehicles.per_delay > 0):
                self._tracked.add(BUSY)
        extra = () if vehicles.extra_cost is None else (vehicles.extra_cost,)
        self.reversible = not (self.timed or model.has_pairs) and all(
            np.array_equal(matrix, matrix.T)
            for matrix in (vehicles.arcs, vehicles.distance, vehicles.duration, *extra)
        )

    @property
    def tracked(self) -> frozenset[int]:
        return frozenset(self._tracked)

    def track(self, resource: int) -> None:
        self._tracked.add(resource)

    def track_exceeded(self, totals: Floats) -> None:
        self._tracked.update(np.flatnonzero((totals > self._limits).any(axis=0)).tolist())

    def track_nearly_binding(self, totals: Floats) -> None:
        """Track a resource before exact pricing exceeds it. Loads are exempt if time is primary."""
        nearly = totals / _NEARLY_BINDING
        nearly[:, LOADS:] *= self.primary != TIME
        self.track_exceeded(nearly)

    def balance(self, forward: float, backward: float, level: PricingLevel) -> None:
        """Move the middle away from the side that took longer."""
        if max(forward, backward) > 1.3 * min(forward, backward) and self.middle < np.inf:
            pace = 0.05 if level == PricingLevel.EXACT else 0.01
            self.middle += pace * (self.span[int(backward > forward)] - self.middle)

    def root(self, backward: bool) -> Floats:
        """The values of a label that has not left the depot."""
        vehicles, values = self._vehicles, np.zeros(len(self._limits))
        values[RELEASE] = vehicles.earliest
        if backward:
            values[TIME], values[LEAVE] = -vehicles.latest, -np.inf
        else:
            worthwhile = np.inf if self._lasting else self._last_release + 1
            values[TIME] = vehicles.earliest
            values[LEAVE] = -min(vehicles.last_departure, worthwhile)
        return values

    def rules(self, backward: bool, level: PricingLevel) -> Rules:
        """Exact pricing drops untracked limits. Heuristic pricing keeps them, outside dominance."""
        tracked = self._tracked if level == PricingLevel.EXACT else self._limited()
        return self._rules(backward, level, tracked, self._compared(backward))

    def enumeration_rules(self) -> Rules:
        """Every rule, and every resource that tells apart routes with the same tasks."""
        compared = {DISTANCE}
        if self.timed or self._lasting:
            compared.add(BUSY)
        if self.timed:
            compared |= {TIME, LEAVE} if self._lasting or self._released_late else {TIME}
            if not (self._lasting or self._released_late):
                compared.remove(BUSY)
        return self._rules(False, PricingLevel.EXACT, self._limited(), compared)

    def _limited(self) -> set[int]:
        return self._tracked | set(np.flatnonzero(np.isfinite(self._limits)).tolist())

    def _compared(self, backward: bool) -> set[int]:
        if not (self.timed and BUSY in self._tracked):
            return self._tracked
        if not backward:
            return self._tracked | {LEAVE}
        compared = self._tracked | {LEAVE} if self._lasting else self._tracked - {BUSY}
        return compared | {RELEASE} if self._released_late else compared

    def _rules(
        self, backward: bool, level: PricingLevel, tracked: set[int], compared: set[int]
    ) -> Rules:
        limit = np.full(len(self._limits), np.inf)
        limit[list(tracked)] = self._limits[list(tracked)]
        limit[TIME] = 0 if self.timed else np.inf
        return Rules(
            backward=backward,
            scheduled=self.timed and (BUSY in tracked or self._vehicles.per_duration > 0),
            max_labels=level.max_labels * (_LABELS_FOR_PAIRS if self.requests.words else 1),
            primary=self.primary,
            compared=np.array(sorted(compared), np.int64),
            limit=limit,
            terms=time_costs(self._vehicles)._replace(max_duration=float(limit[BUSY])),
        )
