"""Checks the routes of plan after plan, and remembers those that come again unchanged."""

from operator import attrgetter

from solvers.core.checking import Audit
from solvers.core.plan import Route
from solvers.kinds.delivery.check.homecoming import Homecoming
from solvers.kinds.delivery.check.paths import Paths
from solvers.kinds.delivery.check.route import CheckedRoute, RouteCheck
from solvers.kinds.delivery.check.steps import StepReader
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.kinds.delivery.usage import usage

_FEWEST_STOPS_KEPT = 5_000
_choices = attrgetter(
    "type", "order", "id", "location", "place", "share", "arrival", "start", "departure", "done"
)


class RouteChecker:
    def __init__(self, problem: DeliveryProblem, paths: Paths) -> None:
        self._problem = problem
        self._reader = StepReader(problem)
        self._homecoming = Homecoming(problem, paths)
        self.begun = {
            (route.vehicle, route.unit, route.shift or 0): (route, usage(problem, route))
            for route in (problem.past.routes if problem.past else ())
        }
        """By vehicle, unit and shift."""
        self._has_splits = any(order.max_visits > 1 for order in problem.orders)
        # Two generations: once the newer is full, whatever has not come again since is dropped.
        self._newer: dict[object, CheckedRoute] = {}
        self._older: dict[object, CheckedRoute] = {}
        self._room = self._capacity = max(_FEWEST_STOPS_KEPT, 3 * problem.size)

    def check(self, route: Route, number: int | None, deadline: float) -> CheckedRoute:
        """`route` has its unit and shift. `number` is its index among the routes that were sent."""
        past, used = self.begun.get(
            (route.vehicle, route.unit or 1, route.shift or 0), (None, None)
        )
        quantities = tuple(str(stop.quantity) for stop in route.stops if self._has_splits)
        key = route.vehicle, route.shift, id(past), tuple(map(_choices, route.stops)), quantities
        if (checked := self._newer.get(key)) is not None:
            return checked
        if (checked := self._older.get(key)) is None:
            reading = Audit()
            itinerary = self._reader.read(reading, route, number, past, used)
            checked = RouteCheck(self._problem, itinerary).scheduled(deadline)
            if past is not None and itinerary.serves_nothing:
                checked = self._homecoming.judge(checked, deadline)
            elif itinerary.is_empty:  # the vehicle stays where it is
                checked = checked._replace(violations=[])
            checked = checked._replace(violations=reading.violations + checked.violations)
        if not checked.violations:  # a violation names its route's number, which may change
            self._remember(key, checked)
        return checked

    def _remember(self, key: object, checked: CheckedRoute) -> None:
        self._newer[key] = checked
        self._room -= len(checked.route.stops)
        if self._room < 0:
            self._older, self._newer, self._room = self._newer, {}, self._capacity
