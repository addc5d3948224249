"""The cheapest routes under given prices, by dynamic programming over the load aboard.

They are the q-routes of Christofides, Mingozzi and Toth, here with a choice of quantity at each
stop: a route may come back to an order, though never straight away.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.jit import hot_kernel, inline
from solvers.core.network import Floats, Ints
from solvers.search.state import Records, record

_LABEL = record(cost="f8", previous="i4", units="i4")


class Units(NamedTuple):
    """Amounts in whole units, by node. The depot's entries are unused."""

    capacity: int
    needed: Ints
    least: Ints
    """What one visit brings; 1 or more."""
    most: Ints


class Column(NamedTuple):
    walk: list[int]
    """From the depot to the depot."""
    units: list[int]
    """What each node of the walk gets."""


class Pricer:
    def __init__(self, units: Units) -> None:
        self._units = units
        # By node and load: the best path, and the best from another previous node.
        self._arrivals = np.zeros((len(units.most), units.capacity + 1, 2), _LABEL)
        self._departures = self._arrivals.copy()

    def cheapest(self, legs: Floats, prices: Floats) -> list[tuple[float, Column]]:
        """For each last stop, the least cost of the legs minus the price of the units brought."""
        _sweep(self._units, legs, prices, self._arrivals, self._departures)
        costs = self._departures["cost"][:, :, 0] + legs[:, :1]
        ends = enumerate(costs.argmin(axis=1).tolist())
        return [
            (float(costs[node, load]), self._trace(node, load))
            for node, load in ends
            if costs[node, load] < np.inf
        ]

    def _trace(self, node: int, load: int) -> Column:
        walk, brought = [0], [0]
        while node:
            best, other = self._departures[node, load].tolist()
            _, previous, units = other if best[1] == walk[-1] != 0 else best
            walk.append(node)
            brought.append(units)
            node, load = previous, load - units
        return Column([0, *reversed(walk)], [0, *reversed(brought)])


@hot_kernel
def _sweep(
    units: Units, legs: Floats, prices: Floats, arrivals: Records, departures: Records
) -> None:
    for load in range(units.capacity + 1):
        for node in range(len(prices)):
            for rank in range(2):
                arrivals[node, load, rank].cost = departures[node, load, rank].cost = np.inf
        for node in range(1, len(prices)):
            for brought in range(units.least[node], min(units.most[node], load) + 1):
                for rank in range(2):
                    arrival = arrivals[node, load - brought, rank]
                    cost = arrival.cost - prices[node] * brought
                    _keep(departures, node, load, cost, arrival.previous, brought)
        for node in range(1, len(prices)):
            if load == 0:
                _keep(arrivals, node, load, legs[0, node], 0, 0)
            best, other = departures[node, load, 0], departures[node, load, 1]
            for target in range(1, len(prices)):
                if target != node:
                    cost = other.cost if best.previous == target else best.cost
                    _keep(arrivals, target, load, cost + legs[node, target], node, 0)


@inline
def _keep(labels: Records, node: int, load: int, cost: float, previous: int, units: int) -> None:
    best, label = labels[node, load, 0], labels[node, load, 1]
    if cost >= label.cost:
        return
    if cost < best.cost:
        if previous != best.previous:
            label.cost, label.previous, label.units = best.cost, best.previous, best.units
        label = best
    elif previous == best.previous:
        return
    label.cost, label.previous, label.units = cost, previous, units
