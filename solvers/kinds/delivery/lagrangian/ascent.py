"""What the Lagrangian bounds share: the function, its multipliers, and the stages in turn."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy.sparse import csr_array

from solvers.core.network import Floats
from solvers.core.progress import Progress
from solvers.kinds.delivery.lagrangian.arcs import CustomerArcs, RoadTable
from solvers.kinds.delivery.lagrangian.estimates import ceiling, first_duals
from solvers.kinds.delivery.lagrangian.master import Master, Rows, Walks
from solvers.kinds.delivery.relaxed import Day, Fleet

StageT = TypeVar("StageT")

SOURCE = "lagrangian"

_STALL_PASSES = 2
_STALL_SHARE = 0.03  # of the gap


class Point(NamedTuple):
    value: float
    multipliers: Floats
    """The tasks' duals. Then, by fleet, minus the price of a whole day's work and minus that of a
    walk, and last the value of any walk towards the number that the load needs."""


class Pricer(Protocol):
    """One fleet's walks in one stage."""

    fleet: Fleet
    is_trips: bool
    """Whether a walk is one trip, and not a whole day."""
    most: int
    """How many walks the fleet can drive."""
    day_length: float
    """Its walks may exceed this. The excess is priced."""

    def cheapest(self, duals: Floats, time_price: float, complete: bool) -> Walks:
        """`time_price` is added to the rate for driving and work."""

    def least_costs(self, walks: Walks) -> Floats:
        """After a complete pass: the least that the fleet's first, second and later walks cost."""


class Ascent(ABC, Generic[StageT]):
    def __init__(
        self, day: Day, progress: Progress, stages: list[StageT], guess: Floats | None = None
    ) -> None:
        """`guess` is near the tasks' duals."""
        self._day, self._progress = day, progress
        fleets = [fleet for fleet in day.fleets if fleet.serves.any()]
        networks = {id(fleet.network): fleet.network for fleet in fleets}
        roads = {key: RoadTable(network, day.nodes) for key, network in networks.items()}
        self._arcs = [CustomerArcs(f, roads[id(f.network)].for_fleet(f)) for f in fleets]
        self._own_cost, duals = first_duals(day, self._arcs)
        self._ceiling = ceiling(day, self._arcs)
        duals = duals if guess is None else guess
        self._best = Point(-math.inf, np.append(duals, np.zeros(2 * len(fleets) + 1)))
        self.stages = stages
        """Those still to come."""
        self._stage: StageT | None = None
        self._pricers: Sequence[Pricer] = []
        self._fewest, self._highest_duals = 0, day.penalty
        self._until = 0.0

    @abstractmethod
    def _begin(self, stage: StageT) -> bool:
        """Set the pricers, the fewest walks and the highest duals. False if it would not fit."""

    @abstractmethod
    def _ascend(self, passes: float) -> None:
        """Improve the multipliers in this stage, and `_prove` them at most so many times."""

    @property
    def duals(self) -> Floats:
        """By task, of the best bound."""
        return self._best.multipliers[: self._day.tasks]

    def run(self, seconds: float = math.inf, passes: float = math.inf) -> None:
        """Until the last stage stalls or the time is up. A later call goes on from there."""
        self._until = time.monotonic() + min(seconds, self._progress.remaining)
        while not self._is_over():
            if self._stage != self.stages[0] and self._begin(self.stages[0]):
                self._stage = self.stages[0]
            before = self._best.value
            if self._stage == self.stages[0]:
                self._ascend(passes)
            outdone = self._best.value < (self._progress.bound or -math.inf) - self._gap() / 4
            if before > -math.inf and outdone:
                self.stages.clear()
            elif not self._is_over():
                self.stages.pop(0)

    def _is_over(self) -> bool:
        return self._progress.stopped or not self.stages or time.monotonic() >= self._until

    def _prove(self, multipliers: Floats, master: Master) -> Point:
        """Make a complete pass, and offer its bound."""
        point = self._evaluate(multipliers, master, complete=True)
        if point.value > self._ceiling:
            self._progress.prove_infeasible(SOURCE)
            self.stages.clear()
        elif point.value > self._best.value:
            self._best = point
            self._progress.offer_bound(point.value - 1e-12 * abs(point.value), SOURCE)
        return point

    def _stalled(self, bounds: list[float]) -> bool:
        if len(bounds) <= _STALL_PASSES:
            return False
        before, now = max(bounds[:-_STALL_PASSES]), max(bounds)
        behind = (self._progress.bound or now) - now
        return now - before <= max(_STALL_SHARE * self._gap(), behind / 2)

    def _gap(self) -> float:
        objective, bound = self._progress.objective, self._best.value
        return 0.1 * abs(bound) if objective is None else objective - bound

    def _scale(self, multipliers: Floats) -> Floats:
        """By multiplier: its typical size, without what serving a task costs in any case."""
        variable = np.abs(multipliers[: self._day.tasks] - self._own_cost)
        free = variable[self._highest_duals > self._own_cost]
        typical = float(np.median(free)) if len(free) else 0
        typical = max(typical, 1e-3 * float(np.median(self._own_cost)), 1e-6)
        return np.append(
            np.minimum(variable, 3 * typical) + typical,
            np.full(2 * len(self._arcs) + 1, 4 * typical),
        )

    def _rows(self) -> Rows:
        day, walks = self._day, self._pricers
        days = [own.fleet.count * own.is_trips for own in walks]
        sides = np.concatenate(
            [np.ones(day.tasks), days, [own.most for own in walks], [self._fewest]]
        )
        unlimited = [math.isinf(own.day_length) for own in walks]
        lowest = np.concatenate(
            [
                np.full(day.tasks, -np.inf),
                np.where(unlimited, 0, -np.inf),
                np.full(len(walks), -np.inf),
                [0],
            ]
        )
        return Rows(
            sides, lowest, np.concatenate([self._highest_duals, np.zeros(2 * len(walks)), [np.inf]])
        )

    def _evaluate(self, multipliers: Floats, master: Master, complete: bool) -> Point:
        """The Lagrangian function, which is a bound if `complete`. The walks go to the master."""
        day, fleets = self._day, len(self._pricers)
        duals, value = multipliers[: day.tasks], day.offset + float(multipliers[: day.tasks].sum())
        cheapest, found, days = [np.zeros(0)], [], []
        for number, own in enumerate(self._pricers):
            length = own.day_length
            price = -float(multipliers[day.tasks + number]) if math.isfinite(length) else 0.0
            walks = own.cheapest(duals, price / length, complete)
            if own.is_trips:
                value += own.fleet.count * (min(0, own.fleet.type.fixed) - price)
            reduced = walks.cost - price * (not own.is_trips)
            cheapest.append(own.least_costs(walks) - price * (not own.is_trips))
            days.append((walks.busy / length - (not own.is_trips)) * math.isfinite(length))
            found.append(walks._replace(cost=reduced - price * days[-1]))
        if found:
            columns = _columns(found, np.concatenate(days), day.tasks)
            collected = columns @ np.append(duals, np.zeros(2 * fleets + 1))
            master.add(
                columns, np.concatenate([walks.cost for walks in found]) + collected, multipliers
            )
        reduced = np.sort(np.concatenate(cheapest))
        return Point(
            value + float(reduced[: max(self._fewest, (reduced < 0).sum())].sum()), multipliers
        )


def _columns(found: list[Walks], days: Floats, tasks: int) -> csr_array:
    """By walk and multiplier. A reload is an entry of 0 past the tasks."""
    fleet = np.repeat(np.arange(len(found)), [len(walks.cost) for walks in found])
    served = np.concatenate([walks.tasks for walks in found])
    ends = np.cumsum(np.concatenate([walks.lengths for walks in found]))
    own_rows = tasks + np.column_stack(
        [fleet, len(found) + fleet, np.full(len(fleet), 2 * len(found))]
    )
    own_entries = np.column_stack([days, np.ones((len(days), 2))])
    rows = np.insert(np.where(served < 0, tasks, served), np.repeat(ends, 3), own_rows.ravel())
    entries = np.insert((served >= 0).astype(float), np.repeat(ends, 3), own_entries.ravel())
    starts = np.append(0, ends) + 3 * np.arange(len(ends) + 1)
    return csr_array((entries, rows, starts), (len(ends), tasks + 2 * len(found) + 1))
