"""One model for all four schedules: a `Distribution`, and a graph of routes for each period."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations_with_replacement, count

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Report
from solvers.kinds.multi_period import cuts, neighborhoods
from solvers.kinds.multi_period.distribution import Distribution, Span
from solvers.kinds.multi_period.instance import Instance, Tour
from solvers.kinds.multi_period.layer import Layer, is_directed
from solvers.kinds.multi_period.search import PeriodAnnealer
from solvers.mip.cuts import capacity_cuts, connectivity_cuts
from solvers.mip.formulation import Formulation, Neighborhood, SolveFixed
from solvers.mip.model import ABSENT, Model, Row, at_most

_SPANS_PER_ROUND = 4
_CUTS_PER_FAMILY = 8
_IDLE = 1e-6
_SIFTED_FROM = 60  # orders

# Quantities tied to visits are a fixed-charge flow, on which SCIP's own cuts pay in the tree too.
_QUANTITY_SETTINGS = {
    f"separating/{family}/freq": 5 for family in ("gomory", "aggregation", "cmir", "flowcover")
}


def formulate(instance: Instance) -> "PeriodFormulation":
    return LoadFormulation(instance) if is_directed(instance) else PeriodFormulation(instance)


def variable_count(instance: Instance) -> float:
    pairs = float(((instance.allowed.sum(axis=0) + 1) ** 2).sum())
    return pairs * (2 if is_directed(instance) else 0.5) + 2 * instance.most.size


class PeriodFormulation(Formulation):
    """Edge variables, with subtours, overloads and long routes cut off as they appear."""

    directed = False

    def __init__(self, instance: Instance) -> None:
        self.instance, self.model = instance, Model()
        self.distribution = Distribution(self.model, instance)
        self.layers = [self._layer(period) for period in range(instance.horizon)]
        self._span_cuts, self._turns = cuts.SpanCuts(self.distribution), count()
        if instance.free.any():
            self.settings = _QUANTITY_SETTINGS

    def separate(self, values: Floats, integral: bool) -> Iterator[Row]:
        for period, layer in enumerate(self.layers):
            if values[layer.graph.visits].sum() > _IDLE:
                yield from connectivity_cuts(layer.graph, values)
                yield from cuts.link_cuts(layer.graph, values)
                yield from self._overload_cuts(period, values)
        for first, last in self._next_spans(values):
            layers = self.layers[first : last + 1]
            yield from self._span_cuts.separate((first, last), layers, values, _CUTS_PER_FAMILY)

    def plan(self, values: Floats) -> Plan:
        tours, instance = self._tours(values), self.instance
        if instance.free.any():
            # The point's quantities use up the tolerance. Whole amounts deserve whole quantities.
            for share in (0, 1):
                self._filler.load_tours(
                    tour._replace(quantities=[share * amount for amount in tour.quantities])
                    for tour in tours
                )
                if self._filler.visit_count == sum(len(tour.orders) for tour in tours):
                    return self._filler.best_plan()
        return instance.plan(tours)

    def reject(self, values: Floats, report: Report | None) -> Iterator[Row]:
        if report is None:
            return
        tours = self.instance.tours(report.plan)
        for violation in report.violations:
            if violation.rule == "max_duration" and violation.route is not None:
                yield from cuts.route_cuts(self.layers, tours[violation.route].orders)

    def values(self, plan: Plan) -> Floats:
        values, tours = self.model.zeros(), self.instance.tours(plan)
        self.distribution.write(values, tours)
        for tour in tours:
            self._drive(values, tour)
        return values

    def deferred_variables(self) -> Ints:
        """An arc is tied to its load, so only edges can be priced in one at a time."""
        if self.directed or self.instance.size < _SIFTED_FROM:
            return np.empty(0, np.int64)
        distances = self.instance.distances
        return np.concatenate([each.graph.remote(distances[each.pairs]) for each in self.layers])

    def neighborhoods(self) -> Sequence[Neighborhood]:
        return neighborhoods.around(self.instance, self.model, self.layers)

    def initialize(self, solve: SolveFixed) -> None:
        neighborhoods.initialize(self.distribution, solve)

    def _layer(self, period: int) -> Layer:
        distribution = self.distribution
        orders = np.flatnonzero(distribution.possible[:, period])
        visits, routes = distribution.visit[orders, period], distribution.routes[period]
        return Layer(self.model, self.instance, orders, visits, routes, directed=self.directed)

    def _overload_cuts(self, period: int, values: Floats) -> Iterator[Row]:
        instance, layer = self.instance, self.layers[period]
        if not instance.free.all():
            demand = layer.by_node(instance.most[:, period] * ~instance.free)
            yield from capacity_cuts(
                layer.graph, values, demand, instance.capacity, _CUTS_PER_FAMILY
            )
        if instance.free.any():
            yield from cuts.load_cuts(self.distribution, period, layer, values)

    def _next_spans(self, values: Floats) -> list[Span]:
        """A few spans in turn, of those that begin and end with routes and have several."""
        routes, any_free = values[self.distribution.routes], self.instance.free.any()
        busy = np.flatnonzero(routes > _IDLE).tolist()
        candidates = [
            (first, last)
            for first, last in combinations_with_replacement(busy, 2)
            if routes[first : last + 1].sum() > 1 + _IDLE and (any_free or first < last)
        ]
        # Idle periods at the ends of the horizon are taken in, or the cuts would push routes there.
        widened = [
            (
                0 if first == busy[0] < last else first,
                len(routes) - 1 if last == busy[-1] > first else last,
            )
            for first, last in candidates
        ]
        taken = min(_SPANS_PER_ROUND, len(widened))
        return [widened[next(self._turns) % len(widened)] for _ in range(taken)]

    def _drive(self, values: Floats, tour: Tour) -> None:
        layer = self.layers[tour.period]
        layer.graph.drive(values, layer.walk(tour.orders))

    def _tours(self, values: Floats) -> list[Tour]:
        amounts = self.distribution.amounts(values)
        return [
            Tour(period, orders, amounts[orders, period].tolist())
            for period, layer in enumerate(self.layers)
            for orders in layer.sequences(values)
        ]

    @cached_property
    def _filler(self) -> PeriodAnnealer:
        return PeriodAnnealer(self.instance)


class LoadFormulation(PeriodFormulation):
    """The papers' load-based model, for asymmetric input. The cuts of its parent hold here too."""

    directed = True

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        # Huerta's (4.30): vehicles return empty, so an arc into the depot has no load.
        self._aboard = [
            self.model.variables(
                0, integer=False, where=(layer.graph.link != ABSENT) & layer.graph.is_customer
            )
            for layer in self.layers
        ]
        for period in range(instance.horizon):
            self._conserve_load(period)
            self._load_only_driven_arcs(period)
            self._leave_no_more_than_the_fleet_can_carry(period)

    def _conserve_load(self, period: int) -> None:
        aboard = self._aboard[period]
        delivered = self.distribution.load(self.layers[period].orders, period, -1)
        self.model.add_rows((aboard.T[1:], 1), (aboard[1:], -1), *delivered, lower=0, upper=0)

    def _load_only_driven_arcs(self, period: int) -> None:
        aboard, links = self._aboard[period], self.layers[period].graph.link
        made = aboard != ABSENT
        self.model.add_rows((aboard[made], 1), (links[made], -1), upper=0)

    def _leave_no_more_than_the_fleet_can_carry(self, period: int) -> None:
        """Larrain's (12), for the periods from this one on."""
        later = np.arange(period, self.instance.horizon)
        load = self.distribution.load(np.arange(self.instance.size), later[:, None])
        self.model.add(at_most(self.instance.fleet * len(later), *load))

    def _drive(self, values: Floats, tour: Tour) -> None:
        super()._drive(values, tour)
        walk = self.layers[tour.period].walk(tour.orders)
        loads = self.distribution.loads(values)[tour.orders, tour.period]
        values[self._aboard[tour.period][walk[:-2], walk[1:-1]]] = loads[::-1].cumsum()[::-1]
