"""The search's arrays, and its plans."""

from collections import defaultdict

import numpy as np

from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.progress import Progress
from solvers.kinds.split_delivery import moves
from solvers.kinds.split_delivery.instance import Instance, Trip
from solvers.kinds.split_delivery.schema import MAX_LOADS, SplitDeliveryProblem
from solvers.search.cooling import Cooling
from solvers.search.driver import Annealer, drive
from solvers.search.neighbors import nearest_orders
from solvers.search.state import Orders, Records, best_routes_of, clear, new_search
from solvers.search.travel import NOWHERE, travel_matrix

_EXTRA_VISITS = 24  # that the search may spend on an order, beyond those it must have
_TIE_BREAK = 1e-9  # free distance still counts a little, so that missing roads are avoided


def search(problem: SplitDeliveryProblem, options: Options, progress: Progress) -> None:
    drive(SplitAnnealer(Instance(problem), options.seed), progress)


class SplitAnnealer(Annealer):
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        network, vehicle = instance.problem.network, instance.vehicle
        depot, locations = int(instance.locations[0]), instance.locations[1:]
        demands = _demands(instance)
        loads = np.minimum(instance.fewest_visits[1:], demands["most_visits"])
        route_count = max(1, min(vehicle.count, int(loads.sum()) + 1))
        rate = vehicle.cost.per_distance or _TIE_BREAK * (vehicle.cost.fixed or 1)
        self._model = moves.Model(
            demands=demands,
            offers=np.zeros(route_count + 1, moves.OFFER),
            capacity=instance.units.capacity,
            fixed=float(vehicle.cost.fixed),
            per_distance=float(rate),
            depot=depot,
            end=NOWHERE if vehicle.open else depot,
        )
        orders = Orders(
            penalty=np.full(instance.size, np.inf),
            demand_size=demands["units"],
            single_route_cost=loads * (vehicle.cost.fixed + rate * _remoteness(instance)),
            neighbors=nearest_orders(network, locations),
        )
        visit_count = int(demands["most_visits"].sum())
        self.search = new_search(
            travel_matrix(network), orders, visit_count, route_count, seed, instance.size + 1
        )
        state = self.search.state
        state["give_up_early"], state["least_strings"], state["max_string"] = True, 2, 6

    def cooling(self) -> Cooling:
        """Long routes of short legs need more heat before they change shape."""
        route_length = self._instance.size / max(1, self._instance.fewest_visits[0])
        return Cooling(initial=min(1.5, max(0.5, 0.12 * route_length)), final=0.02)

    def advance(self, iterations: int) -> None:
        moves.advance(self._model, self.search, iterations)

    def load(self, plan: Plan) -> None:
        trips = self._sound_part(self._instance.trips(plan))
        visits = [
            (route, node - 1, units) for route, trip in enumerate(trips) for node, units in trip
        ]
        clear(self.search)
        moves.load(self._model, self.search, np.array(visits, moves.LOADED_VISIT))

    def best_plan(self) -> Plan:
        return self._instance.plan(
            [(order + 1, units) for order, units in linked.visits[["choice", "amount"]].tolist()]
            for linked in best_routes_of(self.search)
        )

    def cost_scale(self) -> float:
        """Legs to and from the depot are left out: where routes are short they would dominate."""
        visits = self.search.visits[: -2 * len(self.search.routes)]
        inner = visits["leg"][(visits["route"] >= 0) & (visits["next"] < len(visits))]
        return (
            float(self._model.per_distance * inner.mean()) if inner.any() else super().cost_scale()
        )

    def steer(self, fraction: float) -> None:
        """Where routes are short, a few stops already reach several of them."""
        state = self.search.state[0]
        state["mean_removed"] = min(10, max(5, 3 + 0.7 * state["typical_route"]))

    def _sound_part(self, trips: list[Trip]) -> list[Trip]:
        """Drop the routes that break a rule, and the orders that are then not served exactly."""
        model = self._model
        trips = [trip for trip in trips if self._is_drivable(trip)][: len(self.search.routes)]
        shares: defaultdict[int, list[float]] = defaultdict(list)
        for trip in trips:
            for node, units in trip:
                shares[node].append(units)
        served = {
            node
            for node, parts in shares.items()
            if len(parts) <= model.demands["most_visits"][node - 1]
            and sum(parts) == model.demands["units"][node - 1]
            and (min(parts) > 0 or parts == [0])
        }
        kept: list[Trip] = [[visit for visit in trip if visit[0] in served] for trip in trips]
        return trips if kept == trips else self._sound_part(kept)

    def _is_drivable(self, trip: Trip) -> bool:
        instance, nodes = self._instance, [node for node, _ in trip]
        if not 0 < len(nodes) == len(set(nodes)):
            return False
        stops = instance.locations[[0, *nodes] if instance.vehicle.open else [0, *nodes, 0]]
        has_roads = np.isfinite(instance.problem.network.distance(stops[:-1], stops[1:])).all()
        return bool(has_roads) and sum(units for _, units in trip) <= self._model.capacity


def _demands(instance: Instance) -> Records:
    fewest, most = instance.fewest_visits[1:], instance.most_visits[1:]
    servable = fewest <= np.minimum(most, MAX_LOADS)
    demands = np.zeros(instance.size, moves.DEMAND)
    demands["units"], demands["node"] = instance.units.demand[1:], instance.locations[1:]
    allowed = np.where(servable, np.minimum(most, fewest + _EXTRA_VISITS), 0)
    demands["most_visits"], demands["first_visit"] = allowed, allowed.cumsum() - allowed
    return demands


def _remoteness(instance: Instance) -> np.ndarray:
    """The way to each order and back. Without a direct road, that of the farthest one."""
    network, depot, locations = instance.problem.network, *np.split(instance.locations, [1])
    there_and_back = network.distance(depot, locations) + network.distance(locations, depot)
    known = np.isfinite(there_and_back)
    return np.where(known, there_and_back, there_and_back.max(initial=1, where=known))
