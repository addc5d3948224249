"""Bounds for plans that leave required orders out.

No bound on complete plans says anything about such a plan. So the proof turns to the problem in
which the orders left out are *excused*: a plan may skip them at no cost.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, cast

from solvers.core.checking import Checker
from solvers.core.gaps import left_out, unservable
from solvers.core.kind import ProblemT, Run, Solver
from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.progress import Listener, Notice, Progress, Standing

_POLL = 0.02
_SETTLED_AFTER = 0.2  # seconds without a better plan
_FROM_POSTED = "posted"


def revised(problem: ProblemT, **fields: Any) -> ProblemT:
    """A copy with other values in some fields. It shares the original's locations and travel."""
    kept = {name: getattr(problem, name) for name in type(problem).model_fields}
    copy = problem.model_construct(**(kept | fields))
    # Road matrices are held by the cached networks alone.
    vars(copy).update({name: cached for name, cached in vars(problem).items() if "network" in name})
    return cast(ProblemT, copy)


@dataclass(frozen=True)
class Excuser(Generic[ProblemT]):
    """Runs a kind's bounds on the problem in which some orders are excused."""

    solver: Solver[ProblemT]
    checker: Callable[[ProblemT], Checker]

    def offer_quick_bound(
        self, problem: ProblemT, progress: Progress, excused: frozenset[str]
    ) -> None:
        if (relaxed := self._relaxed(problem, progress, excused)) is not None:
            progress.offer_served_bound(excused, self.solver.quick_bound(relaxed), "quick_bound")

    def following_the_plan(self, method: Run[ProblemT], aided: bool) -> Run[ProblemT]:
        """`method`, run on the posted problem or on the one that the best plan answers.

        It stops the `Progress` that it is given to interrupt `method`, so it needs its own copy.
        `aided` tells whether a search is running that will supply plans.
        """

        def run(problem: ProblemT, options: Options, progress: Progress) -> None:
            finished: set[frozenset[str]] = set()
            excused = (
                unservable(progress.checker.check(Plan())) if progress.infeasible else frozenset()
            )
            while excused not in finished and progress.remaining:
                if self._prove(method, problem, progress, excused):
                    finished.add(excused)
                if aided:
                    _await_settled_plan(progress)
                excused = excused if progress.best is None else left_out(progress.best)

        return run

    def _relaxed(
        self, problem: ProblemT, progress: Progress, excused: frozenset[str]
    ) -> ProblemT | None:
        if self.solver.make_optional is not None:
            return self.solver.make_optional(problem, excused)
        # Deleting an order that some plan could serve might take away a short cut through it.
        if excused <= unservable(progress.checker.check(Plan())):
            return revised(problem, orders=[o for o in problem.orders if o.id not in excused])
        return None

    def _prove(
        self, method: Run[ProblemT], problem: ProblemT, posted: Progress, excused: frozenset[str]
    ) -> bool:
        """False if the best plan came to need another bound before the method ended."""
        if not excused and posted.infeasible:
            return True
        own = posted
        if excused or posted.stopped:
            relaxed = self._relaxed(problem, posted, excused) if excused else problem
            if relaxed is None or not relaxed.size:
                return True
            problem, relay = relaxed, _Relay(posted, excused)
            own = Progress(self.checker(problem), posted.sense, posted.options, relay)
            own.started, own.deadline = posted.started, posted.deadline
            own.offer_bound(self.solver.quick_bound(problem), "quick_bound")
        with _Watch(posted, own, excused):
            if not own.infeasible:
                method(problem, own.options, own)
        return own.stop_reason != "cancelled"


def _await_settled_plan(progress: Progress) -> None:
    """A search that has just begun may yet serve the orders that its first plan left out."""
    until = time.monotonic() + progress.remaining / 4
    while (now := time.monotonic()) < until:
        best = progress.best
        if best is None and not progress.infeasible:
            return
        if best is not None and (best.feasible or now > progress.improved_at + _SETTLED_AFTER):
            return
        time.sleep(_POLL)


class _Relay(Listener):
    """Passes plans and bounds from the relaxed problem to the posted one."""

    def __init__(self, posted: Progress, excused: frozenset[str]) -> None:
        self._posted, self._excused = posted, excused

    def incumbent(self, standing: Standing, source: str) -> None:
        if source != _FROM_POSTED and standing.plan is not None:
            self._posted.offer(standing.plan, source)

    def bound(self, standing: Standing, source: str) -> None:
        if standing.bound is None:
            self._posted.prove_infeasible(source)
        elif self._excused:
            self._posted.offer_served_bound(self._excused, standing.bound, source)
        else:
            self._posted.offer_bound(standing.bound, source)

    def warning(self, notice: Notice) -> None:
        self._posted.warn(*notice)


class _Watch:
    """Hands a proof the best plan, and stops it once its bound no longer applies to that plan."""

    def __init__(self, posted: Progress, own: Progress, excused: frozenset[str]) -> None:
        self._posted, self._own, self._excused = posted, own, excused
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()

    def _watch(self) -> None:
        halfway, seen = time.monotonic() + self._posted.remaining / 2, None
        while not self._ended.wait(_POLL):
            if (best := self._posted.best) is None:
                continue
            if best is not seen and self._own is not self._posted:
                self._own.offer(best.plan, _FROM_POSTED)
            seen = best
            outgrown = best.feasible and self._excused
            if outgrown or (time.monotonic() > halfway and not left_out(best) <= self._excused):
                self._own.stop("cancelled")
