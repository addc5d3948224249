"""The load-based model of Rebillas Loredo, section 4.3: each depot has arcs, and loads on them."""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan
from solvers.kinds.interchange.formulation import DepotFormulation, Path
from solvers.kinds.interchange.instance import Instance
from solvers.kinds.interchange.layers import Layer, new_graph
from solvers.kinds.interchange.neighborhoods import neighborhoods
from solvers.mip.formulation import Neighborhood
from solvers.mip.model import ABSENT, Term, at_most, exactly


class LoadModel(DepotFormulation):
    """Duration cuts and path cuts take the place of the thesis's time variables."""

    @staticmethod
    def variable_count(instance: Instance) -> int:
        return 2 * len(instance.depots) * instance.size**2

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._onward = [self._new_flows(layer) for layer in self.layers]
        """By depot and arc: the load aboard beyond what the arc's head receives."""
        for layer in self.layers:
            self._count_drivers(layer)
            self.limit_time(layer.roads, self.drivers[layer.depot], layer)
            if self.loads.sum() > 1:
                self._carry_loads(layer)
        if self.loads.sum() > 1:
            for place in instance.interchanges:
                self._hand_over_loads(place)

    def values(self, plan: Plan) -> Floats:
        values, tours = self.model.zeros(), self.instance.tours(plan)
        left_over: dict[int, dict[int, float]] = {place: {} for place in self.instance.interchanges}
        for depot, nodes in tours:
            if (place := min(nodes)) in left_over:
                left_over[place][depot] = self.loads[nodes[nodes.index(place) :]].sum()
        for depot, nodes in tours:
            graph, place = self.layers[depot].graph, min(nodes)
            graph.drive(values, [0, *nodes, 0])
            values[graph.visits[[node for node in nodes if node not in left_over]]] = 1
            values[self.drivers[depot, place if place in left_over else 0]] += 1
            aboard = 0.0
            for tail, head in reversed(list(zip([0, *nodes], nodes, strict=False))):
                if head in left_over:
                    values[self.swapped[head]] = 1
                    aboard = sum(load for other, load in left_over[head].items() if other != depot)
                if (flow := self._onward[depot][tail, head]) != ABSENT:
                    values[flow] = aboard
                aboard += self.loads[head]
        return values

    def neighborhoods(self) -> Sequence[Neighborhood]:
        return neighborhoods(self)

    def _new_layers(self, depot: int) -> list[Layer]:
        roads = self.roads[depot]
        cost = roads.cost(0, 0, np.ones(self.instance.size, np.bool_))
        return [Layer(depot, roads, new_graph(self.model, self.instance, cost, True, path=False))]

    def _new_flows(self, layer: Layer) -> Ints:
        carries = (layer.graph.link != ABSENT) & (self.loads.sum() > 1)
        carries[:, 0] = False
        return self.model.variables(0, integer=False, where=carries)

    def _paths(self, values: Floats) -> Iterator[Path]:
        for layer in self.layers:
            yield from (Path(layer, nodes) for nodes in layer.graph.routes(values))

    def _count_drivers(self, layer: Layer) -> None:
        """(4.58), (4.59) and (4.65)."""
        drivers, link = self.drivers[layer.depot], layer.graph.link
        for arcs in (link, link.T):
            self.model.add(exactly(0, (arcs[0], 1), (drivers, -1)))
            self.model.add_rows((arcs[1 : len(drivers)], 1), (drivers[1:], -1), lower=0, upper=0)

    def _carry_loads(self, layer: Layer) -> None:
        """(4.68) to (4.70)."""
        link, onward, loads = layer.graph.link, self._onward[layer.depot], self.loads
        tails, heads = np.nonzero(onward != ABSENT)
        room = 1 - loads[tails] - loads[heads]
        self.model.add_rows((onward[tails, heads], 1), (link[tails, heads], -room), upper=0)
        orders = slice(self.instance.first_order, None)
        leaving: list[Term] = [(onward[orders], -1), (link[orders], -loads)]
        self.model.add_rows((onward.T[orders], 1), *leaving, lower=0, upper=0)

    def _hand_over_loads(self, place: int) -> None:
        """(4.71): a driver leaves with what the other has brought."""
        brought: list[Term] = [(onward[:, place], -1) for onward in self._onward]
        taken: list[list[Term]] = [
            [(onward[place], 1), (layer.graph.link[place], self.loads)]
            for onward, layer in zip(self._onward, self.layers, strict=True)
        ]
        self.model.add(exactly(0, *brought, *(term for terms in taken for term in terms)))
        for depot, terms in enumerate(taken):
            self.model.add(at_most(0, *terms, *brought[:depot], *brought[depot + 1 :]))
