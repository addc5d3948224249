"""Ruin and recreate over the drivers' days, with moves that make and dissolve swaps."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from solvers.core.jit import hot, hot_kernel, inline
from solvers.core.network import Ints
from solvers.core.plan import Plan
from solvers.core.schema import TOLERANCE
from solvers.kinds.interchange.days import DAY, DEPOT, STOP, Model, place, settle, take_out
from solvers.kinds.interchange.insertion import insert
from solvers.kinds.interchange.instance import Instance, Tour
from solvers.kinds.interchange.swaps import change_swap, shed
from solvers.search.anneal import anneal, recreate, ruin
from solvers.search.driver import Annealer
from solvers.search.neighbors import nearest_orders
from solvers.search.rng import uniform
from solvers.search.routes import begin, commit, enqueue, is_feasible, set_ends, set_left_out, undo
from solvers.search.state import OUT, Orders, Search, best_routes_of, clear, new_search
from solvers.search.travel import travel_matrix

_SWAP_RATE = 0.02
_SLACK = 0.999 * TOLERANCE  # the rest is for rounding, since the checker adds in another order


class DayAnnealer(Annealer):
    def __init__(self, instance: Instance, seed: int, swaps: bool = True) -> None:
        self._instance = instance
        orders = np.arange(instance.first_order, instance.size)
        self._nodes = np.append(orders, np.repeat(np.array(instance.interchanges, np.int64), 2))
        """By visit."""
        self._model = _model(instance, self._nodes, swaps and instance.can_swap)
        network, locations = instance.network, instance.locations[orders]
        distances = network.distance(instance.depots[:, None], locations)
        described = Orders(
            penalty=np.full(len(orders), np.inf),
            demand_size=instance.demand[orders],
            single_route_cost=instance.rates.fixed
            + instance.rates.per_distance * distances.min(axis=0),
            neighbors=nearest_orders(network, locations),
        )
        visits, routes = len(self._nodes), len(self._model.days)
        self.search = new_search(travel_matrix(network), described, visits, routes, seed)

    def advance(self, iterations: int) -> None:
        _advance(self._model, self.search, iterations)

    def load(self, plan: Plan) -> None:
        clear(self.search)
        placements = np.array(list(self._placements(plan)), np.int64).reshape(-1, 2)
        _load(self._model, self.search, placements)

    def limit_days(self, most: int) -> None:
        self._model = self._model._replace(most_days=most)

    def best_plan(self) -> Plan:
        return self._instance.plan(
            Tour(linked.vehicle_type, self._nodes[linked.visits["id"]].tolist())
            for linked in best_routes_of(self.search)
        )

    def _placements(self, plan: Plan) -> Iterator[tuple[int, int]]:
        """Each visit with its route, leaving out what no change of loads could make legal."""
        instance, used = self._instance, Counter[int]()
        routes: dict[int, list[int]] = {}
        for depot, nodes in instance.tours(plan):
            if used[depot] < instance.drivers[depot]:
                routes[self._model.depots[depot]["first"] + used[depot]] = nodes
                used[depot] += 1
        swaps = {
            (route, node): visit
            for node, pair in self._pairs(routes).items()
            for visit, route in enumerate(pair, np.flatnonzero(self._nodes == node)[0])
        }
        unplaced = {node: visit for visit, node in enumerate(self._nodes[: instance.problem.size])}
        for route, nodes in routes.items():
            for node in nodes:
                if (visit := unplaced.pop(node, swaps.pop((route, node), None))) is not None:
                    yield visit, route

    def _pairs(self, routes: dict[int, list[int]]) -> dict[int, list[int]]:
        """By interchange: the two routes that swap there."""
        present: dict[int, list[int]] = {}
        for route, nodes in routes.items():
            if (swap := min(nodes)) < self._instance.first_order:
                present.setdefault(swap, []).append(route)
        ends = self._model.depots["end"]
        return {
            swap: pair
            for swap, pair in present.items()
            if len(pair) == len(set(np.searchsorted(ends, pair, side="right"))) == 2
        }


def _model(instance: Instance, nodes: Ints, swaps: bool) -> Model:
    stops, depots = np.zeros(len(nodes), STOP), np.zeros(len(instance.depots), DEPOT)
    stops["location"], stops["demand"] = instance.locations[nodes], instance.demand[nodes]
    stops["service"] = instance.service[nodes]
    depots["location"], depots["max_duration"] = instance.depots, instance.max_duration + _SLACK
    depots["end"] = np.cumsum(instance.drivers)
    depots["first"] = depots["end"] - instance.drivers
    return Model(
        stops=stops,
        depots=depots,
        days=np.zeros(instance.drivers.sum(), DAY),
        capacity=instance.capacity + _SLACK,
        fixed=float(instance.rates.fixed),
        per_distance=float(instance.rates.per_distance),
        together=instance.together,
        metric=instance.network.surely_metric,
        swap_rate=_SWAP_RATE if swaps else 0.0,
        most_days=int(instance.drivers.sum()),
    )


@inline
def _visit_of(model: Model, search: Search, order: int) -> int:
    return order


@hot
def _iterate(model: Model, search: Search) -> None:
    ruin(model, search, _visit_of, take_out)
    if uniform(search) < model.swap_rate and not search.state[0].constructing:
        change_swap(model, search)
    recreate(model, search, insert)
    settle(model, search)


@hot_kernel
def _advance(model: Model, search: Search, iterations: int) -> None:
    anneal(model, search, _iterate, iterations)


@hot_kernel
def _load(model: Model, search: Search, placements: Ints) -> None:
    """Days that break a limit shed orders. If that is not enough, nothing is loaded."""
    begin(search)
    for number, depot in enumerate(model.depots):
        depot.reach = depot.first + 1
        for route_id in range(depot.first, depot.end):
            set_ends(search, route_id, number, depot.location, depot.location)
    begin(search)
    for position in range(len(placements)):
        visit, route = placements[position, 0], search.routes[placements[position, 1]]
        place(model, search, visit, int(search.visits[route.head + 1].prev))
    for route_id in range(len(search.routes)):
        shed(model, search, route_id)
    for order in range(len(search.orders)):
        enqueue(search, order)
        set_left_out(search, order, search.visits[order].route == OUT)
    settle(model, search)
    if not is_feasible(search):
        undo(search)
    commit(search)
