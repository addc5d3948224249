"""What a single route really costs, according to the checker."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from solvers.core.plan import Plan, Report
from solvers.core.served import revised
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.instance import BreakRule, BreakStop, IndexedRoute, Instance, Reload

Steps = Sequence[int | Reload | BreakStop]

_MOST_PLACEMENTS = 400
_MOST_REMEMBERED = 100_000
_UNTIMED = {
    "capacity",
    "relation",
    "lock",
    "rank",
    "incompatible",
    "shipment",
    "no_road",
    "end_empty",
}
"""Violations that no break can mend."""


class Variant(NamedTuple):
    """A legal way to drive a route: with its breaks, and its last unloading."""

    cost: float
    duration: float
    route: IndexedRoute


class RouteCost(NamedTuple):
    route: IndexedRoute
    """The cheapest variant, if there is one."""
    variants: list[Variant]
    certain: bool
    """Every variant was tried, each with its best schedule."""

    @property
    def cost(self) -> float:
        return min((variant.cost for variant in self.variants), default=math.inf)


class RouteCostOracle:
    """The cost of the longest route is left out, since it belongs to no single route."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._checker = DeliveryChecker(revised(instance.problem, longest_route_cost=0.0))
        self._idle = _without_penalties(self._checker.check(Plan()))
        self._known: dict[str, RouteCost] = {}

    def completed(self, route: IndexedRoute) -> IndexedRoute:
        """With the best breaks and last unloading, if its vehicle has any."""
        own = self._instance.vehicle_types[route.vehicle_type]
        return self.evaluate(route).route if own.breaks or own.unload_at else route

    def evaluate(self, route: IndexedRoute) -> RouteCost:
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        if (key := repr(route)) not in self._known:
            self._known[key] = self._try_all(route)
        return self._known[key]

    def _try_all(self, route: IndexedRoute) -> RouteCost:
        own = self._instance.vehicle_types[route.vehicle_type]
        variants, certain = [], True
        for ending in [[], *([Reload(depot)] for depot in own.unload_at)]:
            placements = _placements([*route.steps, *ending], own.breaks)
            for number, steps in enumerate(islice(placements, _MOST_PLACEMENTS)):
                tried = route._replace(steps=steps)
                report = self._checker.check(self._instance.plan([tried]))
                if number == 0 and any(v.rule in _UNTIMED for v in report.violations):
                    break
                certain &= report.exact
                if report.obeys_rules:
                    cost, duration = (
                        _without_penalties(report) - self._idle,
                        report.plan.routes[0].duration,
                    )
                    variants.append(Variant(cost, duration or 0, tried))
            else:
                certain &= next(placements, None) is None
        best = min(variants, key=lambda variant: variant[:2], default=None)
        return RouteCost(best.route if best else route, variants, certain)


def _without_penalties(report: Report) -> float:
    cost = report.plan.cost
    return math.fsum(r.cost or 0 for r in report.plan.routes) + (cost.change or 0 if cost else 0)


def _placements(steps: Steps, breaks: Sequence[BreakRule]) -> Iterator[Steps]:
    """The first has no breaks."""
    if not breaks:
        yield steps
        return
    yield from _placements(steps, breaks[1:])
    for position in range(len(steps) + 1):
        with_break = [*steps[:position], BreakStop(breaks[0].id), *steps[position:]]
        yield from _placements(with_break, breaks[1:])
