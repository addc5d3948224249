"""Cut families that hold on any `Graph` whose routes begin and end at depots."""

import math

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.mip.capacity import capacity_sets, in_loads
from solvers.mip.flows import weakly_linked_sets
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Row

_SMALLEST_REMAINDER = 1e-4


def connectivity_cuts(graph: Graph, values: Floats) -> list[Row]:
    """A set with a visited customer is entered. Exact, and needs visits of at most 1."""
    sets, anchors = weakly_linked_sets(graph.support(values), 2 * graph.visited(values))
    return [
        graph.entered(members, float(visit == ABSENT), (visit, -1))
        for members, visit in zip(sets, graph.visits[anchors], strict=True)
    ]


def capacity_cuts(
    graph: Graph, values: Floats, demand: Floats, capacity: float, limit: int = 30
) -> list[Row]:
    """A set is entered often enough to carry its visited demand. Needs visits of at most 1.

    `demand` is by node. Cycles without demand are left to `connectivity_cuts`.
    """
    visited, loads = graph.visited(values), in_loads(demand, capacity)
    sets = capacity_sets(graph.support(values), demand, capacity, visited, limit)
    return [_capacity_cut(graph, members, loads[members], visited[members]) for members in sets]


def _capacity_cut(graph: Graph, members: Flags, loads: Floats, visited: Floats) -> Row:
    """The fractional inequality or its mixed-integer rounding, whichever the point breaks more.

    Both read `entries >= need - sum of relief * (1 - visit)`.
    """
    total, visits = float(loads.sum()), graph.visits[members]
    remainder = total - math.ceil(total) + 1
    whole, part = np.divmod(loads, 1)
    # Any larger relief is valid too, and a tiny remainder would give unstable coefficients.
    share = np.minimum(1, part / remainder) if remainder > _SMALLEST_REMAINDER else np.sign(part)
    need, relief = max(
        [(float(math.ceil(total)), whole + share), (total, loads)],
        key=lambda form: form[0] - form[1] @ (1 - visited),
    )
    return graph.entered(members, need - relief[visits != ABSENT].sum(), (visits, -relief))
