"""Paces a kind's annealing to the job's limit, and trades plans with `Progress`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np

from solvers.core.plan import Plan
from solvers.core.progress import PooledRoute, Progress
from solvers.search.clock import clock_of
from solvers.search.cooling import Cooling, with_quench
from solvers.search.state import Search, note_typical_route

SOURCE = "heuristic"

_PUBLISHING_SHARE = 0.02  # of the time, at most, goes to building and checking plans
_EARLY_PUBLISHING_SHARE, _LARGE_GAIN = 0.1, 0.003  # or this share, for a plan so much cheaper
_PUBLISHING_RESERVE = 1.6  # times as long as the slowest plan took, before the deadline
_CANCEL_GRACE = 0.3  # seconds; a cancelled job does not wait longer for one more plan
_FIRST_ROUND = 100  # iterations per order
_FIRST_ROUND_SHARE = 0.04  # of the time, at most
_FIRST_WAIT = 1.0  # seconds at most, and as long again for each further thousand orders
_ROUND_GROWTH = 3
_LAST_ROUND_STRETCH = 7  # a round takes all the time left, if that makes it at most so much longer
_LONG_WAIT = 20  # seconds; a longer round is quenched on the way, so that the stream moves
_INTERIM_END = 0.165  # of the time: when the round before such a last one is over
_LONGEST_ROUND = 100_000  # iterations per order; beyond this, more rounds beat longer ones
_PENALTY_INCREMENT = 0.02  # of an order's first unassigned penalty
_FINAL_PHASE = 0.8  # of a round: from here on a partial plan is polished, not completed
_SMALL, _PATIENCE_IF_SMALL = 100, 0.1  # or after so much of it has served no more, of few orders
# A round with this many iterations per order, for each order there is, goes to a population.
# Runs on a small problem differ more, so the best of several gains more there.
_AMPLE, _LEAST_AMPLE = 15, 3_000
_INITIAL_POPULATION_SHARE = 0.55  # of such a round
_POPULATION_SLICE = 0.04  # seconds, after which a plan may be published
# The population has sqrt(iterations per order / this) members.
_POPULATION_SCALE = 500
_RESTART_POINT = 0.4  # of a member's round: by now nothing is left of the solution it began with


class Population(Protocol):
    """Complete solutions that are improved with parts of each other."""

    def add_best(self) -> None:
        """Take in the search's best solution."""

    def evolve(self, fraction: float, iterations: int) -> int:
        """Make offspring for about so many iterations, and tell how many it took.

        `fraction` is how much of the time is gone. The search gets any better solution.
        """


class Annealer(ABC):
    """A kind's side of the search."""

    search: Search
    slice = 0.008
    """Seconds in compiled code between two looks at the clock."""

    @abstractmethod
    def advance(self, iterations: int) -> None:
        """Call the kernel that calls `anneal`."""

    @abstractmethod
    def load(self, plan: Plan) -> None:
        """`clear` the search and commit as much of a checked plan as obeys the rules."""

    @abstractmethod
    def best_plan(self) -> Plan:
        """The choices made in `best_routes_of`."""

    def start_afresh(self) -> None:
        """`clear` the search. It may be given routes for its first plan to build on."""
        self.load(Plan())

    def cooling(self) -> Cooling:
        return Cooling(initial=0.5, final=0.01)

    def cost_scale(self) -> float:
        """The cost of a typical leg, once there is a solution."""
        routes = self.search.routes
        used = routes[routes["size"] > 0]
        return float(np.abs(used["cost"]).sum() / max(1, (used["size"] + 1).sum()))

    def steer(self, fraction: float) -> None:  # noqa: B027 - optional
        """Called before each slice, with how much of the round is done."""

    def population(self, stopped: Callable[[], bool]) -> Population | None:
        """An empty one, if the kind can recombine solutions like the current one."""
        return None

    def good_routes(self) -> Iterable[PooledRoute]:
        """Routes of the current solution that other methods might combine."""
        return ()


def drive(annealer: Annealer, progress: Progress) -> None:
    """Search until `progress` stops or its time is up. A first plan is offered in any case."""
    _Driver(annealer, progress).run()


def exercise(annealer: Annealer) -> None:
    """Call each kernel of an annealer once, to compile or load it."""
    annealer.load(Plan())
    annealer.search.state["constructing"] = True
    annealer.advance(1)
    annealer.best_plan()


class _Driver:
    """Anneals in rounds. Short ones come first, so that good plans arrive early."""

    def __init__(self, annealer: Annealer, progress: Progress) -> None:
        self._annealer = annealer
        self._progress = progress
        self._clock = clock_of(progress)
        self._search = annealer.search
        self._state = annealer.search.state[0]
        self._size = len(annealer.search.orders)
        self._published = (math.inf, 0.0)
        self._publish_after = self._publish_early_after = 0.0
        self._publishing_time, self._began = 0.0, self._clock.now()

    def run(self) -> None:
        self._construct()
        length = _FIRST_ROUND * self._size
        while self._size > 0 and not self._progress.stopped and self._time_left() > 0:
            self._play_round(length)
            if self._progress.stop_reason == "cancelled" and self._publishing_time > _CANCEL_GRACE:
                return
            self._publish()
            length = min(length * _ROUND_GROWTH, _LONGEST_ROUND * self._size)
            if not self._progress.stopped and self._time_left() > 0:
                self._adopt_best()

    def _construct(self) -> None:
        progress = self._progress
        if progress.best is not None:
            self._annealer.load(progress.best.plan)
        elif progress.hint is not None:
            self._annealer.load(progress.checker.check(progress.hint).plan)
        else:
            self._annealer.start_afresh()
        if self._size > 0:
            self._reset_unassigned_penalties(1)
            self._state["constructing"] = True
            self._annealer.advance(1)
            while self._state["constructing"] and not progress.stopped:
                self._annealer.advance(1)
        self._publish()
        if self._state["best_missing"] > 0 and not progress.stopped:
            self._adopt_best()  # the checker has said which orders no plan can serve

    def _adopt_best(self) -> None:
        if self._progress.best is not None:
            self._annealer.load(self._progress.best.plan)

    def _reset_unassigned_penalties(self, factor: float) -> None:
        orders = self._search.orders
        finite = orders["single_route_cost"][orders["single_route_cost"] < 1e30]
        penalty = factor * (2 * finite.max(initial=0) + self._annealer.cost_scale() or 1)
        orders["unassigned_penalty"] = penalty * np.maximum(1, orders["importance"])
        self._state["penalty_increment"] = penalty * _PENALTY_INCREMENT

    def _play_round(self, length: int) -> None:
        """Of about `length` iterations, or of all the time left if little would remain."""
        left, rate = self._time_left(), self._clock.rate
        seconds = left if self._is_last(length, left) else length / rate
        per_order = seconds * rate / self._size
        ample = per_order >= max(_LEAST_AMPLE, _AMPLE * self._size)
        population = None
        if ample and self._state["best_missing"] == 0:
            population = self._annealer.population(lambda: self._progress.stopped)
        if population is not None:
            self._evolve(population, seconds, round(math.sqrt(per_order / _POPULATION_SCALE)))
        elif self._is_first(length):
            wait = _FIRST_WAIT * max(1, self._size / 1_000)
            self._anneal(length, min(_FIRST_ROUND_SHARE * left, wait))
        elif seconds > _LONG_WAIT and self._is_last(length, left) and self._has_barely_begun():
            self._anneal(math.inf, _INTERIM_END * left - self._time_spent())
        else:
            self._anneal(length, math.inf)

    def _has_barely_begun(self) -> bool:
        """Then a long last round would leave a poor plan standing for most of the job."""
        return self._time_spent() < _INTERIM_END / 2 * self._time_left()

    def _time_spent(self) -> float:
        return self._clock.now() - self._began

    def _time_left(self) -> float:
        """Less what it takes to publish the last plan."""
        return self._clock.remaining(reserve=_PUBLISHING_RESERVE * self._publishing_time)

    def _is_first(self, length: float) -> bool:
        return length <= _FIRST_ROUND * self._size

    def _is_last(self, length: float, seconds_left: float) -> bool:
        stretched = _LAST_ROUND_STRETCH * length / self._clock.rate
        return stretched > seconds_left and not self._is_first(length)

    def _evolve(self, population: Population, seconds: float, population_size: int) -> None:
        progress, clock = self._progress, self._clock
        until = clock.now() + seconds
        population.add_best()
        for _ in range(population_size):
            self._anneal(
                math.inf, _INITIAL_POPULATION_SHARE * seconds / population_size, afresh=True
            )
            self._publish()
            population.add_best()
        self._reset_unassigned_penalties(1)
        began, known = clock.now(), None
        while not progress.stopped and (now := clock.now()) < until:
            if progress.best is not known:  # it may be another search's, or the proof's
                self._publish()
                known = progress.best
                self._adopt_best()
                population.add_best()
            iterations = max(1, int(clock.rate * _POPULATION_SLICE))
            clock.count(population.evolve((now - began) / (until - began), iterations), now)
            self._publish_if_due()

    def _anneal(self, length: float, seconds: float, afresh: bool = False) -> None:
        """From hot to cold. If `afresh`, the best solution in the end is this run's own."""
        progress, state, clock = self._progress, self._state, self._clock
        began, done, polishing = clock.now(), 0, False
        patience = _PATIENCE_IF_SMALL if self._size <= _SMALL else _FINAL_PHASE
        missing, completing_until = state["best_missing"], patience
        seconds = min(seconds, clock.longest_round)
        scale = self._annealer.cost_scale() or 1.0
        self._reset_unassigned_penalties(1)
        while not progress.stopped:
            elapsed = clock.now() - began
            available = max(min(seconds, elapsed + self._time_left()), 1e-9)
            planned, fraction = available * clock.rate, elapsed / available
            if not self._is_last(length, available):
                planned, fraction = min(length, planned), max(done / length, fraction)
            if fraction >= 1:
                return
            if afresh and fraction > _RESTART_POINT:
                self._publish()
                afresh, state["best_cost"] = False, math.inf
            if state["best_missing"] < missing:
                missing, completing_until = state["best_missing"], fraction + patience
            if fraction > min(completing_until, _FINAL_PHASE) and missing > 0 and not polishing:
                polishing = True
                self._publish()
                self._adopt_best()
                self._reset_unassigned_penalties(1_000)
                state["penalty_increment"] = 0
            if planned > _LONG_WAIT * clock.rate:
                fraction = with_quench(fraction)
            note_typical_route(self._search)
            temperature = self._annealer.cooling().temperature(fraction, planned, self._size)
            state["temperature"] = scale * temperature
            self._annealer.steer(fraction)
            done += self._advance(max(1, int(planned / 50)))
            self._publish_if_due()

    def _advance(self, at_most: int) -> int:
        clock = self._clock
        iterations = max(1, min(at_most, int(clock.rate * self._annealer.slice)))
        began = clock.now()
        self._annealer.advance(iterations)
        clock.count(iterations, began)
        return iterations

    def _publish_if_due(self) -> None:
        now, state = self._clock.now(), self._state
        missing, cost = self._published
        mark = (missing, cost - _LARGE_GAIN * abs(cost))
        is_far_better = (state["best_missing"], state["best_cost"]) < mark
        due = self._publish_early_after if is_far_better else self._publish_after
        if now >= due and not self._progress.stopped:
            self._publish()

    def _publish(self) -> None:
        began, state = self._clock.now(), self._state
        best = (int(state["best_missing"]), float(state["best_cost"]))
        if best < self._published:
            self._published = best
            report = self._progress.offer(self._annealer.best_plan(), SOURCE)
            if not report.obeys_rules:
                message = f"The checker refused a plan: {report.violations[0].message}"
                self._progress.warn("plan_refused", message)
        self._progress.share_routes(self._annealer.good_routes())
        spent = self._clock.publishing_time(began, self._size)
        self._publishing_time = max(spent, self._publishing_time)
        self._publish_after = began + spent / _PUBLISHING_SHARE
        self._publish_early_after = began + spent / _EARLY_PUBLISHING_SHARE
