"""A Lagrangian bound over each fleet's working days, for problems too large for branch-and-price.

The duty to serve each task is priced instead of enforced, and each fleet drives its cheapest walks.
A bundle method improves the prices. The walks tighten by stages, and each pass over all legs, in
any stage, gives a valid bound.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from solvers.core.network import Floats
from solvers.core.progress import Progress
from solvers.kinds.delivery.lagrangian.arcs import REMEMBERED, CustomerArcs, RoadTable
from solvers.kinds.delivery.lagrangian.estimates import ceiling, first_duals
from solvers.kinds.delivery.lagrangian.master import Master, Rows
from solvers.kinds.delivery.lagrangian.ng_sets import NgSets
from solvers.kinds.delivery.lagrangian.stages import stages_for
from solvers.kinds.delivery.lagrangian.vertices import Stage
from solvers.kinds.delivery.lagrangian.walks import FleetWalks, Memory, Walks
from solvers.kinds.delivery.relaxed import Day

SOURCE = "lagrangian"

_MOST_LEGS = 60_000_000  # in the tables of all networks together
_MOST_SLOTS = 12_000_000
MANY_FLEETS = 8
_STEPS_PER_PASS, _MOST_STEPS_PER_PASS = 12, 100
_STEPS_PER_GROWTH = 2
_GROWTH_FROM = 0.65  # of the first smoothing: the cycles of earlier steps tell little
_FIRST_REACH, _LEAST_REACH, _MOST_REACH = 0.05, 0.02, 1.0  # of a task's share of the travel
_FIRST_SMOOTHING, _LEAST_SMOOTHING, _SHARPENING = 0.1, 0.01, 0.95
_SETBACK = 0.3  # of the gap: the steps have been misled by the arcs that they lack
_STALL_PASSES = 2
_STALL_SHARE = 0.03  # of the gap


class _Point(NamedTuple):
    value: float
    multipliers: Floats
    """The tasks' duals. Then, by fleet, minus the price of a whole day's work and minus that of a
    walk, and last the value of any walk towards the number that the load needs."""


def fits_in_memory(day: Day) -> bool:
    networks = {id(fleet.network) for fleet in day.fleets}
    return len(networks) * len(day.nodes) ** 2 <= _MOST_LEGS


class LagrangianBound:
    def __init__(self, day: Day, progress: Progress, guess: Floats | None = None) -> None:
        """`guess` is near the tasks' duals."""
        self._day, self._progress = day, progress
        self._fleets = [fleet for fleet in day.fleets if fleet.serves.any()]
        tables = {id(f.network): f.network for f in self._fleets}
        roads = {key: RoadTable(network, day.nodes) for key, network in tables.items()}
        self._roads = [roads[id(fleet.network)].for_fleet(fleet) for fleet in self._fleets]
        self._arcs = list(map(CustomerArcs, self._fleets, self._roads))
        nearby = np.full((day.tasks, REMEMBERED), -1)
        for arcs in sorted(self._arcs, key=lambda arcs: len(arcs.nodes)):
            nearby[arcs.task[1:], : arcs.nearby.shape[1]] = arcs.nearby[1:]
        self._ng_sets = NgSets(nearby)
        self._own_cost, duals = first_duals(day, self._arcs)
        self._ceiling = ceiling(day, self._arcs)
        duals = duals if guess is None else guess
        self._best = _Point(-math.inf, np.append(duals, np.zeros(2 * len(self._fleets) + 1)))
        self._stage, self._memory = Stage(False, 0, 0), Memory(0)
        self.stages, self._until = list(stages_for(day)), 0.0
        """Those still to come."""
        self._smoothing, self._reach, self._pass_seconds = _FIRST_SMOOTHING, _FIRST_REACH, 0.0
        self._walks: list[FleetWalks] = []

    @property
    def duals(self) -> Floats:
        """By task, of the best bound."""
        return self._best.multipliers[: self._day.tasks]

    def run(self, seconds: float = math.inf, passes: float = math.inf) -> None:
        """Until the last stage stalls or the time is up. A later call goes on from there."""
        self._until = time.monotonic() + min(seconds, self._progress.remaining)
        while self.stages and not self._is_over():
            if self._stage != self.stages[0]:
                self._begin(self.stages[0])
            before = self._best.value
            if self._stage == self.stages[0]:
                self._ascend(passes)
            outdone = self._best.value < (self._progress.bound or -math.inf) - self._gap() / 4
            if before > -math.inf and outdone:
                self.stages.clear()
            elif self.stages and not self._is_over():
                self.stages.pop(0)

    def _begin(self, stage: Stage) -> None:
        """Unless its buckets would not fit in memory."""
        fleets = zip(self._fleets, self._arcs, self._roads, strict=True)
        walks = [FleetWalks(*own, stage, self._ng_sets) for own in fleets]
        if (slots := max((own.slots for own in walks), default=0)) <= _MOST_SLOTS:
            self._stage, self._walks, self._memory = stage, walks, Memory(slots)

    def _is_over(self) -> bool:
        return self._progress.stopped or time.monotonic() >= self._until

    def _ascend(self, passes: float) -> None:
        """Most steps price only the known arcs. Now and then a complete pass gives a bound."""
        master, bounds = Master(self._rows()), list[float]()
        self._reach = _FIRST_REACH
        centre = self._evaluate(self._best.multipliers, master, complete=False)
        while len(bounds) < passes and not (self._stalled(bounds) or self._is_over()):
            centre = self._take_steps(centre, master)
            if self._progress.stopped:
                return
            began = time.monotonic()
            centre = self._evaluate(centre.multipliers, master, complete=True)
            self._pass_seconds = time.monotonic() - began
            bounds.append(centre.value)
            if centre.value > self._ceiling:
                self._progress.prove_infeasible(SOURCE)
                self.stages.clear()
                return
            if centre.value > self._best.value:
                self._best = centre
                self._progress.offer_bound(centre.value - 1e-12 * abs(centre.value), SOURCE)
            elif self._best.value - centre.value > _SETBACK * self._gap():
                centre, self._reach = self._best, max(_LEAST_REACH, self._reach / 4)

    def _take_steps(self, centre: _Point, master: Master) -> _Point:
        """For longer than a complete pass takes, but leaving the time for one."""
        trial, enough = centre.multipliers, time.monotonic() + 1.5 * self._pass_seconds
        for step in range(_MOST_STEPS_PER_PASS):
            now = time.monotonic()
            is_late = step > 1 and now + 2 * self._pass_seconds > self._until
            if self._progress.stopped or is_late or (step >= _STEPS_PER_PASS and now > enough):
                break
            if centre.value > self._ceiling:
                break
            scale = self._scale(centre.multipliers)
            self._smoothing = max(_LEAST_SMOOTHING, _SHARPENING * self._smoothing)
            smoothing = self._smoothing * float(np.median(scale))
            trial = master.step(centre.multipliers, trial, self._reach * scale, smoothing)
            if step % _STEPS_PER_GROWTH == 0 and self._smoothing < _GROWTH_FROM * _FIRST_SMOOTHING:
                master.forbid_cycles(self._ng_sets, trial, smoothing)
            point = self._evaluate(trial, master, complete=False)
            if point.value > centre.value:
                centre, self._reach = point, min(_MOST_REACH, 1.25 * self._reach)
            else:
                self._reach = max(_LEAST_REACH, 0.85 * self._reach)
        return centre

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
        typical = max(float(np.median(variable)), 1e-3 * float(np.median(self._own_cost)), 1e-6)
        return np.append(
            np.minimum(variable, 3 * typical) + typical,
            np.full(2 * len(self._fleets) + 1, 4 * typical),
        )

    def _rows(self) -> Rows:
        day, walks = self._day, self._walks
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
            sides, lowest, np.concatenate([day.penalty, np.zeros(2 * len(walks)), [np.inf]])
        )

    @property
    def _fewest(self) -> int:
        return self._day.fewest_routes if self._stage.timed else self._day.fewest_trips

    def _evaluate(self, multipliers: Floats, master: Master, complete: bool) -> _Point:
        """The Lagrangian function, which is a bound if `complete`. The walks go to the master."""
        day, fleets = self._day, len(self._fleets)
        duals, value = multipliers[: day.tasks], day.offset + float(multipliers[: day.tasks].sum())
        cheapest, found, days = [np.zeros(0)], [], []
        for number, own in enumerate(self._walks):
            length = own.day_length
            price = -float(multipliers[day.tasks + number]) if math.isfinite(length) else 0.0
            walks = own.cheapest(
                duals, price / length, self._memory, complete, fleets > MANY_FLEETS
            )
            if own.is_trips:
                value += own.fleet.count * (min(0, own.fleet.type.fixed) - price)
            reduced = walks.cost - price * (not own.is_trips)
            cheapest.append(reduced[: own.most])
            days.append((walks.busy / length - (not own.is_trips)) * math.isfinite(length))
            found.append(walks._replace(cost=reduced - price * days[-1]))
        if found:
            columns = _columns(found, np.concatenate(days), day.tasks)
            collected = columns @ np.append(duals, np.zeros(2 * fleets + 1))
            master.add(
                columns, np.concatenate([walks.cost for walks in found]) + collected, multipliers
            )
        reduced = np.sort(np.concatenate(cheapest))
        return _Point(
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
