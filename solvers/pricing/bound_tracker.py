"""Converts between a model's values and `Progress`: the primal bound, cutoff and dual bound."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from solvers.core.plan import Plan, Report
from solvers.core.progress import PooledRoute, Progress
from solvers.pricing.model import EPSILON, RouteModel, TooHardError
from solvers.pricing.routes import Routes, Walk, feasible_routes

SOURCE = "branch_and_price"
_RECENT_ROUTES = 3_000


class StallCriterion(NamedTuple):
    """The bound has stalled once it takes over `seconds` to close this share of the gap."""

    seconds: float = math.inf
    gap_share: float = 0.02


NEVER_STALLS = StallCriterion()


class Translator(Protocol):
    """A kind's way from the model's routes to plans and back."""

    model: RouteModel

    def plan(self, routes: Routes) -> Plan:
        """The best attempt at a plan, which may break rules that the model relaxes."""

    def walks(self, plan: Plan) -> list[Walk]: ...

    def pooled(self, routes: Routes) -> Iterable[PooledRoute]: ...

    def unpooled(self, routes: Sequence[PooledRoute]) -> list[Walk]: ...


class BoundTracker:
    def __init__(
        self, translator: Translator, progress: Progress, stall: StallCriterion = NEVER_STALLS
    ) -> None:
        self.model = translator.model
        self.progress = progress
        self._translator = translator
        self._best_solution = math.inf  # of the model, whether or not it made a plan
        self._routes_read = 0
        self._plan_read: Report | None = None
        self._stall_criterion = stall
        self._last_improvement = -math.inf, time.monotonic()

    @property
    def upper(self) -> float:
        """The primal bound: the value of the best plan, or of the best solution of the model."""
        objective, model = self.progress.objective, self.model
        planned = math.inf if objective is None else (objective - model.offset) / model.unit
        return min(planned, self._round_up(self._best_solution))

    @property
    def target(self) -> float:
        """The cutoff: only solutions that cost less than this are still of interest."""
        upper, model = self.upper, self.model
        if math.isinf(upper):
            return model.ceiling
        negligible = 0.01 * self.progress.tolerance / model.unit
        return upper - max(negligible, model.step - 2 * self._noise(upper))

    @property
    def proven(self) -> float:
        """The job's bound, whichever method gave it."""
        bound = math.inf if self.progress.infeasible else self.progress.bound
        return -math.inf if bound is None else (bound - self.model.offset) / self.model.unit

    def is_improving(self) -> bool:
        """False if the job has stopped or the bound has stalled."""
        (before, when), proven, now = self._last_improvement, self.proven, time.monotonic()
        if proven - before > self._stall_criterion.gap_share * min(
            self.upper - proven, abs(proven)
        ):
            self._last_improvement, when = (proven, now), now
        return now <= when + self._stall_criterion.seconds and not self.progress.stopped

    def require_improvement(self) -> None:
        if not self.is_improving():
            raise TooHardError

    def state_bound(self, value: float, source: str = SOURCE) -> None:
        """No solution that is still of interest costs less than `value`."""
        if value >= self.model.ceiling and math.isinf(self.upper):
            self.progress.prove_infeasible(source)
        elif value > -math.inf:
            proven = min(self._round_up(min(value, self.target)), self.upper)
            self.progress.offer_bound(self.model.offset + self.model.unit * proven, source)

    def offer(self, routes: Routes, source: str = SOURCE) -> None:
        """Take note of a solution of the model."""
        value = routes.value(self.model)
        if value < self.upper:
            self._best_solution = min(self._best_solution, value)
            self.progress.offer(self._translator.plan(routes), source)

    def share(self, routes: Routes) -> None:
        self.progress.share_routes(self._translator.pooled(routes[routes.elementary(self.model)]))

    def new_routes(self) -> Routes:
        """The routes of the search's pool and best plan that have not been read yet."""
        pool, best = self.progress.pool[self._routes_read :], self.progress.best
        self._routes_read += len(pool)
        walks = self._translator.unpooled(pool[-_RECENT_ROUTES:])
        if best is not None and best is not self._plan_read:
            self._plan_read = best
            walks += self._translator.walks(best.plan)
        return feasible_routes(self.model, walks)

    def _round_up(self, value: float) -> float:
        step = self.model.step
        if not step or math.isinf(value):
            return value
        return max(value, step * math.ceil((value - self._noise(value)) / step))

    def _noise(self, value: float) -> float:
        return 10 * EPSILON + 1e-9 * abs(value)
