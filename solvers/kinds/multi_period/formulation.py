"""One model for all four schedules: a `Distribution`, and a graph of routes for each period."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from solvers.core.network import Floats
from solvers.core.plan import Plan, Report
from solvers.kinds.multi_period import cuts, neighborhoods
from solvers.kinds.multi_period.distribution import Distribution, Span, spans
from solvers.kinds.multi_period.instance import Instance, Tour
from solvers.kinds.multi_period.layer import Layer, is_directed
from solvers.kinds.multi_period.search import PeriodAnnealer
from solvers.mip.capacity import vehicles_needed
from solvers.mip.cuts import capacity_cuts, connectivity_cuts
from solvers.mip.formulation import Formulation, Neighborhood, SolveFixed
from solvers.mip.model import ABSENT, Model, Row, at_most

_MOST_SPANS = 6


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
        self._fixed_demand = instance.most * ~instance.free[:, None]

    def separate(self, values: Floats, integral: bool) -> Iterator[Row]:
        instance = self.instance
        for period, layer in enumerate(self.layers):
            yield from connectivity_cuts(layer.graph, values)
            if not integral:
                yield from cuts.link_cuts(layer.graph, values)
            if instance.fleet > 1 or integral:
                demand = layer.by_node(self._fixed_demand[:, period])
                yield from capacity_cuts(layer.graph, values, demand, instance.capacity, limit=8)
                yield from cuts.load_cuts(self.distribution, period, layer, values)
        for (first, last), needed in self._heavy_spans:
            layers = self.layers[first : last + 1]
            yield from cuts.span_cuts(layers, values, needed, instance.capacity)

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

    def neighborhoods(self) -> Sequence[Neighborhood]:
        return neighborhoods.around(self.instance, self.model, self.layers)

    def initialize(self, solve: SolveFixed) -> None:
        neighborhoods.initialize(self.distribution, solve)

    def _layer(self, period: int) -> Layer:
        distribution = self.distribution
        orders = np.flatnonzero(distribution.possible[:, period])
        visits, routes = distribution.visit[orders, period], distribution.routes[period]
        return Layer(self.model, self.instance, orders, visits, routes, directed=self.directed)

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

    @cached_property
    def _heavy_spans(self) -> list[tuple[Span, Floats]]:
        """The spans in which the most must be delivered, each with what every order must get."""
        instance = self.instance
        needs = {
            span: instance.amount_needed(*span) * instance.required
            for span in spans(instance.horizon)
        }
        heavy = [
            (span, needed)
            for span, needed in needs.items()
            if vehicles_needed(needed, instance.capacity) > 1
        ]
        return sorted(heavy, key=lambda entry: -entry[1].sum())[:_MOST_SPANS]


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
