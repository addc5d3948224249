"""What the kinds' checkers share. Nothing here is used by the search or the models."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any, TypeVar

import numpy as np

from solvers.core.errors import Fault, InputError, suggestion
from solvers.core.network import Network
from solvers.core.plan import UNSERVED, Cost, Plan, Report, Route, Violation
from solvers.core.problem import BaseVehicle
from solvers.core.schema import TOLERANCE

T = TypeVar("T")


class Checker(ABC):
    """Judges plans for one problem."""

    @abstractmethod
    def check(self, plan: Plan) -> Report:
        """Verify a plan and fill it in. Raises `InputError` if it names what does not exist."""

    def finalize(self, plan: Plan) -> Plan:
        """Add to a job's last plan what is only known at its end."""
        return plan

    def warnings(self, plan: Plan) -> list[tuple[str, str]]:
        """What may surprise the user in a checked plan, each as a code and a message."""
        return []


def look_up(known: Mapping[str, T], key: str | None, what: str, at: str) -> T:
    """What a plan names at the pointer `at`."""
    if key is None:
        raise InputError(Fault(at, f"Say which {what} is meant."))
    if key not in known:
        raise InputError(Fault(at, f"The problem has no {what} {key!r}.{suggestion(key, known)}"))
    return known[key]


def total_cost(**parts: float) -> Cost:
    return Cost(total=sum(parts.values()), **parts)


def _fleet(route: Route) -> tuple[str, int | None, int | None]:
    """Routes that agree in this cannot have the same unit."""
    return route.vehicle, route.period, route.shift


class Audit:
    """The violations found in one plan. `where` is any of `route`, `stop` and `order`."""

    def __init__(self) -> None:
        self.violations: list[Violation] = []

    def flag(self, rule: str, message: str, **where: Any) -> None:
        self.violations.append(Violation(rule=rule, message=message, **where))

    def limit(self, rule: str, what: str, value: float, limit: float | None, **where: Any) -> None:
        if limit is not None and value > limit + TOLERANCE:
            message = f"{what} is {value:.10g}, above the limit of {limit:.10g}."
            self.flag(rule, message, excess=value - limit, **where)

    def unserved(self, order: str, priority: int = 0) -> None:
        message = f"{order!r} is required and not served."
        self.flag(UNSERVED, message, order=order, priority=priority)

    def units(self, routes: Sequence[Route], vehicles: Mapping[str, BaseVehicle]) -> list[int]:
        """Each route's unit: the one it names, or else the lowest still free in its period."""
        taken: defaultdict[tuple[str, int | None, int | None], set[int]] = defaultdict(set)
        for number, route in enumerate(routes):
            look_up(vehicles, route.vehicle, "vehicle", f"/routes/{number}/vehicle")
            if route.unit in taken[_fleet(route)]:
                message = f"Unit {route.unit} of {route.vehicle!r} drives two routes."
                self.flag("fleet", message, route=number)
            if route.unit is not None:
                taken[_fleet(route)].add(route.unit)

        counters = {fleet: count(1) for fleet in taken}
        units = []
        for number, route in enumerate(routes):
            fleet = _fleet(route)
            unit = route.unit or next(n for n in counters[fleet] if n not in taken[fleet])
            what = f"The unit number of {route.vehicle!r}"
            self.limit("fleet", what, unit, vehicles[route.vehicle].count, route=number)
            units.append(unit)
        return units

    def legs(
        self, network: Network, locations: Sequence[int], route: int
    ) -> tuple[list[float], list[float]]:
        """Distances and durations along a route. A missing road is flagged and counts as 0."""
        origins, destinations = locations[:-1], locations[1:]
        distances = network.distance(origins, destinations)
        durations = network.duration(origins, destinations)
        for leg in np.flatnonzero(np.isinf(distances)).tolist():
            origin, destination = network.ids[origins[leg]], network.ids[destinations[leg]]
            self.flag("no_road", f"No road leads from {origin!r} to {destination!r}.", route=route)
            distances[leg] = durations[leg] = 0
        return distances.tolist(), durations.tolist()

    def report(self, plan: Plan, objective: float) -> Report:
        feasible = not self.violations
        return Report(feasible=feasible, objective=objective, violations=self.violations, plan=plan)
