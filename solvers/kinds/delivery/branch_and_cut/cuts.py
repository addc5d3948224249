"""The cuts of `delivery` beyond those that all kinds share."""

from collections.abc import Iterator

import numpy as np

from solvers.core.network import Floats
from solvers.kinds.delivery.branch_and_cut.layer import Layer, Steps, trips
from solvers.kinds.delivery.branch_and_cut.reachability import Nodes
from solvers.mip.cuts import capacity_cuts
from solvers.mip.flows import min_cut, weakly_linked_sets
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Row, at_least, at_most


def cargo_cuts(graph: Graph, values: Floats, nodes: Nodes, capacity: Floats) -> Iterator[Row]:
    for column, limit in zip(nodes.cargo.T, capacity, strict=True):
        if column.any():
            yield from capacity_cuts(graph, values, column, limit)


def shipment_cuts(graph: Graph, values: Floats, nodes: Nodes) -> Iterator[Row]:
    """A path that passes no depot leads from each pickup to its dropoff."""
    if not nodes.shipments:
        return
    flow, visited = values[graph.link], graph.visited(values)
    flow[0] = flow[:, 0] = 0
    for pickup, dropoff in nodes.shipments:
        value, side = min_cut(flow, pickup, dropoff)
        if value < visited[pickup]:
            visit, leaving = graph.visits[pickup], graph.link[side][:, ~side & graph.is_customer]
            yield at_least(float(visit == ABSENT), (leaving, 1), (visit, -1))


def reload_cuts(layer: Layer, values: Floats) -> Iterator[Row]:
    """Trips that reload into each other in a circle are on no route."""
    if not layer.reloads:
        return
    flow = np.sum([values[links] for links, _ in layer.matrices], axis=0)
    sets, anchors = weakly_linked_sets(flow + flow.T, 2 * layer.graph.visited(values))
    for members, visit in zip(sets, layer.graph.visits[anchors], strict=True):
        entering = [(links[~members][:, members], 1) for links, _ in layer.matrices]
        yield at_least(float(visit == ABSENT), *entering, (visit, -1))


def infeasible_path_cuts(layer: Layer, steps: Steps) -> Iterator[Row]:
    """Forbid the shortest stretches of a route that no trip can drive.

    On arcs these are the tournament inequalities of Ascheuer, Fischetti and Grötschel.
    """
    for trip in trips(steps):
        first = 0
        for last in range(1, len(trip)):
            if layer.reach.admits(trip[first : last + 1]):
                continue
            while last - first > 1 and not layer.reach.admits(trip[first + 1 : last + 1]):
                first += 1
            path, first = trip[first : last + 1], first + 1
            forward = layer.graph.link[np.ix_(path, path)][np.triu_indices(len(path), 1)]
            yield at_most(
                len(path) - 2, (forward if layer.graph.directed else layer.graph.along(path), 1)
            )
