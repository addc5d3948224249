"""VMND's neighbourhoods and first plan, as in sections 3.3 and 3.4 of Larrain et al."""

from collections.abc import Sequence

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.multi_period.distribution import Distribution
from solvers.kinds.multi_period.instance import Instance
from solvers.kinds.multi_period.layer import Layer
from solvers.mip.distances import vicinities
from solvers.mip.formulation import Neighborhood, SolveFixed
from solvers.mip.model import Model

_VICINITY = 20


def around(instance: Instance, model: Model, layers: Sequence[Layer]) -> list[Neighborhood]:
    """Only links are ever fixed. Visits and quantities follow from those."""
    links = np.concatenate([layer.graph.variables for layer in layers])
    others = np.setdiff1d(np.arange(model.size), links)
    periods = list(np.arange(instance.horizon)[:, None])
    clusters = vicinities(instance.distances, _VICINITY)

    def free_period(point: Floats, period: Ints) -> Ints:
        return np.append(others, layers[period[0]].graph.variables)

    def free_vicinity(point: Floats, nodes: Ints) -> Ints:
        touching = (layer.graph.touching(np.isin(layer.nodes, nodes)) for layer in layers)
        return np.concatenate([others, *touching])

    return [
        Neighborhood(lambda point: periods, free_period, once=True),
        Neighborhood(lambda point: clusters, free_vicinity),
    ]


def initialize(distribution: Distribution, solve: SolveFixed) -> None:
    """Serve only the required orders: each window at its release, or else up to a period later."""
    instance = distribution.instance
    windows = np.array([order.schedule.type == "window" for order in instance.problem.orders])
    delays = np.arange(instance.horizon) - instance.allowed.argmax(axis=1)[:, None]
    for longest in (0, 1):
        barred = ~instance.required[:, None] | (windows[:, None] & (delays > longest))
        if solve(distribution.visit[barred], 0) is not None:
            return
