"""Solve one problem: the search in threads, the proof in a child process, side by side."""

import logging
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from solvers.core.gaps import left_out, relative_gap
from solvers.core.kind import Kind
from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem
from solvers.core.progress import (
    NO_TIME_TO_PLAN,
    Listener,
    Notice,
    PooledRoute,
    Progress,
    Standing,
    StopReason,
)
from solvers.core.proof_process import ProofProcess
from solvers.core.served import Excuser
from solvers.registry import KINDS, require_method

logger = logging.getLogger(__name__)

_POLL = 0.005
_KEPT_ROUTES = 2_000
_TIDYING_SECONDS = 0.15
_FINISHING_SHARE = 0.1  # of the time limit, at most

# No proof says that a partial plan serves as much as can be served, so an infeasible job ends once
# its bound is final and the search has stalled.
_PATIENCE = 0.3
_PATIENCE_PER_ORDER = 0.05


@dataclass(frozen=True)
class Start:
    """What is known before solving: a warm start, or what an interrupted run had reached."""

    plan: Plan | None = None
    bound: float | None = None
    routes: Sequence[PooledRoute] = ()
    elapsed: float = 0
    """Seconds of the time limit already spent."""


@dataclass(frozen=True)
class Result:
    standing: Standing
    """Always has a plan."""
    stop_reason: StopReason
    warnings: list[Notice]
    routes: list[PooledRoute]
    """Good routes, for a later job on the same day."""


def solve(
    problem: BaseProblem,
    options: Options,
    listener: Listener | None = None,
    *,
    start: Start | None = None,
    cancel: threading.Event | None = None,
    memory_limit: int | None = None,
) -> Result:
    """Block until the job ends. `memory_limit` caps the proof, in bytes."""
    require_method(problem, options)
    start = start or Start()
    started = time.monotonic() - start.elapsed
    kind = KINDS[problem.kind]
    progress = Progress(kind.checker(problem), kind.sense, options, listener, started)
    _resume(progress, start)
    race = _Race(problem, kind, progress, memory_limit)
    race.run(cancel or threading.Event())

    if progress.best is None:
        progress.offer(Plan(), "heuristic")
        if progress.stop_reason == "time_limit":
            progress.warn(*NO_TIME_TO_PLAN)
    race.bound_partial_plan()
    standing = progress.standing()
    assert standing.plan is not None, "the empty plan breaks no rule but leaving orders out"
    plan = standing.plan
    if options.iteration_limit != 0:
        if kind.solver.tidy is not None:
            plan = kind.solver.tidy(problem, plan, progress.checker, _TIDYING_SECONDS)
        plan = progress.checker.finalize(plan)
    for code, message in progress.checker.warnings(plan):
        progress.warn(code, message)
    reason = "proven" if standing.outcome == "optimal" else progress.stop_reason or "time_limit"
    return Result(
        standing=_with_plan(standing, plan),
        stop_reason=reason,
        warnings=progress.warnings,
        routes=progress.pool[-_KEPT_ROUTES:],
    )


def _with_plan(standing: Standing, plan: Plan) -> Standing:
    """The finishing touches may have made the plan cheaper."""
    before, after = standing.plan.cost if standing.plan else None, plan.cost
    if before is None or after is None or after.total >= before.total:
        return replace(standing, plan=plan)
    bound, served_bound = (
        None if value is None else min(value, after.total)
        for value in (standing.bound, standing.served_bound)
    )
    return replace(
        standing,
        plan=plan,
        objective=after.total,
        bound=bound,
        gap=None if standing.gap is None else relative_gap(after.total, bound),
        served_bound=served_bound,
        served_gap=relative_gap(after.total, served_bound),
    )


def _resume(progress: Progress, start: Start) -> None:
    progress.share_routes(start.routes)
    if start.plan is not None:
        progress.hint = start.plan
        progress.offer(start.plan, "initial_plan")
    if start.bound is not None:
        progress.offer_bound(start.bound, "resumed")


class _Race:
    """Gives the job's cores to the search and the proof, until `Progress` says stop."""

    def __init__(
        self,
        problem: BaseProblem,
        kind: Kind,
        progress: Progress,
        memory_limit: int | None,
    ) -> None:
        self._problem = problem
        self._solver = kind.solver
        self._excuser = Excuser(kind.solver, kind.checker)
        self._progress = progress
        self._options = progress.options
        self._memory_limit = memory_limit
        self._searches: list[threading.Thread] = []
        self._failure: BaseException | None = None

    def run(self, cancel: threading.Event) -> None:
        method, progress = self._options.method, self._progress
        if self._problem.size == 0:
            progress.offer(Plan(), "heuristic")
        if method != "heuristic" or self._problem.size == 0:
            progress.offer_bound(self._solver.quick_bound(self._problem), "quick_bound")
        if self._options.iteration_limit == 0:
            progress.stop("iteration_limit")
        if method == "auto" and not (progress.stopped or progress.infeasible):
            self._try_shortcut()
        if progress.stopped:
            return
        aided = self._options.search and method not in self._solver.unaided
        proof = None
        if method != "heuristic":
            prove = self._excuser.following_the_plan(self._solver.proofs[method], aided)
            # Forked before the search threads exist, so that the child inherits no held lock.
            proof = ProofProcess(prove, self._problem, progress, self._memory_limit)
        try:
            self._supervise(proof, aided, cancel)
        finally:
            progress.stop("cancelled")
            if proof is not None:
                proof.close()
            for search in self._searches:
                search.join()
        if self._failure is not None:
            raise self._failure

    def bound_partial_plan(self) -> None:
        """Give a partial plan the quick bound, if the proof has not reached it."""
        progress, best = self._progress, self._progress.best
        wanted = best is not None and not best.feasible and self._options.method != "heuristic"
        if best is not None and wanted and progress.served_bound is None:
            self._excuser.offer_quick_bound(self._problem, progress, left_out(best))

    def _try_shortcut(self) -> None:
        try:
            self._solver.shortcut(self._problem, self._options, self._progress)
        except Exception:
            logger.exception("The shortcut failed")  # the search and the proof are yet to try

    def _supervise(self, proof: ProofProcess | None, aided: bool, cancel: threading.Event) -> None:
        progress = self._progress
        patience = _PATIENCE + _PATIENCE_PER_ORDER * self._problem.size
        as_team = self._solver.suits_a_team(self._problem)
        while not progress.stopped and self._failure is None:
            proving = proof is not None and proof.running
            wanted = self._options.threads - proving if aided or not proving else 0
            if aided and proving and wanted == 0:
                wanted = 1
                assert proof is not None
                proof.share_core()
            if as_team and wanted > 1:
                progress.team_size, wanted = wanted, 1
            while len(self._searches) < wanted:
                self._start_search()
            if cancel.wait(_POLL):
                return
            if self._is_only_finishing():
                progress.stop("time_limit")
            stalled = time.monotonic() > progress.improved_at + patience
            may_end = proof is not None and not proving and self._options.iteration_limit is None
            if progress.infeasible and progress.best is not None and stalled and may_end:
                progress.stop("proven")

    def _is_only_finishing(self) -> bool:
        """The search of a large plan ends early, to leave time for checking and sending it."""
        ended = bool(self._searches) and not any(search.is_alive() for search in self._searches)
        return ended and self._progress.remaining < _FINISHING_SHARE * self._options.time_limit

    def _start_search(self) -> None:
        seed = self._options.seed * 1_000 + len(self._searches)
        options = self._options.model_copy(update={"seed": seed})
        self._searches.append(threading.Thread(target=self._search, args=(options,), daemon=True))
        self._searches[-1].start()

    def _search(self, options: Options) -> None:
        try:
            self._solver.search(self._problem, options, self._progress)
        except BaseException as error:
            self._failure = error
