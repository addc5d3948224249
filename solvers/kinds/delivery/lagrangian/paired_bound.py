"""The Lagrangian bound for days of shipments, whose walks drop off all that they pick up.

Labels multiply quickly with the requests. So a stage takes only some, those that lead farthest, and
every other task counts for what its own stop costs.
"""

import math

import numpy as np

from solvers.core.network import Ints
from solvers.core.progress import Progress
from solvers.kinds.delivery.lagrangian.ascent import Ascent
from solvers.kinds.delivery.lagrangian.master import Master
from solvers.kinds.delivery.lagrangian.paired_labels import MOST_REQUESTS
from solvers.kinds.delivery.lagrangian.paired_walks import (
    PairedWalks,
    UnfinishedPassError,
    shortest_legs,
)
from solvers.kinds.delivery.lagrangian.vertices import horizon
from solvers.kinds.delivery.relaxed import Day
from solvers.kinds.delivery.relaxed.fleets import priced

_MOST_NODES = 600  # of more, the requests that fit bound less than unpaired walks over all
_FIRST_REQUESTS, _GROWTH = 54, 1.15
_TOO_FULL_TO_GROW = 0.35
_STEPS_PER_PASS = 25
# Of a task's share of the travel
_FIRST_REACH, _FIRST_SMOOTHING, _LEAST_SMOOTHING = 0.15, 0.05, 0.02
_OWN_WAY_SHARE = 0.25  # for each end of a shipment, to begin with
_NEWCOMERS_SHARE = 0.7  # of what the other tasks of a stage earn for travel
_SLIGHT_LOSS = 0.05  # of the gap


def suits_pairing(day: Day) -> bool:
    """Whether shipments make up most of a timed day without reloads."""
    return (
        0 < day.tasks <= 4 * len(day.nodes.shipments)
        and len(day.nodes) <= _MOST_NODES
        and all(math.isfinite(horizon(f)) and not f.type.reload_at for f in day.fleets)
    )


class PairedBound(Ascent[int]):
    """A stage is a number of requests."""

    _pricers: list[PairedWalks]

    def __init__(self, day: Day, progress: Progress) -> None:
        super().__init__(day, progress, [])
        self._legs = [shortest_legs(arcs.fleet) for arcs in self._arcs]
        self._requests = self._farthest_first(_requests_of(day))
        most, size = min(MOST_REQUESTS, len(self._requests)), _FIRST_REQUESTS
        while size < most:
            self.stages.append(size)
            size = round(size * _GROWTH)
        self.stages.append(most)
        self._multipliers = self._best.multipliers.copy()
        """Where the steps are, which is a little above what has been proven."""
        self._pay_for_own_ways()

    def run(self, seconds: float = math.inf, passes: float = math.inf) -> None:
        try:
            super().run(seconds, passes)
        except UnfinishedPassError:
            self.stages.clear()

    def _farthest_first(self, requests: Ints) -> Ints:
        first, second = requests.T
        last = np.where(second, second, first)
        ways = [
            own.duration[first, last] + (own.duration[0, first] + own.duration[last, 0]) / 2
            for own in self._legs
        ]
        return requests[np.argsort(-np.min(ways, axis=0, initial=np.inf), kind="stable")]

    def _pay_for_own_ways(self) -> None:
        """Where shipments share addresses, the legs to their neighbours say nothing of the cost."""
        pickups, dropoffs = ends = np.array(self._day.nodes.shipments).T
        way = np.full(len(pickups), np.inf)
        for arcs, legs in zip(self._arcs, self._legs, strict=True):
            cost = legs.cost + priced(legs.duration, arcs.fleet.type.per_duration)
            depot_share = (cost[0, pickups] + cost[dropoffs, 0]) / len(pickups)
            way = np.minimum(way, cost[pickups, dropoffs] + depot_share)
        tasks = self._day.nodes.task[ends - 1]
        guess = self._own_cost[tasks] + _OWN_WAY_SHARE * np.nan_to_num(way, posinf=0)
        self._multipliers[tasks] = np.maximum(self._multipliers[tasks], guess)

    def _begin(self, stage: int) -> bool:
        day, requests = self._day, self._requests[:stage]
        self._pricers = [
            PairedWalks(arcs.fleet, legs, requests, self._is_over)
            for arcs, legs in zip(self._arcs, self._legs, strict=True)
        ]
        tasks = day.nodes.task[requests[requests > 0] - 1]
        self._highest_duals = self._own_cost.copy()
        self._highest_duals[tasks] = day.penalty[tasks]
        self._guess_duals(tasks)
        return True

    def _guess_duals(self, tasks: Ints) -> None:
        """Of a stage's tasks. New ones take a share of what the others have earned for travel."""
        own, duals = self._own_cost, self._multipliers[: self._day.tasks]
        travel = np.maximum(0, duals - own)[tasks]
        if self._stage is not None and travel.any():
            shares = np.where(travel > 0, travel, _NEWCOMERS_SHARE * travel.mean())
            duals[tasks] = own[tasks] + shares * travel.sum() / shares.sum()
        np.minimum(duals, self._highest_duals, out=duals)

    def _ascend(self, passes: float) -> None:
        """An incomplete pass overrates the multipliers by chance, so every step is taken."""
        master, bounds = Master(self._rows()), list[float]()
        while len(bounds) < passes and not (self._stalled(bounds) or self._is_over()):
            reach = _FIRST_REACH / (1 + len(bounds))
            smoothing = max(_LEAST_SMOOTHING, _FIRST_SMOOTHING / (1 + len(bounds)))
            for _ in range(_STEPS_PER_PASS):
                at, scale = self._multipliers, self._scale(self._multipliers)
                if self._evaluate(at, master, complete=False).value > self._ceiling:
                    break
                if self._is_over():
                    return
                self._multipliers = master.step(at, at, reach * scale, smoothing * np.median(scale))
            bounds.append(self._prove_with_margin(master))
            if any(own.fullness > _TOO_FULL_TO_GROW for own in self._pricers):
                del self.stages[1:]
            elif len(self.stages) > 1:
                return

    def _prove_with_margin(self, master: Master) -> float:
        """A walk that earns too much counts for every vehicle, so lower duals may bound more."""
        multipliers, own = self._multipliers, self._own_cost
        value = self._prove(multipliers, master).value
        earnings = np.zeros_like(multipliers)
        earnings[: len(own)] = np.maximum(0, multipliers[: len(own)] - own)
        margin = master.excess_share(multipliers, earnings)
        hoped = self._day.offset + (multipliers - margin * earnings)[: len(own)].sum()
        if hoped - self._best.value > _SLIGHT_LOSS * self._gap() and not self._is_over():
            value = max(value, self._prove(multipliers - margin * earnings, master).value)
        return value


def _requests_of(day: Day) -> Ints:
    """The two nodes of each shipment, and the node and a 0 for every other task with one place."""
    shipments = np.array(day.nodes.shipments, np.int64)
    single = day.first_nodes[np.bincount(day.nodes.task) == 1]
    orders = np.setdiff1d(single, shipments)
    return np.vstack([shipments, np.column_stack([orders, np.zeros_like(orders)])])
