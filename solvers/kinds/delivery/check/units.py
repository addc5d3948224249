"""Settles which shift and which unit drives each route, where the plan does not say."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, count
from typing import TypeVar

import numpy as np

from solvers.core.checking import look_up
from solvers.core.errors import Fault, InputError
from solvers.core.plan import Route
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.open_groups import OpenGroup
from solvers.kinds.delivery.schema import DeliveryProblem, Vehicle

DriverT = TypeVar("DriverT", bound=Hashable)


class Roster:
    def __init__(self, problem: DeliveryProblem, groups: Sequence[OpenGroup]) -> None:
        self._problem, self._past = problem, problem.past
        self._locks = {
            id_: (group.vehicle, group.unit)
            for group in groups
            if group.unit
            for id_ in group.orders
        }

    def settle(self, routes: Sequence[Route]) -> list[Route]:
        """The same routes, each with its unit and shift."""
        fleets: dict[tuple[str, int], list[int]] = {}
        for number, route in enumerate(routes):
            at = f"/routes/{number}"
            vehicle = look_up(
                self._problem.vehicles_by_id, route.vehicle, "vehicle", f"{at}/vehicle"
            )
            fleets.setdefault((vehicle.id, self._shift(route, vehicle, at)), []).append(number)
        settled = list(routes)
        for (vehicle_id, shift), numbers in fleets.items():
            units = self._units(vehicle_id, shift, [routes[number] for number in numbers])
            for number, unit in zip(numbers, units, strict=True):
                settled[number] = routes[number].model_copy(update={"unit": unit, "shift": shift})
        return settled

    def _shift(self, route: Route, vehicle: Vehicle, at: str) -> int:
        shifts = len(vehicle.shifts or ()) or 1
        if route.shift is not None and route.shift < shifts:
            return route.shift
        if route.shift is None and shifts == 1:
            return 0
        clock = self._problem.clock
        given = (time for stop in route.stops for time in (stop.start, stop.departure))
        first = next((time for time in given if time is not None), None)
        if (
            route.shift is None
            and first is not None
            and isinstance(first, float) != clock.uses_timestamps
        ):
            starts = [begins for begins, _ in self._problem.shifts_of(vehicle)]
            begun = [n for n in range(shifts) if starts[n] <= clock.read(first) + TOLERANCE]
            return max(begun, key=starts.__getitem__, default=starts.index(min(starts)))
        raise InputError(Fault(f"{at}/shift", f"Say which shift is meant, from 0 to {shifts - 1}."))

    def _units(self, vehicle: str, shift: int, routes: list[Route]) -> list[int]:
        units = [route.unit for route in routes]
        taken = set(units)
        for number, route in enumerate(routes if self._past or self._locks else ()):
            if route.unit is None and (unit := self._bound_unit(route, shift)) not in taken:
                units[number] = unit
                taken.add(unit)
        if self._past is not None:
            taken |= self._past.taken_units(vehicle, shift)
            kept = {
                number: Counter(
                    unit
                    for id_ in orders_of(route)
                    for owner, unit in self._past.drivers.get(id_, ())
                    if owner == vehicle and unit not in taken
                )
                for number, route in enumerate(routes)
                if units[number] is None
            }
            for number, unit in best_matching(kept).items():
                units[number] = unit
                taken.add(unit)
        size = self._problem.vehicles_by_id[vehicle].count
        idle = (unit for unit in range(1, size + 1) if unit not in taken)
        begun = self._past.routes_of(vehicle) if self._past else ()
        under_way = [r.unit for r in begun if (r.shift or 0) == shift and not r.ended]
        beyond_fleet = (unit for unit in count(size + 1) if unit not in taken)
        free = chain(idle, (unit for unit in under_way if unit not in units), beyond_fleet)
        return [unit or next(free) for unit in units]

    def _bound_unit(self, route: Route, shift: int) -> int | None:
        """The unit that has made one of the stops, carries an order's goods, or is locked to it."""
        for stop in route.stops if self._past else ():
            assert self._past is not None
            id_ = stop.order or ""
            made = self._past.done.get((id_, stop.type)) or self._past.carriers.get(id_)
            if made and (made.vehicle, made.shift or 0) == (route.vehicle, shift):
                return made.unit
        locks = (self._locks.get(id_) for id_ in orders_of(route))
        return next((lock[1] for lock in locks if lock and lock[0] == route.vehicle), None)


def orders_of(route: Route) -> Iterable[str]:
    return dict.fromkeys(stop.order for stop in route.stops if stop.order)


def best_matching(kept: Mapping[int, Counter[DriverT]]) -> dict[int, DriverT]:
    """Give routes different drivers, so that most orders stay with the driver that they had.

    `kept` counts, for each route, the orders that each driver would keep.
    """
    favourites = {route: had.most_common(1)[0][0] for route, had in kept.items() if had}
    if len(set(favourites.values())) == len(favourites):
        return favourites
    from scipy.optimize import linear_sum_assignment  # slow to load, and seldom needed

    routes = list(favourites)
    drivers = list(dict.fromkeys(driver for route in routes for driver in kept[route]))
    columns = {driver: number for number, driver in enumerate(drivers)}
    table = np.zeros((len(routes), len(drivers)))
    for row, route in enumerate(routes):
        for driver, orders in kept[route].items():
            table[row, columns[driver]] = orders
    pairs = zip(*linear_sum_assignment(table, maximize=True), strict=True)
    return {routes[row]: drivers[column] for row, column in pairs if table[row, column]}
