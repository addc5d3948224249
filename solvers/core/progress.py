"""The only door out of a solver: checks plans, keeps the best, and decides when to stop."""

import math
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from solvers.core.checking import Checker
from solvers.core.options import Options
from solvers.core.plan import Plan, Report

Sense = Literal["minimize", "maximize"]
Outcome = Literal["optimal", "feasible", "partial", "infeasible"]
StopReason = Literal["proven", "gap", "time_limit", "stall_limit", "iteration_limit", "cancelled"]

OPTIMAL_GAP = 1e-6
_NOISE = 1e-9
_POOL_LIMIT = 50_000


class Notice(NamedTuple):
    """Something that went wrong without stopping the job."""

    code: str
    message: str


NO_TIME_TO_PLAN = Notice(
    "no_time_to_plan", "The time ran out before a first plan. Raise `time_limit`."
)


class PooledRoute(NamedTuple):
    """A promising single trip, in the problem's own ids. Its taker must test it."""

    vehicle: str
    visits: tuple[tuple[str, int], ...]
    """Each order with the index of its place."""


@dataclass(frozen=True)
class Standing:
    """The best that is known at one moment."""

    plan: Plan | None
    objective: float | None
    bound: float | None
    gap: float | None
    outcome: Outcome | None
    elapsed: float


class Listener:
    """Hears of progress, in order and from any thread. Its methods must return quickly."""

    def incumbent(self, standing: Standing, source: str) -> None:
        """A better plan has passed the checker."""

    def bound(self, standing: Standing, source: str) -> None:
        """The bound is tighter, or no complete plan can exist."""

    def warning(self, notice: Notice) -> None:
        """Something went wrong, and the job goes on."""


class Progress:
    """Thread-safe. Objectives and bounds are in the problem's own sense."""

    def __init__(
        self,
        checker: Checker,
        sense: Sense,
        options: Options,
        listener: Listener | None = None,
        started: float | None = None,
    ) -> None:
        self.checker = checker
        self.sense = sense
        self.options = options
        self.started = time.monotonic() if started is None else started
        self.deadline = self.started + options.time_limit
        self.improved_at = time.monotonic()
        self.best: Report | None = None
        """A new object for each better plan, so `is` tells whether it changed."""
        self.hint: Plan | None = None
        """The user's starting plan, which may break rules."""
        self.pool: list[PooledRoute] = []
        """Only ever appended to, so a reader need only remember how far it got."""
        self.team_size = 1
        """The cores that one search may use for now."""
        self.warnings: list[Notice] = []
        self._listener = listener or Listener()
        self._sign = 1 if sense == "minimize" else -1
        self._floors = [-math.inf]  # the signed bounds so far, rising
        self._pooled: set[PooledRoute] = set()
        self._stop_reason: StopReason | None = None
        self._lock = threading.RLock()

    def copy(self, listener: Listener) -> "Progress":
        """The same standing for a method in another process. Its parent judges stalls."""
        options = self.options.model_copy(update={"stall_limit": None})
        twin = Progress(self.checker, self.sense, options, listener, self.started)
        twin.best, twin.hint, twin._floors = self.best, self.hint, list(self._floors)
        twin.share_routes(self.pool)
        return twin

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def objective(self) -> float | None:
        """Of the best complete plan."""
        best = self.best
        return best.objective if best is not None and best.feasible else None

    @property
    def infeasible(self) -> bool:
        return self._floors[-1] == math.inf

    @property
    def bound(self) -> float | None:
        floor, objective = self._floors[-1], self.objective
        if math.isinf(floor):
            return None
        if objective is not None and floor >= self._sign * objective - _NOISE:
            return objective
        return self._sign * floor

    @property
    def gap(self) -> float | None:
        objective, bound = self.objective, self.bound
        if objective is None or bound is None:
            return None
        if objective == bound:
            return 0.0
        return abs(objective - bound) / abs(objective) if objective else None

    @property
    def stop_reason(self) -> StopReason | None:
        if self._stop_reason is None:
            now, stall_limit = time.monotonic(), self.options.stall_limit
            if now >= self.deadline:
                self.stop("time_limit")
            elif stall_limit and self.best is not None and now >= self.improved_at + stall_limit:
                self.stop("stall_limit")
        return self._stop_reason

    @property
    def stopped(self) -> bool:
        """Cheap enough to ask in every callback."""
        return self.stop_reason is not None

    def stop(self, reason: StopReason) -> None:
        self._stop_reason = self._stop_reason or reason

    def standing(self) -> Standing:
        with self._lock:
            best = self.best
            return Standing(
                plan=best.plan if best else None,
                objective=best.objective if best else None,
                bound=self.bound,
                gap=self.gap,
                outcome=self._outcome(),
                elapsed=self.elapsed,
            )

    def offer(self, plan: Plan, source: str) -> Report:
        """Check a plan, and keep it if it obeys every rule and beats the best."""
        report = self.checker.check(plan)
        with self._lock:
            if report.obeys_rules and self._beats_best(report):
                self.best = report
                self.improved_at = time.monotonic()
                while self._refuted(self._floors[-1]):
                    self._withdraw(self._floors.pop())
                self._listener.incumbent(self.standing(), source)
                self._stop_if_close()
        return report

    def offer_bound(self, bound: float, source: str) -> None:
        """State that no complete plan for the problem as posted beats `bound`."""
        floor = self._sign * float(bound)
        with self._lock:
            if not floor > self._floors[-1]:
                return
            if self._refuted(floor):
                self._withdraw(floor)
                return
            self._floors.append(floor)
            self._listener.bound(self.standing(), source)
            self._stop_if_close()

    def prove_infeasible(self, source: str) -> None:
        """State that the problem as posted has no complete plan."""
        self.offer_bound(self._sign * math.inf, source)

    def share_routes(self, routes: Iterable[PooledRoute]) -> None:
        with self._lock:
            for route in routes:
                if route not in self._pooled and len(self.pool) < _POOL_LIMIT:
                    self._pooled.add(route)
                    self.pool.append(route)

    def warn(self, code: str, message: str) -> None:
        with self._lock:
            if all(notice.code != code for notice in self.warnings):
                self.warnings.append(Notice(code, message))
                self._listener.warning(self.warnings[-1])

    def _beats_best(self, report: Report) -> bool:
        if self.best is None:
            return True
        if report.unserved != self.best.unserved:
            return report.unserved < self.best.unserved
        gain = self._sign * (self.best.objective - report.objective)
        return gain > _NOISE * abs(self.best.objective)

    def _refuted(self, floor: float) -> bool:
        objective = self.objective
        if objective is None:
            return False
        return floor > self._sign * objective + OPTIMAL_GAP * max(1.0, abs(objective))

    def _withdraw(self, floor: float) -> None:
        message = f"A checked plan beats the bound {self._sign * floor:.10g}, so it is not used."
        self.warn("bound_withdrawn", message)

    def _outcome(self) -> Outcome | None:
        if self.best is None:
            return None
        if not self.best.feasible:
            return "infeasible" if self.infeasible else "partial"
        gap = self.gap
        return "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"

    def _stop_if_close(self) -> None:
        gap = self.gap
        if gap is not None and gap <= max(OPTIMAL_GAP, self.options.gap):
            self.stop("proven" if gap <= OPTIMAL_GAP else "gap")
