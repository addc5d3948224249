"""A `split_delivery` problem as arrays. Node 0 is the depot, and node k is the kth order."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Route, Stop
from solvers.core.schema import TOLERANCE
from solvers.kinds.split_delivery.schema import SplitDeliveryProblem

Path = tuple[int, ...]
"""The nodes that one vehicle visits, the depot aside."""
Trip = Sequence[tuple[int, float]]
"""The same, each node with the units delivered there."""

_DECIMALS = 9
_EXACT_DIGITS = 15  # doubles hold whole numbers of this length exactly
_ROUNDING = 1e-12


class Units:
    """Amounts as whole numbers of a small unit, so that the sums in a plan are exact."""

    def __init__(self, demand: Floats, capacity: float, whole: bool) -> None:
        digits = len(str(int(max(capacity, demand.max()))))
        decimals = 0 if whole else max(0, min(_DECIMALS, _EXACT_DIGITS - digits))
        # Rounding may favour the plan only where a unit is far below the tolerance.
        fine = decimals == _DECIMALS
        round_demand, round_capacity = (math.floor, math.ceil) if fine else (math.ceil, math.floor)
        scaled = [round_demand(_shifted(amount, decimals)) for amount in demand.tolist()]
        self.scale = 10.0**decimals
        self.demand: Floats = np.maximum(np.array(scaled, dtype=float), demand > 0)
        self.capacity = float(round_capacity(_shifted(capacity, decimals)))
        self.leeway = float(math.floor(0.98 * TOLERANCE * self.scale))
        """By how many units a plan can safely miss a limit."""


def _shifted(amount: float, decimals: int) -> Decimal:
    return Decimal(repr(amount)).scaleb(decimals)


class Instance:
    def __init__(self, problem: SplitDeliveryProblem) -> None:
        self.problem = problem
        self.vehicle = vehicle = problem.vehicle
        self.size = len(problem.orders)
        places = [vehicle.start, *(order.location for order in problem.orders)]
        self.locations: Ints = np.array([problem.network.index(place) for place in places])
        self.nodes = {order.id: node for node, order in enumerate(problem.orders, start=1)}

        self.demand: Floats = np.array([0, *(order.demand for order in problem.orders)], float)
        capacity = float(math.ceil(self.demand.sum()) + 1)
        if vehicle.capacity is not None:
            capacity = min(capacity, vehicle.capacity)
        whole = problem.whole_amounts
        self.units = Units(self.demand, capacity, whole)

        # Proofs must admit all that the checker does. Whole amounts gain nothing from a tolerance.
        leeway = 0 if whole else TOLERANCE
        self.need: Floats = np.maximum(self.demand - leeway, 0)
        self.room = capacity + leeway or 0.5  # to whole amounts this is as good as 0, and divides
        self.least: Floats = np.minimum(self.demand, 1.0 if whole else 0.0)
        """No visit delivers less."""

        # For the depot these two count routes.
        self.fewest_visits: Ints = self.vehicles_for(self.need)
        allowed = [vehicle.count, *(order.max_visits or vehicle.count for order in problem.orders)]
        limit = np.minimum(np.array(allowed), vehicle.count)
        shares = np.maximum(self.demand, 1) if whole else np.where(self.demand > 0, limit, 1)
        self.most_visits: Ints = np.minimum(limit, shares).astype(np.int64)
        self.fewest_visits[0] = self.vehicles_for(self.need.sum())
        self.most_visits[0] = min(vehicle.count, self.most_visits[1:].sum(dtype=float))

    def vehicles_for(self, need: Floats | float) -> Ints:
        """How many vehicles must come to orders that need this much."""
        loads = np.minimum(need / self.room * (1 - _ROUNDING), 1e17)
        return np.maximum(np.ceil(loads), 1).astype(np.int64)

    @property
    def overloaded(self) -> bool:
        """Whether the amounts alone rule out a complete plan."""
        return bool((self.fewest_visits > self.most_visits).any())

    @cached_property
    def costs(self) -> Floats:
        """Of each arc, infinite without a road. The fixed cost falls on the depot's arcs."""
        distances = self.problem.network.distance_matrix(self.locations)
        rates, roads = self.vehicle.cost, np.isfinite(distances)
        costs = np.where(roads, np.where(roads, distances, 0) * rates.per_distance, np.inf)
        if self.vehicle.open:
            costs[0, 1:] += rates.fixed
            costs[:, 0] = 0
        else:
            costs[0, 1:] += rates.fixed / 2
            costs[1:, 0] += rates.fixed / 2
        return costs

    @cached_property
    def symmetric(self) -> bool:
        """Whether every route costs the same in reverse."""
        return bool((self.costs == self.costs.T).all())

    @cached_property
    def metric(self) -> bool:
        """Whether skipping a stop never makes a route dearer."""
        if self.problem.network.surely_metric:
            return True
        costs, direct = self.costs, self.costs * (1 - _ROUNDING)
        return all(
            (direct <= costs[:, via, None] + costs[via]).all() for via in range(1, self.size + 1)
        )

    def plan(self, trips: Iterable[Trip]) -> Plan:
        residues, routes = self._residues(), []
        for trip in trips:
            stops = []
            for node, units in trip:
                quantity, residues[node] = units / self.units.scale + residues[node], 0
                stops.append(Stop(order=self.problem.orders[node - 1].id, quantity=quantity))
            routes.append(Route(vehicle=self.vehicle.id, stops=stops))
        return Plan(routes=routes)

    def trips(self, plan: Plan) -> list[Trip]:
        """The routes of a checked plan."""
        residues = self._residues()
        trips: list[Trip] = []
        for route in plan.routes:
            trip = []
            for stop in route.stops:
                if stop.order is not None and isinstance(stop.quantity, float):
                    node = self.nodes[stop.order]
                    quantity, residues[node] = stop.quantity - residues[node], 0
                    trip.append((node, float(np.rint(quantity * self.units.scale))))
            trips.append(trip)
        return trips

    def _residues(self) -> list[float]:
        """What rounding to units took from each demand. It goes to the order's first visit."""
        return (self.demand - self.units.demand / self.units.scale).tolist()
