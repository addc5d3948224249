"""What a single route really costs, according to the checker."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from solvers.core.checking import Checker
from solvers.core.plan import Plan, Report
from solvers.kinds.delivery.instance import BreakRule, BreakStop, IndexedRoute, Instance, Reload

_MOST_PLACEMENTS = 200
_MOST_REMEMBERED = 100_000


class RouteCost(NamedTuple):
    route: IndexedRoute
    """With the best breaks found."""
    cost: float
    """Infinite if it is illegal."""
    certain: bool
    """Every way to take the breaks was tried."""


class RouteCostOracle:
    def __init__(self, instance: Instance, checker: Checker) -> None:
        self._instance, self._checker = instance, checker
        self._idle = _total_cost(checker.check(Plan()))
        self._known: dict[str, RouteCost] = {}

    def evaluate(self, route: IndexedRoute) -> RouteCost:
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        key = repr(route)
        if key not in self._known:
            placements = _placements(
                route.steps, self._instance.vehicle_types[route.vehicle_type].breaks
            )
            routes = [
                IndexedRoute(route.vehicle_type, steps)
                for steps in islice(placements, _MOST_PLACEMENTS)
            ]
            certain = next(placements, None) is None
            costed_routes = (
                RouteCost(after_break, self._cost(after_break), certain) for after_break in routes
            )
            self._known[key] = min(costed_routes, key=lambda costed: costed.cost)
        return self._known[key]

    def _cost(self, route: IndexedRoute) -> float:
        report = self._checker.check(self._instance.plan([route]))
        return _total_cost(report) - self._idle if report.obeys_rules else math.inf


def _total_cost(report: Report) -> float:
    return math.fsum(route.cost or 0 for route in report.plan.routes)


def _placements(
    steps: Sequence[int | Reload | BreakStop], breaks: Sequence[BreakRule]
) -> Iterator[Sequence[int | Reload | BreakStop]]:
    if not breaks:
        yield steps
        return
    yield from _placements(steps, breaks[1:])
    for gap in range(len(steps) + 1):
        yield from _placements([*steps[:gap], BreakStop(breaks[0].id), *steps[gap:]], breaks[1:])
