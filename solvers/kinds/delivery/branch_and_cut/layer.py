"""The routes of one fleet.

Its graph holds trips: node 0 is wherever a trip begins or ends. Further variables say which of
those beginnings and ends are a route's own, and which are joined by a reload.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.branch_and_cut.reachability import Reachability
from solvers.kinds.delivery.branch_and_cut.route_costs import Steps
from solvers.kinds.delivery.instance import BreakStop, Reload
from solvers.kinds.delivery.relaxed import Legs
from solvers.mip.capacity import in_loads
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Model, Term, at_least, at_most, exactly


class Layer:
    def __init__(self, model: Model, reach: Reachability, visits: Ints, directed: bool) -> None:
        self.model, self.reach, self.fleet = model, reach, reach.fleet
        self.routes = model.variables(self.fleet.type.fixed, upper=self.fleet.count, priority=1)
        cost = self._costs(reach.direct)
        self.delay_cost = self.fleet.type.per_delay * (
            self.first_departure() - self.fleet.type.earliest
        )
        """By first node: what its own release costs."""
        cost[0] += self.delay_cost
        self.reloads = {
            depot: model.variables(self._costs(legs)) for depot, legs in reach.via.items()
        }
        self.graph, self.link = self._build_graph(
            cost if directed else (cost + cost.T) / 2, directed
        )
        """`link` is like the graph's, but at node 0 it begins or ends a whole route."""
        self.graph.require_degrees(visits)
        self._count_routes()
        self._carry_all_cargo()
        self._limit_totals()

    @property
    def matrices(self) -> list[tuple[Ints, Legs]]:
        """Every way from one node to the next."""
        via = [(links, self.reach.via[depot]) for depot, links in self.reloads.items()]
        return [(self.link, self.reach.direct), *via]

    def first_departure(self) -> Floats:
        release = (
            0 * self.reach.nodes.release if self.fleet.type.under_way else self.reach.nodes.release
        )
        return np.maximum(release, self.fleet.type.earliest)

    def walk(self, values: Floats) -> Iterator[Steps]:
        """The routes of an integral point."""
        if not self.reloads:
            yield from ([node - 1 for node in walk[1:-1]] for walk in self.graph.routes(values))
            return
        onward: dict[int, list[list[int | Reload]]] = {}
        for depot, links in [(None, self.link), *self.reloads.items()]:
            for tail, head in np.argwhere(values[links] > 0.5).tolist():
                passed = [] if depot is None else [Reload(depot)]
                onward.setdefault(tail - 1, []).append([*passed, head - 1])
        for steps in onward.get(-1, []):
            while isinstance(site := steps[-1], int) and site >= 0:
                steps += onward[site][0]
            yield steps[:-1]

    def along(self, steps: Steps) -> Ints:
        """A route's variables, from its start to its end."""
        links = dict([(None, self.link), *self.reloads.items()])
        return np.array([links[via][leg] if via in links else ABSENT for via, leg in _legs(steps)])

    def busy_time(self, steps: Steps) -> float:
        legs = dict([(None, self.reach.direct), *self.reach.via.items()])
        return sum(float(legs[via].duration[leg]) for via, leg in _legs(steps))

    def drive(self, values: Floats, steps: Steps) -> None:
        values[self.routes] += 1
        for trip in trips(steps):
            self.graph.drive(values, [0, *trip, 0])
            visits = self.graph.visits[trip]
            values[visits[visits != ABSENT]] = 1
        if self.reloads:
            values[self.along(steps)] = 1

    def absence(self, steps: Steps) -> tuple[float, Term]:
        """A constant and a term whose sum is 0 if just this route is driven, else at least 1."""
        variables = self.along(steps)
        if len(variables) == 2 and not self.graph.directed:
            return 2, (variables[0], -1)
        weights = np.ones(len(variables))
        if not self.graph.directed:
            weights[1:-1] = 3  # outweighs both end edges being used twice
        return weights.sum(), (variables, -weights)

    def _costs(self, legs: Legs) -> Floats:
        return np.where(self.reach.usable(legs), legs.cost, np.inf)

    def _build_graph(self, cost: Floats, directed: bool) -> tuple[Graph, Ints]:
        if not self.reloads:
            graph = Graph(self.model, cost, directed=directed)
            return graph, graph.link
        inner = cost.copy()
        inner[0] = inner[:, 0] = 0
        graph = Graph(self.model, inner, directed=True)
        link = graph.link.copy()
        link[0], link[:, 0] = self.model.variables(cost[0]), self.model.variables(cost[:, 0])
        for side in (np.asarray, np.transpose):
            reloads = [(side(links)[1:], 1) for links in self.reloads.values()]
            trip_ends, route_ends = side(graph.link)[1:, 0], side(link)[1:, 0]
            self.model.add_rows((trip_ends, -1), (route_ends, 1), *reloads, lower=0, upper=0)
        return graph, link

    def _count_routes(self) -> None:
        starts = [(links[0], 1) for links, _ in self.matrices]
        self.model.add(exactly(0, *starts, (self.routes, -1 if self.graph.directed else -2)))
        if self.reloads and math.isfinite(self.fleet.type.max_trips):
            reloads = [(links, 1) for links in self.reloads.values()]
            self.model.add(at_most(0, *reloads, (self.routes, 1 - self.fleet.type.max_trips)))

    def _carry_all_cargo(self) -> None:
        graph, reach = self.graph, self.reach
        trip_count = (graph.link[0], 1 if graph.directed else 0.5)
        for column, capacity in zip(reach.nodes.cargo.T, self.fleet.capacity, strict=True):
            loads = in_loads(column, capacity) * reach.serves
            if loads.any():
                certain = loads[graph.visits == ABSENT].sum()
                self.model.add(at_least(certain, trip_count, (graph.visits, -loads)))

    def _limit_totals(self) -> None:
        """All routes together keep the limits of as many routes."""
        fleet = self.fleet
        limits = {
            "distance": fleet.max_distance,
            "driving": fleet.max_driving,
            "duration": fleet.longest_day,
        }
        for measure, limit in limits.items():
            if math.isfinite(limit):
                # An edge stands at two places, so each takes half.
                share = (1 if self.graph.directed else 0.5) / max(limit, 1e-3)
                terms = [(links, share * getattr(legs, measure)) for links, legs in self.matrices]
                self.model.add(at_most(0, *terms, (self.routes, -1)))
        if math.isfinite(fleet.max_stops):
            visits = self.graph.visits[1:]
            certain = int((visits == ABSENT).sum())
            self.model.add(at_most(-certain, (visits, 1), (self.routes, -fleet.max_stops)))


def _legs(steps: Steps) -> Iterator[tuple[int | None, tuple[int, int]]]:
    """The reload on each leg, and its nodes. A last unloading is part of the leg to the end."""
    tail, via = 0, None
    for step in steps:
        if isinstance(step, Reload):
            via = step.location
        elif not isinstance(step, BreakStop):
            yield via, (tail, step + 1)
            tail, via = step + 1, None
    yield None, (tail, 0)


def trips(steps: Steps) -> list[list[int]]:
    """The nodes of each trip that serves something."""
    breaks = [-1, *(n for n, step in enumerate(steps) if isinstance(step, Reload)), len(steps)]
    found = (
        [step + 1 for step in steps[after + 1 : before] if isinstance(step, int)]
        for after, before in pairwise(breaks)
    )
    return [trip for trip in found if trip]
