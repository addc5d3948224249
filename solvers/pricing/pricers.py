"""Where a node's new routes come from: labelling on its arcs, or a list of all that matter."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.pricing.labelling import Labelling, Workshop
from solvers.pricing.model import EPSILON, RouteModel, TooHardError
from solvers.pricing.resources import Effort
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
    shop: Workshop
    arcs: list[Flags]
    """By class."""
    first_effort = Effort.ROUGH

    def price(self, prices: Prices, effort: Effort, seconds: float) -> Priced:
        began, most = time.process_time(), max(15, _ROUTES_PER_ROUND // len(self.arcs))
        found = [
            Labelling(self.shop, owner, arcs, prices, seconds).price(effort, most)
            for owner, arcs in enumerate(self.arcs)
        ]
        routes = Routes.joined([routes for routes, _ in found])
        lowest = np.array([lowest for _, lowest in found])
        return Priced(routes, lowest, time.process_time() - began)

    def admits(self, routes: Routes) -> Flags:
        admitted = self.shop.neighborhoods.admit(routes)
        for owner, arcs in enumerate(self.arcs):
            own = routes.owner == owner
            tails, heads = routes.tails[own], routes.visits[own]
            admitted[own] &= (arcs[tails, heads] | (tails + heads == 0)).all(axis=1)
        return admitted

    def without(self, row: ArcRow) -> Self:
        """With none of the arcs that a row counts."""
        counted = np.outer(row.tails, row.heads)
        pairs = zip(self.arcs, row.classes, strict=True)
        return replace(self, arcs=[arcs & ~counted if hit else arcs for arcs, hit in pairs])

    def narrowed(self, prices: Prices, gap: float, most_labels: int, seconds: float) -> "Pricer":
        """For routes whose reduced cost is under `gap`: a list of them, or else their arcs.

        Each class may take `seconds`. What has proved too hard waits for a smaller gap.
        """
        shop, useful = self.shop, list(self.arcs)
        if gap > _RETRY * shop.elimination_failed_at:
            return self
        listing = most_labels and gap <= _RETRY * shop.listing_failed_at
        listed: list[Routes] = []
        for owner, arcs in enumerate(self.arcs):
            labelling = Labelling(shop, owner, arcs, prices, seconds)
            try:
                useful[owner] = labelling.keep_useful_arcs(gap)
            except TooHardError:
                shop.elimination_failed_at = gap
                break
            if listing and len(listed) == owner:
                try:
                    listed.append(labelling.all_routes(gap, _marks(prices, owner), most_labels))
                except TooHardError:
                    shop.listing_failed_at = gap
        if len(listed) == len(useful):
            return ListPricer(shop.model, Routes.joined(listed))
        return replace(self, arcs=useful)


@dataclass(frozen=True)
class ListPricer:
    model: RouteModel
    routes: Routes
    first_effort = Effort.EXACT

    def price(self, prices: Prices, effort: Effort, seconds: float) -> Priced:
        reduced, lowest = prices.reduced_costs(self.routes), np.zeros(len(self.model.classes))
        negative = np.flatnonzero(reduced < 0)
        np.minimum.at(lowest, self.routes.owner[negative], reduced[negative])
        best = negative[np.argsort(reduced[negative])[:_ROUTES_PER_ROUND]]
        return Priced(self.routes[best[reduced[best] < -EPSILON]], lowest, 0)

    def admits(self, routes: Routes) -> Flags:
        return routes.elementary(self.model)

    def without(self, row: ArcRow) -> Self:
        return replace(self, routes=self.routes[~row.counts(self.routes)])

    def narrowed(self, prices: Prices, gap: float) -> Self:
        return replace(self, routes=self.routes[prices.reduced_costs(self.routes) < gap])


Pricer = GraphPricer | ListPricer


def _marks(prices: Prices, owner: int) -> Ints:
    """By arc: random numbers whose sum tells which tasks a route serves, and how it branches."""
    model, chance = prices.rows.model, np.random.default_rng(0)
    by_task = chance.integers(2**62, size=model.tasks + 1)
    marks = np.tile(by_task[model.task], (model.vertices, 1))
    for row in prices.rows.rows:
        if isinstance(row, ArcRow) and not row.is_cut and row.classes[owner]:
            marks[np.ix_(row.tails, row.heads)] += chance.integers(2**62)
    return marks
