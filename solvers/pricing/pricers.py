"""Where a node's new routes come from: labelling on its arcs, or enumerated routes."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.pricing.labelling import Labelling, PricingContext
from solvers.pricing.model import EPSILON, RouteModel, TooHardError
from solvers.pricing.resources import PricingLevel
from solvers.pricing.routes import Routes
from solvers.pricing.rows import ArcRow, Prices

_ROUTES_PER_ROUND = 120
_RETRY = 0.7


class Priced(NamedTuple):
    routes: Routes
    lowest: Floats
    """By class: the least reduced cost seen, or 0."""
    seconds: float


@dataclass(frozen=True)
class GraphPricer:
    context: PricingContext
    arcs: list[Flags]
    """By class."""
    first_level = PricingLevel.HEURISTIC_1

    def price(self, prices: Prices, level: PricingLevel, seconds: float) -> Priced:
        began, most = time.process_time(), max(15, _ROUTES_PER_ROUND // len(self.arcs))
        found = [
            Labelling(self.context, vehicle_class, arcs, prices, seconds).price(level, most)
            for vehicle_class, arcs in enumerate(self.arcs)
        ]
        routes = Routes.joined([routes for routes, _ in found])
        lowest = np.array([lowest for _, lowest in found])
        return Priced(routes, lowest, time.process_time() - began)

    def admits(self, routes: Routes) -> Flags:
        admitted = self.context.ng_sets.admit(routes)
        for vehicle_class, arcs in enumerate(self.arcs):
            own = routes.vehicle_class == vehicle_class
            tails, heads = routes.tails[own], routes.visits[own]
            admitted[own] &= (arcs[tails, heads] | (tails + heads == 0)).all(axis=1)
        return admitted

    def without(self, row: ArcRow) -> Self:
        """With none of the arcs that a row counts."""
        if self.context.model.has_pairs:  # their dominance needs the arcs that skip a dropoff
            return self
        counted = np.outer(row.tails, row.heads)
        pairs = zip(self.arcs, row.classes, strict=True)
        return replace(self, arcs=[arcs & ~counted if hit else arcs for arcs, hit in pairs])

    def narrowed(self, prices: Prices, gap: float, most_labels: int, seconds: float) -> "Pricer":
        """For routes whose reduced cost is under `gap`: a list of them, or else their arcs.

        Each class may take `seconds`. A step that proved too hard is tried again at a smaller gap.
        """
        context, useful = self.context, list(self.arcs)
        if gap > _RETRY * context.elimination_failed_at or context.model.has_pairs:
            return self
        enumerating = most_labels and gap <= _RETRY * context.enumeration_failed_at
        enumerating = enumerating and context.model.is_enumerable
        enumerated: list[Routes] = []
        for vehicle_class, arcs in enumerate(self.arcs):
            labelling = Labelling(context, vehicle_class, arcs, prices, seconds)
            try:
                useful[vehicle_class] = labelling.keep_useful_arcs(gap)
            except TooHardError:
                context.elimination_failed_at = gap
                break
            if enumerating and len(enumerated) == vehicle_class:
                try:
                    enumerated.append(
                        labelling.all_routes(gap, _marks(prices, vehicle_class), most_labels)
                    )
                except TooHardError:
                    context.enumeration_failed_at = gap
        if len(enumerated) == len(useful):
            return EnumeratedPricer(context.model, Routes.joined(enumerated))
        return replace(self, arcs=useful)


@dataclass(frozen=True)
class EnumeratedPricer:
    model: RouteModel
    routes: Routes
    first_level = PricingLevel.EXACT

    def price(self, prices: Prices, level: PricingLevel, seconds: float) -> Priced:
        reduced, lowest = prices.reduced_costs(self.routes), np.zeros(len(self.model.classes))
        negative = np.flatnonzero(reduced < 0)
        np.minimum.at(lowest, self.routes.vehicle_class[negative], reduced[negative])
        best = negative[np.argsort(reduced[negative])[:_ROUTES_PER_ROUND]]
        return Priced(self.routes[best[reduced[best] < -EPSILON]], lowest, 0)

    def admits(self, routes: Routes) -> Flags:
        return routes.elementary(self.model)

    def without(self, row: ArcRow) -> Self:
        return replace(self, routes=self.routes[~row.counts(self.routes)])

    def narrowed(self, prices: Prices, gap: float) -> Self:
        return replace(self, routes=self.routes[prices.reduced_costs(self.routes) < gap])


Pricer = GraphPricer | EnumeratedPricer


def _marks(prices: Prices, vehicle_class: int) -> Ints:
    """By arc: random numbers whose sum tells which tasks a route serves, and how it branches."""
    model, rng = prices.rows.model, np.random.default_rng(0)
    by_task = rng.integers(2**62, size=model.tasks + 1)
    marks = np.tile(by_task[model.task], (model.vertices, 1))
    for row in prices.rows.rows:
        if isinstance(row, ArcRow) and not row.is_cut and row.classes[vehicle_class]:
            marks[np.ix_(row.tails, row.heads)] += rng.integers(2**62)
    return marks
