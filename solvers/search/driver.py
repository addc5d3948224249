"""Paces a kind's annealing to the time limit, and trades plans with `Progress`."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from solvers.core.plan import Plan
from solvers.core.progress import PooledRoute, Progress
from solvers.search.state import Search

SOURCE = "heuristic"

_PUBLISHING_SHARE = 0.02  # of the time, at most, goes to building and checking plans
_FIRST_ROUND = 100  # attempts per order
_ROUND_GROWTH = 8
_LONG_ROUND = 3_000  # attempts per order; shorter rounds start cooler
_LONGEST_ROUND = 100_000  # attempts per order; beyond this, more rounds beat longer ones
_PRESSURE = 0.02  # of its first weight
_LAST_STRETCH = 0.8  # of a round: from here on a partial plan is polished, not completed


class Annealer(ABC):
    """A kind's side of the search."""

    search: Search
    hottest = 0.5
    """The first temperature of a long round, as a share of `cost_scale`."""
    coldest = 0.01
    slice = 0.008
    """Seconds in compiled code between two looks at the clock."""

    @abstractmethod
    def advance(self, attempts: int) -> None:
        """Call the kernel that calls `anneal`."""

    @abstractmethod
    def load(self, plan: Plan) -> None:
        """`clear` the search and commit as much of a checked plan as obeys the rules."""

    @abstractmethod
    def best_plan(self) -> Plan:
        """The choices made in `best_chains`."""

    def cost_scale(self) -> float:
        """The cost of a typical leg, once there is a solution."""
        routes = self.search.routes
        used = routes[routes["size"] > 0]
        return float(np.abs(used["cost"]).sum() / max(1, (used["size"] + 1).sum()))

    def steer(self, fraction: float) -> None:  # noqa: B027 - optional
        """Called before each slice, with how much of the round is done."""

    def good_routes(self) -> Iterable[PooledRoute]:
        """Routes of the current solution that other methods might combine."""
        return ()


def drive(annealer: Annealer, progress: Progress) -> None:
    """Search until `progress` stops. A first plan is offered even if it has stopped already."""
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
        self._search = annealer.search
        self._state = annealer.search.state[0]
        self._size = len(annealer.search.orders)
        self._rate = 20_000.0  # attempts per second, measured as we go
        self._published = (math.inf, math.inf)
        self._publish_after = 0.0
        self._publishing_time = 0.0

    def run(self) -> None:
        self._construct()
        length = _FIRST_ROUND * self._size
        while self._size > 0 and not self._progress.stopped:
            self._anneal(length)
            self._publish()
            length = min(length * _ROUND_GROWTH, _LONGEST_ROUND * self._size)
            if not self._progress.stopped:
                self._adopt_best()

    def _construct(self) -> None:
        progress = self._progress
        if progress.best is None and progress.hint is not None:
            self._annealer.load(progress.checker.check(progress.hint).plan)
        else:
            self._annealer.load(progress.best.plan if progress.best else Plan())
        if self._size > 0:
            self._reset_weights(1)
            self._state["constructing"] = True
            self._annealer.advance(1)
        self._publish()

    def _adopt_best(self) -> None:
        if self._progress.best is not None:
            self._annealer.load(self._progress.best.plan)

    def _reset_weights(self, factor: float) -> None:
        orders = self._search.orders
        finite = orders["remoteness"][orders["remoteness"] < 1e30]
        weight = factor * (2 * finite.max(initial=0) + self._annealer.cost_scale() or 1)
        orders["weight"], self._state["pressure"] = weight, weight * _PRESSURE

    def _anneal(self, length: int) -> None:
        """One round of about `length` attempts, or of all the time left if little would remain."""
        progress, state = self._progress, self._state
        began, done, polishing = time.monotonic(), 0, False
        scale = self._annealer.cost_scale() or 1.0
        self._reset_weights(1)
        while not progress.stopped:
            elapsed = time.monotonic() - began
            available = elapsed + progress.remaining - 2 * self._publishing_time
            if (
                length / self._rate * _ROUND_GROWTH > available
                and length > _FIRST_ROUND * self._size
            ):
                planned = available * self._rate
                fraction = elapsed / max(available, 1e-9)
            else:
                planned, fraction = length, max(done / length, elapsed / max(available, 1e-9))
            if fraction >= 1:
                return
            if fraction > _LAST_STRETCH and state["best_missing"] > 0 and not polishing:
                polishing = True
                self._publish()
                self._adopt_best()
                self._reset_weights(1_000)
                state["pressure"] = 0
            state["temperature"] = scale * self._temperature(fraction, planned / self._size)
            self._annealer.steer(fraction)
            done += self._advance(max(1, int(planned / 50)))
            if time.monotonic() >= self._publish_after:
                self._publish()

    def _temperature(self, fraction: float, attempts_per_order: float) -> float:
        coldest = self._annealer.coldest
        hottest = max(
            coldest, self._annealer.hottest * min(1.0, (attempts_per_order / _LONG_ROUND) ** 0.5)
        )
        return float(hottest * (coldest / hottest) ** fraction)

    def _advance(self, at_most: int) -> int:
        sizes = self._search.routes["size"]
        self._state["typical_route"] = max(1, sizes.sum() / max(1, np.count_nonzero(sizes)))
        attempts = max(1, min(at_most, int(self._rate * self._annealer.slice)))
        began = time.monotonic()
        self._annealer.advance(attempts)
        pace = (time.monotonic() - began) / attempts
        self._rate = 1 / (0.8 / self._rate + 0.2 * pace)
        return attempts

    def _publish(self) -> None:
        began, state = time.monotonic(), self._state
        best = (int(state["best_missing"]), float(state["best_cost"]))
        if best < self._published:
            self._published = best
            report = self._progress.offer(self._annealer.best_plan(), SOURCE)
            if not report.obeys_rules:
                message = f"The checker refused a plan: {report.violations[0].message}"
                self._progress.warn("plan_refused", message)
            self._publishing_time = time.monotonic() - began
        self._progress.share_routes(self._annealer.good_routes())
        spent = time.monotonic() - began
        self._publish_after = began + spent / _PUBLISHING_SHARE
