"""An exact model for a sparse graph: list its routes, and pick how many vehicles drive each.

It has none of the symmetry of a model with vehicle indices.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.split_delivery.instance import Path
from solvers.mip.model import Model

_MOST_STEPS = 20_000


class Demands(NamedTuple):
    """By node, in vehicle loads. The depot's visits count routes."""

    need: Floats
    least: Floats
    fewest_visits: Ints
    most_visits: Ints


def routes_on(links: Flags, reversible: bool) -> list[Path] | None:
    """Every route on these links, or None if there are too many."""
    beginnings = list(islice(_beginnings(links), _MOST_STEPS))
    if len(beginnings) == _MOST_STEPS:
        return None
    return [
        path
        for path in beginnings
        if links[path[-1], 0] and not (reversible and path[0] > path[-1])
    ]


def _beginnings(links: Flags) -> Iterator[Path]:
    onward = [(np.flatnonzero(row[1:]) + 1).tolist() for row in links]
    waiting: list[Path] = [(node,) for node in onward[0]]
    while waiting:
        yield (path := waiting.pop())
        waiting += [(*path, node) for node in onward[path[-1]] if node not in path]


class RouteChoice:
    def __init__(self, demands: Demands, paths: list[Path], costs: ArrayLike) -> None:
        self.model = Model()
        self.calls = np.zeros((len(paths), len(demands.need)), np.bool_)
        """By path and node."""
        for number, path in enumerate(paths):
            self.calls[number, [0, *path]] = True
        most = [demands.most_visits[calls].min() for calls in self.calls]
        self.drivers = self.model.variables(costs, upper=most)
        self._limit_visits(demands)
        self._deliver_demand(demands)

    def _limit_visits(self, demands: Demands) -> None:
        drivers = np.broadcast_to(self.drivers, self.calls.T.shape)
        self.model.add_rows(
            (drivers, self.calls.T), lower=demands.fewest_visits, upper=demands.most_visits
        )

    def _deliver_demand(self, demands: Demands) -> None:
        model, drivers, need, least = self.model, self.drivers, demands.need, demands.least
        delivers = self.calls & (need > 0)
        shares = model.variables(0, upper=need, integer=False, where=delivers)
        model.add_rows((shares.T, 1), lower=need, upper=need)
        model.add_rows((shares, 1), (drivers, -1), upper=0)
        paths, nodes = np.nonzero(delivers)
        model.add_rows((shares[paths, nodes], 1), (drivers[paths], -need[nodes]), upper=0)
        model.add_rows((shares[paths, nodes], 1), (drivers[paths], -least[nodes]), lower=0)
