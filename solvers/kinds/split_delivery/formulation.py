"""How often each link is driven, by whichever vehicles.

After Ozbaygin, "Exact solution approaches for non-Hamiltonian vehicle routing problems", chapter 3,
with capacity cuts in place of the flows. It is a relaxation: where routes meet at a split order,
its vehicles may pass load to each other.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Report
from solvers.core.progress import Progress
from solvers.kinds.split_delivery.cuts import rounded_capacity_cuts, split_cycle_cuts
from solvers.kinds.split_delivery.frames import frame_cuts
from solvers.kinds.split_delivery.instance import Instance
from solvers.kinds.split_delivery.neighborhoods import long_links, neighborhoods
from solvers.kinds.split_delivery.quantities import plan_along
from solvers.kinds.split_delivery.support import exhaust
from solvers.mip.formulation import Formulation, Neighborhood, SolveFixed
from solvers.mip.graph import Graph
from solvers.mip.model import Model, Row, at_least, at_most, exactly


class Aggregated(Formulation):
    def __init__(self, instance: Instance, progress: Progress, *, directed: bool) -> None:
        self.instance, self._progress = instance, progress
        self.model = Model()
        self.visits = self.model.variables(
            0, lower=instance.fewest_visits, upper=instance.most_visits
        )
        """By node. The depot's is the number of routes."""
        self.model.priority[self.visits[0]] = 1
        upper = self._most_uses(directed)
        self.graph = Graph(self.model, instance.costs, directed=directed, upper=upper)
        self.graph.require_degrees(self.visits[1:])
        self._count_routes()
        if instance.metric:
            self._limit_splits()
        self._exhausted: dict[bytes, bool] = {}

    def _most_uses(self, directed: bool) -> Ints:
        most = self.instance.most_visits
        uses = np.minimum.outer(most, most)
        if not directed:
            uses[0] *= 2
        if self.instance.metric:  # no two routes need share two orders
            uses[1:, 1:] = 1
        return uses

    def _count_routes(self) -> None:
        ends = 1 if self.graph.directed else 2
        self.model.add(exactly(0, (self.graph.link[0], 1), (self.visits[0], -ends)))

    def _limit_splits(self) -> None:
        """Without cycles of split orders, there are fewer repeat visits than routes."""
        self.model.add(at_most(self.instance.size - 1, (self.visits[1:], 1), (self.visits[0], -1)))

    def separate(self, values: Floats, integral: bool) -> Iterable[Row]:
        cuts = rounded_capacity_cuts(self.instance, self.graph, values)
        if self.instance.metric and not cuts:
            cuts += split_cycle_cuts(self.graph, values)
        return cuts

    def plan(self, values: Floats) -> Plan | None:
        """One of the ways to read the links as routes. `reject` tries the others."""
        return plan_along(self.instance, (tuple(walk[1:-1]) for walk in self.graph.routes(values)))

    def reject(self, values: Floats, report: Report | None) -> Iterable[Row]:
        cuts = list(frame_cuts(self.instance, self.graph, values))
        return cuts or self.leave_support(values, "branch_and_cut")

    def leave_support(self, values: Floats, source: str) -> list[Row]:
        """Offer the best plan on a point's links, driven either way. A better one needs another."""
        graph = self.graph
        links = (graph.support(values) > 0.5) & np.isfinite(self.instance.costs)
        key = np.packbits(links).tobytes()
        if key not in self._exhausted:
            self._exhausted[key] = exhaust(self.instance, links, self._progress, source)
        others = graph.variables[~links[graph.tails, graph.heads]]
        return [at_least(1, (others, 1))] if self._exhausted[key] else []

    def values(self, plan: Plan) -> Floats | None:
        values = self.model.zeros()
        for trip in self.instance.trips(plan):
            nodes = [0, *(node for node, _ in trip)]
            self.graph.drive(values, [*nodes, 0])
            values[self.visits[nodes]] += 1
        return values

    def deferred_variables(self) -> Ints:
        return self.graph.remote(self.instance.costs)

    def neighborhoods(self) -> Sequence[Neighborhood]:
        return neighborhoods(self.instance, self.graph, self.visits)

    def initialize(self, solve: SolveFixed) -> None:
        solve(long_links(self.instance, self.graph), 0)
