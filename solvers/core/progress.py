"""The only door out of a solver: checks plans, keeps the best, and decides when to stop."""

import math
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from solvers.core.checking import Checker
from solvers.core.gaps import OPTIMAL_GAP, is_within, left_out, relative_gap, tolerance, unservable
from solvers.core.options import Options
from solvers.core.plan import Plan, Report

Sense = Literal["minimize", "maximize"]
Outcome = Literal["optimal", "feasible", "partial", "infeasible"]
StopReason = Literal["proven", "gap", "time_limit", "stall_limit", "iteration_limit", "cancelled"]

_NOISE = 1e-9
_LEAST_GAIN = 1e-3  # of the tolerance; a smaller gain is rounding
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
    served_bound: float | None = None
    """Of a partial plan: no plan that serves the required orders which it serves costs less."""
    served_gap: float | None = None


class Listener:
    """Hears of progress, in order and from any thread. Its methods must return quickly."""

    def incumbent(self, standing: Standing, source: str) -> None:
        """A better plan has passed the checker."""

    def bound(self, standing: Standing, source: str) -> None:
        """The bound is tighter, or no complete plan can exist."""

    def served_bound(self, standing: Standing, source: str) -> None:
        """The `served_bound` of the best plan, which is partial, is tighter."""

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
        self.served_bounds: dict[frozenset[str], tuple[float, str]] = {}
        """By the required orders that a plan may skip: a bound, and its source."""
        self.team_size = 1
        """The cores that one search may use for now."""
        self.warnings: list[Notice] = []
        self._listener = listener or Listener()
        self._sign = 1 if sense == "minimize" else -1
        self._dual_bounds = [-math.inf]  # all so far, signed so that they rise
        self._pooled: set[PooledRoute] = set()
        self._stop_reason: StopReason | None = None
        self._lock = threading.RLock()

    def copy(self, listener: Listener) -> "Progress":
        """The same standing for a method in another process. Its parent judges stalls."""
        options = self.options.model_copy(update={"stall_limit": None})
        copy = Progress(self.checker, self.sense, options, listener, self.started)
        copy.best, copy.hint, copy._dual_bounds = self.best, self.hint, list(self._dual_bounds)
        copy.share_routes(self.pool)
        return copy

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
        return self._dual_bounds[-1] == math.inf

    @property
    def bound(self) -> float | None:
        dual_bound, objective = self._dual_bounds[-1], self.objective
        if math.isinf(dual_bound):
            return None
        if objective is not None and dual_bound >= self._sign * objective - _NOISE:
            return objective
        return self._sign * dual_bound

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def tolerance(self) -> float:
        """A bound that comes this close to the best plan proves it optimal."""
        return tolerance(self.best)

    @property
    def served_bound(self) -> float | None:
        """For the best plan, if it is partial. Only costs have one."""
        best = self.best
        if best is None or best.feasible:
            return None
        missing, most = left_out(best), best.objective + _allowance(best)
        bounds = [
            bound
            for excused, (bound, _) in list(self.served_bounds.items())
            if missing <= excused and bound <= most
        ]
        return min(max(bounds), best.objective) if bounds else None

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
            best, served_bound = self.best, self.served_bound
            return Standing(
                plan=best.plan if best else None,
                objective=best.objective if best else None,
                bound=self.bound,
                gap=self.gap,
                outcome=self._outcome(),
                elapsed=self.elapsed,
                served_bound=served_bound,
                served_gap=relative_gap(best.objective if best else None, served_bound),
            )

    def offer(self, plan: Plan, source: str) -> Report:
        """Check a plan, and keep it if it obeys every rule and beats the best."""
        report = self.checker.check(plan)
        with self._lock:
            if report.obeys_rules and self._beats_best(report):
                self.best = report
                self.improved_at = time.monotonic()
                while self._refuted(self._dual_bounds[-1]):
                    self._withdraw(self._dual_bounds.pop())
                self._listener.incumbent(self.standing(), source)
                if unservable(report):
                    self.prove_infeasible(source)
                self._stop_if_close()
        return report

    def offer_bound(self, bound: float, source: str) -> None:
        """State that no complete plan for the problem as posted beats `bound`."""
        dual_bound = self._sign * float(bound)
        with self._lock:
            if not dual_bound > self._dual_bounds[-1]:
                return
            if self._refuted(dual_bound):
                self._withdraw(dual_bound)
                return
            self._dual_bounds.append(dual_bound)
            self._listener.bound(self.standing(), source)
            self._stop_if_close()

    def prove_infeasible(self, source: str) -> None:
        """State that the problem as posted has no complete plan."""
        self.offer_bound(self._sign * math.inf, source)

    def offer_served_bound(self, excused: frozenset[str], bound: float, source: str) -> None:
        """State that no plan costs less that serves every required order but the `excused`."""
        with self._lock:
            if self.served_bounds.get(excused, (-math.inf,))[0] < bound < math.inf:
                before = self.served_bound
                self.served_bounds[excused] = float(bound), source
                if self.served_bound != before:
                    self._listener.served_bound(self.standing(), source)
                    self._stop_if_close()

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
        if report.shortfall != self.best.shortfall:
            return report.shortfall < self.best.shortfall
        gain = self._sign * (self.best.objective - report.objective)
        return gain > max(_LEAST_GAIN * tolerance(self.best), 4 * math.ulp(report.objective))

    def _refuted(self, dual_bound: float) -> bool:
        best = self.best
        if best is None or not best.feasible:
            return False
        return dual_bound > self._sign * best.objective + _allowance(best)

    def _withdraw(self, dual_bound: float) -> None:
        bound = self._sign * dual_bound
        message = f"A checked plan beats the bound {bound:.10g}, so it is not used."
        self.warn("bound_withdrawn", message)

    def _outcome(self) -> Outcome | None:
        best, bound = self.best, self.bound
        if best is None:
            return None
        if not best.feasible:
            return "infeasible" if self.infeasible else "partial"
        proven = bound is not None and is_within(best, bound, OPTIMAL_GAP)
        return "optimal" if proven else "feasible"

    def _stop_if_close(self) -> None:
        """A partial plan counts only if no plan could serve more."""
        best = self.best
        if best is None or left_out(best) != unservable(best):
            return
        bound = self.bound if best.feasible else self.served_bound
        if bound is not None and is_within(best, bound, max(OPTIMAL_GAP, self.options.gap)):
            self.stop("proven" if is_within(best, bound, OPTIMAL_GAP) else "gap")


def _allowance(report: Report) -> float:
    """By how much rounding errors may lift a true bound above a plan's objective."""
    return max(tolerance(report), OPTIMAL_GAP, 1e-11 * abs(report.objective))
