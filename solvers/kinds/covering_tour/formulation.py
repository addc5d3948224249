"""The cut model of Ozbaygin's thesis on non-Hamiltonian routing, chapter 4, on edges or on arcs.

It holds the tours with two stops or more. Shorter ones would weaken it, and there are few enough to
try beforehand. Where the thesis relies on the triangle inequality, shortest paths stand in.
"""

from collections.abc import Iterator
from types import MappingProxyType

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.plan import Plan, Report
from solvers.core.schema import TOLERANCE
from solvers.kinds.covering_tour.cuts import CoveringCuts
from solvers.kinds.covering_tour.districts import districts
from solvers.kinds.covering_tour.instance import Instance
from solvers.kinds.covering_tour.neighborhoods import neighborhoods
from solvers.mip.distances import is_symmetric
from solvers.mip.formulation import Formulation, Neighborhood
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Model, Row, at_most, exactly


def usable_legs(instance: Instance) -> Flags:
    """Theorem 4.1.4: those that lie on some round trip within the limit."""
    return instance.outward[:, None] + instance.distance + instance.homeward <= instance.limit


def best_short_tour(instance: Instance) -> Plan:
    """Of those with at most one stop."""
    covered = instance.covered_by | instance.covered_by[:, :1]
    worth = instance.fraction * instance.demand @ covered
    worth += (1 - instance.fraction) * instance.demand
    lengths = instance.distance[0] + instance.distance[:, 0]
    legal = lengths <= instance.problem.vehicle.max_distance + TOLERANCE
    node = int(np.argmax(np.where(legal, worth, -1)))
    return instance.plan([node] if node else [])


class CoveringFormulation(Formulation):
    settings = MappingProxyType(
        {
            # Cuts on nested sets look alike, and SCIP would let in few at a time.
            "cutselection/hybrid/minortho": 0.2,
            "cutselection/hybrid/minorthoroot": 0.2,
            "separating/maxcuts": 60,
            # They are also dense, and slow each pivot more than finding them again costs.
            "separating/poolfreq": -1,
            "lp/cleanuprows": True,
            "lp/rowagelimit": 2,
            "separating/maxrounds": 4,
        }
    )

    def __init__(self, instance: Instance) -> None:
        self._instance, self.model = instance, Model()
        costs = np.where(usable_legs(instance), 0, np.inf)
        self._graph = Graph(
            self.model, costs, directed=not is_symmetric(instance.distance), upper=1
        )
        is_order = self._graph.is_customer
        self._visits = self.model.variables(
            instance.demand, upper=instance.reachable, where=is_order, priority=1
        )
        partial_worth = instance.fraction * instance.demand
        self._covers = self.model.variables(partial_worth, where=partial_worth > 0, priority=1)
        """By node: it is covered and not visited."""
        self._graph.require_degrees(self._visits[1:])
        self._leave_the_depot_once()
        self._limit_the_length()
        self._cover_from_stops_nearby()
        self._districts = [
            (members, self._choose(members)) for members in districts(instance.distance)
        ]
        self._cuts = CoveringCuts(instance, self._graph, self._covers)

    def separate(self, values: Floats, integral: bool) -> list[Row]:
        return self._cuts.separate(values)

    def plan(self, values: Floats) -> Plan:
        return self._instance.plan(self._graph.routes(values)[0][1:-1])

    def reject(self, values: Floats, report: Report | None) -> Iterator[Row]:
        """A tour that passes the limit by less than SCIP's tolerance."""
        if report is not None and not report.obeys_rules:
            links = self._graph.along(self._graph.routes(values)[0])
            yield at_most(len(links) - 1, (links, 1))

    def values(self, plan: Plan) -> Floats | None:
        nodes = self._instance.nodes(plan)
        if len(nodes) < 2:
            return None
        values, stops = self.model.zeros(), self._graph.mask([0, *nodes])
        self._graph.drive(values, [0, *nodes, 0])
        values[self._visits[nodes]] = 1
        covered = (self._instance.covered_by & stops).any(axis=1) & ~stops
        values[self._covers[covered & (self._covers != ABSENT)]] = 1
        for members, chosen in self._districts:
            values[chosen] = members[nodes].any()
        return values

    def deferred_variables(self) -> Ints:
        return self._graph.remote(self._instance.distance)

    def neighborhoods(self) -> list[Neighborhood]:
        return neighborhoods(self._instance, self._graph, self._covers)

    def _leave_the_depot_once(self) -> None:
        """(4.4) and (4.7)."""
        self.model.add(exactly(1 if self._graph.directed else 2, (self._graph.link[0], 1)))

    def _limit_the_length(self) -> None:
        """(4.2)."""
        graph, instance = self._graph, self._instance
        unit = max(instance.limit / 1_000, 1e-6)
        lengths = instance.distance[graph.tails, graph.heads]
        self.model.add(at_most(instance.limit / unit, (graph.variables, lengths / unit)))

    def _cover_from_stops_nearby(self) -> None:
        """(4.3) and (4.5), or (4.21) where the depot is near."""
        counted, near = self._covers != ABSENT, self._instance.covered_by
        visits, covers = self._visits[counted], self._covers[counted]
        self.model.add_rows((visits, 1), (covers, 1), lower=near[counted, 0], upper=1)
        remote = counted & ~near[:, 0]
        stops = np.where(near & ~np.eye(len(near), dtype=bool), self._visits, ABSENT)
        self.model.add_rows((self._covers[remote], 1), (stops[remote], -1), upper=0)

    def _choose(self, district: Flags) -> Ints:
        """A variable to branch on first. Ruling out one stop only moves the tour to the next."""
        chosen, visits = self.model.variables(0, priority=2), self._visits[district]
        self.model.add_rows((visits, 1), (np.full(len(visits), chosen), -1), upper=0)
        self.model.add(self._graph.entered(district, 0, (chosen, -1)))
        return chosen
