"""A relaxation that lays the routes of all periods over each other, for its bound alone.

It is a split-delivery problem with one graph. Where any period will do for any order, it loses
little, and it is spared the many equal ways of dealing the same routes out to the periods.
"""

from collections.abc import Iterator

import numpy as np

from solvers.core.network import Floats
from solvers.core.plan import Plan
from solvers.kinds.multi_period import cuts
from solvers.kinds.multi_period.distribution import Distribution
from solvers.kinds.multi_period.instance import Instance
from solvers.kinds.multi_period.layer import Layer, is_directed
from solvers.mip.cuts import connectivity_cuts
from solvers.mip.formulation import Formulation
from solvers.mip.model import Model, Row


class PooledFormulation(Formulation):
    def __init__(self, instance: Instance) -> None:
        self.model = Model()
        horizon, orders = instance.horizon, np.arange(instance.size)
        distribution = Distribution(self.model, instance, integer=False)
        visits = self.model.variables(np.zeros(instance.size), upper=horizon, priority=1)
        self.model.add_rows((distribution.visit, 1), (visits, -1), lower=0, upper=0)
        self._layer = Layer(
            self.model,
            instance,
            orders,
            visits,
            distribution.all_routes,
            directed=is_directed(instance),
            periods=horizon,
        )
        self._span_cuts, self._span = cuts.SpanCuts(distribution), (0, horizon - 1)

    def separate(self, values: Floats, integral: bool) -> Iterator[Row]:
        # Each visit of an order is on another route, so a set is entered once for each of them.
        yield from connectivity_cuts(self._layer.graph, values)
        yield from cuts.link_cuts(self._layer.graph, values)
        yield from self._span_cuts.separate(self._span, [self._layer], values, limit=30)

    def plan(self, values: Floats) -> None:
        return None

    def values(self, plan: Plan) -> None:
        return None
