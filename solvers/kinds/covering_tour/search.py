"""The shared search, set to choose a tour's stops as well as their order."""

import numpy as np

from solvers.core.plan import Plan
from solvers.core.schema import TOLERANCE
from solvers.kinds.covering_tour import moves
from solvers.kinds.covering_tour.instance import Instance
from solvers.search.cooling import Cooling
from solvers.search.driver import Annealer
from solvers.search.neighbors import nearest_by
from solvers.search.state import Orders, best_routes_of, clear, new_search
from solvers.search.travel import travel_matrix

_PRICE_STEP = 1.05
_PRICE_RANGE = (0.05, 1.0)  # of the demand that the tour covers per unit of its length


class CoveringAnnealer(Annealer):
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        between, demand = instance.distance[1:, 1:], instance.demand[1:]
        orders = Orders(
            penalty=np.zeros(len(demand)),
            demand_size=demand,
            # Negated, so that a first tour grows outward.
            single_route_cost=-instance.distance[0, 1:].clip(max=1e30),
            neighbors=nearest_by(np.minimum(between, between.T)),
        )
        self.search = new_search(
            travel_matrix(instance.problem.network), orders, len(demand), 1, seed, len(demand)
        )
        cover_worth = instance.fraction * demand * ~instance.covered_by[1:, 0]
        stops, covered = np.nonzero(instance.covered_by[1:, 1:].T & (cover_worth > 0))
        longest = instance.problem.vehicle.max_distance
        self._model = moves.Model(
            depot=int(instance.locations[0]),
            limit=max(0.0, longest + TOLERANCE / 2 - 1e-14 * max(0, longest - 1e7)),
            location=instance.locations[1:].copy(),
            visit_worth=(1 - instance.fraction) * demand,
            cover_worth=cover_worth,
            starts=np.searchsorted(stops, np.arange(len(demand) + 1)),
            covered=covered.copy(),
            prices=np.zeros(1, moves.PRICES),
        )
        self._price_share = 0.3

    def advance(self, iterations: int) -> None:
        moves.advance(self._model, self.search, iterations)

    def load(self, plan: Plan) -> None:
        clear(self.search)
        moves.load(self._model, self.search, np.array(self._instance.nodes(plan), np.int64) - 1)

    def best_plan(self) -> Plan:
        visits = (visit for linked in best_routes_of(self.search) for visit in linked.visits["id"])
        return self._instance.plan(int(visit) + 1 for visit in visits)

    def cost_scale(self) -> float:
        return float(-self.search.state["cost"][0] / max(1, self.search.routes["size"][0]))

    def cooling(self) -> Cooling:
        return Cooling(initial=0.5, final=0.02)

    def steer(self, fraction: float) -> None:
        """Keep the price of length about where the tour just uses all that it may."""
        tour, limit = self.search.routes[0], self._model.limit
        full = limit - tour["length"] < 0.5 * tour["length"] / (tour["size"] + 1)
        share = self._price_share * (_PRICE_STEP if full else 1 / _PRICE_STEP)
        self._price_share = float(np.clip(share, *_PRICE_RANGE))
        rate = -self.search.state["cost"][0] / max(limit, TOLERANCE)
        self._model.prices["length"] = self._price_share * rate
