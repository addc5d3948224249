"""The Lagrangian bound over walks that know windows, wages, loads and breaks, at any size."""

import time

import numpy as np

from solvers.core.network import Floats
from solvers.core.progress import Progress
from solvers.kinds.delivery.lagrangian.arcs import REMEMBERED
from solvers.kinds.delivery.lagrangian.ascent import Ascent, Point
from solvers.kinds.delivery.lagrangian.master import Master
from solvers.kinds.delivery.lagrangian.ng_sets import NgSets
from solvers.kinds.delivery.lagrangian.stages import stages_for
from solvers.kinds.delivery.lagrangian.vertices import Stage
from solvers.kinds.delivery.lagrangian.walks import MANY_FLEETS, FleetWalks, Memory
from solvers.kinds.delivery.relaxed import Day

_MOST_LEGS = 60_000_000  # in the tables of all networks together
_MOST_SLOTS = 12_000_000
_STEPS_PER_PASS, _MOST_STEPS_PER_PASS = 12, 100
_STEPS_PER_GROWTH = 2
_GROWTH_FROM = 0.65  # of the first smoothing: the cycles of earlier steps tell little
_FIRST_REACH, _LEAST_REACH, _MOST_REACH = 0.05, 0.02, 1.0  # of a task's share of the travel
_FIRST_SMOOTHING, _LEAST_SMOOTHING, _SHARPENING = 0.1, 0.01, 0.95
_SETBACK = 0.3  # of the gap: the steps have been misled by the arcs that they lack


def fits_in_memory(day: Day) -> bool:
    networks = {id(fleet.network) for fleet in day.fleets}
    return len(networks) * len(day.nodes) ** 2 <= _MOST_LEGS


class LagrangianBound(Ascent[Stage]):
    def __init__(self, day: Day, progress: Progress, guess: Floats | None = None) -> None:
        super().__init__(day, progress, list(stages_for(day)), guess)
        nearby = np.full((day.tasks, REMEMBERED), -1)
        for arcs in sorted(self._arcs, key=lambda arcs: len(arcs.nodes)):
            nearby[arcs.task[1:], : arcs.nearby.shape[1]] = arcs.nearby[1:]
        self._ng_sets = NgSets(nearby)
        self._smoothing, self._reach, self._pass_seconds = _FIRST_SMOOTHING, _FIRST_REACH, 0.0

    def _begin(self, stage: Stage) -> bool:
        memory, narrow = Memory(), len(self._arcs) > MANY_FLEETS
        walks = [FleetWalks(arcs, stage, self._ng_sets, memory, narrow) for arcs in self._arcs]
        if (slots := max((own.slots for own in walks), default=0)) > _MOST_SLOTS:
            return False
        memory.reserve(slots)
        self._pricers = walks
        self._fewest = self._day.fewest_routes if stage.timed else self._day.fewest_trips
        return True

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
            centre = self._prove(centre.multipliers, master)
            self._pass_seconds = time.monotonic() - began
            bounds.append(centre.value)
            if self._best.value - centre.value > _SETBACK * self._gap():
                centre, self._reach = self._best, max(_LEAST_REACH, self._reach / 4)

    def _take_steps(self, centre: Point, master: Master) -> Point:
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
