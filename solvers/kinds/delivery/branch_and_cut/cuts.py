"""The cuts of `delivery` beyond those that all kinds share."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.branch_and_cut.layer import Layer, trips
from solvers.kinds.delivery.branch_and_cut.route_costs import Steps
from solvers.kinds.delivery.instance import Instance
from solvers.kinds.delivery.relaxed import Nodes
from solvers.mip.capacity import capacity_sets, vehicles_needed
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


def relation_cuts(layer: Layer, values: Floats, instance: Instance) -> Iterator[Row]:
    """A path, which may pass reloads, joins the tasks of a group, and those of a run in order."""
    if not instance.groups:
        return
    matrices = [links[1:, 1:] for links, _ in layer.matrices]
    flow, visited = (
        np.sum([values[links] for links in matrices], axis=0),
        layer.graph.visited(values),
    )
    pairs = [(*pair, False) for group in instance.groups for pair in pairwise(group.tasks)]
    pairs += [
        (*pair, True) for g in instance.groups for run in g.runs for pair in pairwise(run.tasks)
    ]
    for one, other, ordered in pairs:
        source, sink = instance.tasks[one].places, instance.tasks[other].places
        if len(source) > 1 or len(sink) > 1:
            continue
        value, side = min_cut(flow if ordered else flow + flow.T, source[0], sink[0])
        if value < visited[source[0] + 1]:
            ways = matrices if ordered else [*matrices, *(links.T for links in matrices)]
            visit = layer.graph.visits[source[0] + 1]
            yield at_least(
                float(visit == ABSENT), *((links[side][:, ~side], 1) for links in ways), (visit, -1)
            )


def split_cuts(
    graph: Graph, values: Floats, order: Ints, cargo: Floats, capacity: Floats
) -> Iterator[Row]:
    """Capacity cuts on sets of whole orders. `order` is by node, and `cargo` by order."""
    merging = np.eye(len(cargo))[order]
    support = merging.T @ graph.support(values) @ merging
    np.fill_diagonal(support, 0)
    for column, limit in zip(cargo.T, capacity, strict=True):
        for members in capacity_sets(support, column, limit):
            yield graph.entered(members[order], vehicles_needed(column[members], limit))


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
