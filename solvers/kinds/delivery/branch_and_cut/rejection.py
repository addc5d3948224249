"""Cuts for an integral point whose plan the checker refuses, or finds dearer than the model."""

import math
from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from solvers.core.checking import Checker
from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.delivery.branch_and_cut.cuts import infeasible_path_cuts
from solvers.kinds.delivery.branch_and_cut.layer import Layer, trips
from solvers.kinds.delivery.branch_and_cut.route_costs import RouteCost, RouteCostOracle, Steps
from solvers.kinds.delivery.branch_and_cut.splits import Splitting
from solvers.kinds.delivery.instance import IndexedRoute, Instance
from solvers.kinds.delivery.rules import UsedRules
from solvers.kinds.delivery.rules.time import DEPARTURE_COST, LATENESS, PERIODS
from solvers.mip.model import ABSENT, Model, Row, Term, at_least

Driven = list[tuple[Layer, IndexedRoute]]

_MOST_COMBINATIONS = 200
_LEAST_VIOLATION = 1e-6


class Rejection:
    def __init__(
        self,
        model: Model,
        instance: Instance,
        used: UsedRules,
        splitting: Splitting,
        checker: Checker,
        charged: Flags,
    ) -> None:
        """`charged` tells by node whether a route that begins there may cost more than its arcs."""
        self._model, self._instance, self._splitting, self._checker = (
            model,
            instance,
            splitting,
            checker,
        )
        self.route_costs = RouteCostOracle(instance)
        self.excess_cost = model.variables(1, upper=np.inf, integer=False, where=charged)
        """By a route's first node: what it costs beyond its arcs."""
        rate = instance.problem.longest_route_cost
        self._longest = model.variables(
            rate, lower=instance.longest_ended_route, upper=np.inf, integer=False, where=rate > 0
        )
        self._is_local = used.local
        self._haste_costs = any(rule in (DEPARTURE_COST, LATENESS, PERIODS) for rule in used)
        """Whether a route's cheapest schedule may be longer than its shortest."""

    def spread_the_work(self, layer: Layer) -> None:
        """The longest route is no shorter than the mean of a fleet's."""
        if self._longest != ABSENT:
            times = [
                (links, -np.nan_to_num(legs.duration, posinf=0)) for links, legs in layer.matrices
            ]
            self._model.add(at_least(0, (self._longest, layer.fleet.count), *times))

    def cuts(self, values: Floats, driven: Driven, skips: Ints) -> list[Row]:
        cuts = [cut for layer, route in driven for cut in self._route_cuts(layer, route)]
        if self._is_local or any(cut.violation(values) > _LEAST_VIOLATION for cut in cuts):
            return cuts
        return [*cuts, *self._plan_cuts(values, driven, skips)]

    def _route_cuts(self, layer: Layer, route: IndexedRoute) -> Iterator[Row]:
        if paths := list(infeasible_path_cuts(layer, route.steps)):
            yield from paths
            return
        costed, absence = self.route_costs.evaluate(route), layer.absence(route.steps)
        if costed.certain and not costed.variants:
            yield _unless(absence, 1)
        elif costed.certain:
            excess = self.excess_cost[trips(route.steps)[0][0]]
            arcs = layer.fleet.type.fixed + self._model.cost[layer.along(route.steps)].sum()
            if excess != ABSENT:
                yield _unless(absence, costed.cost - arcs, (excess, 1))
        if self._longest != ABSENT:
            yield _unless(
                absence, self._least_duration(layer, route.steps, costed), (self._longest, 1)
            )

    def _least_duration(self, layer: Layer, steps: Steps, costed: RouteCost) -> float:
        if costed.certain and costed.variants and not self._haste_costs:
            return min(variant.duration for variant in costed.variants)
        return layer.fleet.type.elapsed + layer.busy_time(steps)

    def _plan_cuts(self, values: Floats, driven: Driven, skips: Ints) -> Iterator[Row]:
        """For rules that span routes: rule out, or charge, just these routes together."""
        if (cost := self._plan_cost([route for _, route in driven])) is None:
            return
        skipped = skips[values[skips] > 0.5]
        parts = [layer.absence(route.steps) for layer, route in driven]
        parts.append((len(skipped), (skipped, -np.ones(len(skipped)))))
        variables, weights = (np.concatenate([term[side] for _, term in parts]) for side in (0, 1))
        absence = sum(constant for constant, _ in parts), (variables, weights)
        if math.isinf(cost):
            yield _unless(absence, 1)
        elif (self.excess_cost != ABSENT).any():
            model = self._model
            arcs = model.offset + (model.cost * model.integer) @ values[:-1]
            rate = self._instance.problem.longest_route_cost
            yield _unless(absence, cost - float(arcs), (self.excess_cost, 1), (self._longest, rate))

    def _plan_cost(self, routes: list[IndexedRoute]) -> float | None:
        """The least over the routes' variants. None if that is not certain."""
        if self._splitting.with_shares(self._instance.plan(routes)) is None:
            return math.inf
        costed = [self.route_costs.evaluate(route) for route in routes]
        breaks = (pause for own in self._instance.vehicle_types for pause in own.breaks)
        shares_matter = self._splitting.orders and any(pause.max_load for pause in breaks)
        combinations = list(
            islice(product(*(own.variants for own in costed)), _MOST_COMBINATIONS + 1)
        )
        if (
            shares_matter
            or len(combinations) > _MOST_COMBINATIONS
            or not all(own.certain for own in costed)
        ):
            return None
        plans = (
            self._instance.plan(variant.route for variant in chosen) for chosen in combinations
        )
        reports = [
            self._checker.check(shared)
            for plan in plans
            if (shared := self._splitting.with_shares(plan))
        ]
        if reports and all(report.exact and report.feasible for report in reports):
            return min(report.objective for report in reports)
        return None


def _unless(absence: tuple[float, Term], least: float, *terms: Term) -> Row:
    """The terms add up to `least` or more, unless what `absence` counts is not driven."""
    (constant, (variables, weights)), least = absence, max(0.0, least)
    return at_least(least * (1 - constant), *terms, (variables, np.multiply(weights, least)))
