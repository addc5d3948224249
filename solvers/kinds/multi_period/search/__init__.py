"""The shared search, extended to choose periods, patterns and quantities."""

from collections import Counter
from collections.abc import Iterable
from itertools import cycle

import numpy as np

from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.progress import Progress
from solvers.kinds.multi_period.instance import Instance, Tour, instance_of
from solvers.kinds.multi_period.schema import MultiPeriodProblem
from solvers.kinds.multi_period.search import moves
from solvers.kinds.multi_period.search.model import model_of
from solvers.search.cooling import Cooling
from solvers.search.driver import Annealer, drive
from solvers.search.neighbors import nearest_orders
from solvers.search.state import Orders, best_routes_of, clear, new_search
from solvers.search.travel import travel_matrix

_STRING = 10
_LONGEST_STRING = 50
_REMOVED = 10
_FREE_REMOVED = 5  # quantities are slow to put back


def search(problem: MultiPeriodProblem, options: Options, progress: Progress) -> None:
    drive(PeriodAnnealer(instance_of(problem), options.seed), progress)


class PeriodAnnealer(Annealer):
    def __init__(self, instance: Instance, seed: int = 0) -> None:
        self._instance, self._model = instance, model_of(instance)
        network, routes = instance.problem.network, instance.horizon * instance.fleet
        self.search = new_search(
            travel_matrix(network), _orders(instance), instance.most.size, routes, seed, routes
        )
        self.search.state["give_up_early"] = network.matrices is None
        self._sweeping = cycle([False, True])

    @property
    def visit_count(self) -> int:
        return int(self.search.routes["size"].sum())

    def advance(self, iterations: int) -> None:
        moves.advance(self._model, self.search, iterations)

    def cooling(self) -> Cooling:
        """Moving a neighbourhood to another period is a long way uphill."""
        return Cooling(initial=2.0, final=0.03)

    def steer(self, fraction: float) -> None:
        """Small ruins, which are quick, take turns with large ones, which get out of dead ends."""
        state = self.search.state[0]
        if next(self._sweeping):
            longest = np.clip(state["typical_route"], _STRING, _LONGEST_STRING)
            removed = _REMOVED * (longest / _STRING) ** 0.5
        else:
            longest, removed = _STRING, _FREE_REMOVED if self._instance.free.any() else _REMOVED
        state["max_string"], state["mean_removed"] = longest, removed

    def load(self, plan: Plan) -> None:
        self.load_tours(self._instance.tours(plan))

    def load_tours(self, tours: Iterable[Tour]) -> None:
        """Quantities that are too low are topped up, as far as the routes have room."""
        instance, horizon = self._instance, self._instance.horizon
        units: Counter[int] = Counter()
        stops: dict[int, tuple[int, int, float]] = {}
        for period, orders, quantities in tours:
            if units[period] < instance.fleet:
                route = period * instance.fleet + units[period]
                for order, quantity in zip(orders, quantities, strict=True):
                    visit = order * horizon + period
                    stops.setdefault(visit, (visit, route, quantity))
            units[period] += 1

        served = instance.free.copy()
        for order in np.flatnonzero(~served).tolist():
            periods = tuple(t for t in range(horizon) if order * horizon + t in stops)
            served[order] = periods in instance.patterns[order]
        kept = np.array([stop for at, stop in stops.items() if served[at // horizon]], moves.STOP)
        clear(self.search)
        moves.load(self._model, self.search, instance.locations[0], kept, served)

    def best_plan(self) -> Plan:
        return self._instance.plan(
            Tour(period, visits["choice"].tolist(), visits["amount"].round(9).tolist())
            for _, period, visits in best_routes_of(self.search)
        )


def _orders(instance: Instance) -> Orders:
    network, rates = instance.problem.network, instance.problem.vehicle.cost
    depot, places = instance.locations[0], instance.locations[1:]
    round_trips = network.distance(depot, places) + network.distance(places, depot)
    roads = np.isfinite(round_trips)
    round_trips[~roads] = 2 * round_trips.max(initial=1, where=roads)
    visits = instance.visits_needed(0, instance.horizon - 1).clip(1)
    return Orders(
        penalty=instance.penalty,
        demand_size=np.where(
            instance.free, instance.floor[:, -1], instance.most.max(axis=1) * visits
        ),
        single_route_cost=(rates.fixed + rates.per_distance * round_trips) * visits
        + instance.holding.max(axis=1),
        neighbors=nearest_orders(network, places),
        window_tightness=visits / instance.allowed.sum(axis=1),
    )
