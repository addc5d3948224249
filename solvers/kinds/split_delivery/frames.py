"""Cuts for an integral point in which vehicles pass load to each other.

The *frame* is a group of routes that meet, and a *part* is a split order or a stretch of unsplit
ones. The cuts ignore the order of stops within a stretch and the rest of the plan, so each removes
many points.
"""

from collections.abc import Iterator

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.kinds.split_delivery.instance import Instance
from solvers.kinds.split_delivery.route_choice import Demands, RouteChoice, routes_on
from solvers.mip.flows import components
from solvers.mip.graph import Graph
from solvers.mip.model import Model, Row, Term, at_least
from solvers.mip.objective import Objective
from solvers.mip.restriction import Restriction
from solvers.mip.scip import Scip

_MOST_PACKED = 10  # packing takes exponential time
_FULL = 1 + 1e-9
_EFFORT = {"limits/nodes": 500, "limits/time": 1.0}


def frame_cuts(instance: Instance, graph: Graph, values: Floats) -> Iterator[Row]:
    support, split = graph.support(values), graph.visited(values) > 1
    alone = np.eye(graph.size, dtype=np.bool_)
    stretches = components(support * np.outer(~split, ~split))
    # An unsplit order between two split ones has no link left, and so is in no component.
    stretches = np.vstack([stretches, alone[graph.is_customer & ~split & ~stretches.any(axis=0)]])
    for members in components(support):
        if (members & split).any():
            inside = stretches[stretches[:, members].any(axis=1)]
            frame = _Frame(instance, graph, values, inside, alone[members & split])
            if cut := frame.packing_cut() or frame.routing_cut():
                yield cut


class _Frame:
    def __init__(
        self, instance: Instance, graph: Graph, values: Floats, stretches: Flags, splits: Flags
    ) -> None:
        self._instance, self._graph, self._stretches = instance, graph, stretches
        self._parts = np.vstack([~graph.is_customer, stretches, splits])
        self._members: Flags = np.logical_or.reduce(self._parts[1:])
        self._vehicles = round(values[graph.crossing(self._members)].sum() / 2)
        self._fewest = int(instance.vehicles_for(instance.need[self._members].sum()))
        self._linked = self._parts @ (values[graph.link] > 0) @ self._parts.T

    def packing_cut(self) -> Row | None:
        """The framed capacity inequality (3.18), if the stretches cannot be packed whole."""
        loads = self._stretches @ self._instance.need / self._instance.room
        heaviest = np.argsort(-loads)[:_MOST_PACKED]
        for count in range(self._vehicles + 1, len(heaviest) + 1):
            if not _can_pack(loads[heaviest[:count]].tolist(), [0.0] * self._vehicles):
                return self._one_more_entry(self._stretches[heaviest[:count]], weight=1)
        return None

    def routing_cut(self) -> Row | None:
        """If no routes over the links between parts will do, a new link is a third way out.

        It is weighted to make up for the vehicles that the frame could then shed.
        """
        if not self._is_unservable():
            return None
        graph, weight = self._graph, max(1, self._vehicles + 1 - self._fewest)
        known = self._parts.T @ (self._linked | np.eye(len(self._parts), dtype=bool)) @ self._parts
        touching = self._members[graph.tails] | self._members[graph.heads]
        new_links = graph.variables[touching & ~known[graph.tails, graph.heads]]
        return self._one_more_entry(self._stretches, weight, (new_links, weight))

    def _one_more_entry(self, stretches: Flags, weight: int, *terms: Term) -> Row:
        """Another vehicle comes to the frame, or one of these stretches is entered again."""
        crowded = self._graph.entered(self._members, self._vehicles + 1)
        reentered = [self._graph.entered(stretch, 1) for stretch in stretches]
        return at_least(
            crowded.lower + weight * sum(row.lower for row in reentered),
            (crowded.variables, crowded.coefficients),
            *((row.variables, weight * row.coefficients) for row in reentered),
            *terms,
        )

    def _is_unservable(self) -> bool:
        instance, parts = self._instance, self._parts
        paths = routes_on(self._linked, reversible=not self._graph.directed)
        if paths is None:
            return False
        most = parts @ instance.most_visits
        most[0], most[1 : 1 + len(self._stretches)] = self._vehicles, 1
        need, least = parts @ instance.need / instance.room, parts @ instance.least / instance.room
        demands = Demands(need, least, np.ones_like(most), most)
        return _is_infeasible(RouteChoice(demands, paths, costs=0).model)


def _can_pack(loads: list[float], vehicles: list[float]) -> bool:
    """Whether these loads, heaviest first, can join what the vehicles carry already."""
    if not loads:
        return True
    return any(
        _can_pack(loads[1:], [*vehicles[:at], carried + loads[0], *vehicles[at + 1 :]])
        for at, carried in enumerate(vehicles)
        if carried + loads[0] <= _FULL and carried not in vehicles[:at]
    )


def _is_infeasible(model: Model) -> bool:
    whole = Restriction(model, model.lower, model.upper)
    if whole.contradictory:
        return True
    solver = Scip(whole, Objective(whole, "minimize"), _EFFORT).solver
    try:
        solver.optimizeNogil()
        return bool(solver.getStatus() == "infeasible")
    finally:
        solver.free()
