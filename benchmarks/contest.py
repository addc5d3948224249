"""Runs one solver on one problem, in fresh processes that are held to the run's cores."""

import os
import time
from collections.abc import Callable
from functools import cache, partial
from multiprocessing import get_context
from multiprocessing.connection import Connection
from typing import Any

from benchmarks.peers import PEERS, load_peer
from benchmarks.peers.integral import Integral
from benchmarks.runs import Point, Run, thinned
from solvers.core.lifetime import die_with_parent
from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem
from solvers.core.progress import Listener, Standing
from solvers.registry import KINDS, check
from solvers.solve import solve
from solvers.warm_up import load_kernels

Outcome = dict[str, Any]
"""Fields of a `Run`."""

_GRACE = 30  # seconds past twice the limit, after which a solver counts as hung
_load_kernels_once = cache(load_kernels)


def execute(planned: Run, problem: BaseProblem) -> Run:
    """Compiling, importing and translating the problem for a peer are not timed."""
    options = planned.options
    if planned.solver in PEERS:
        # A peer that cannot use several cores gets a run on each, and its best counts.
        copies = options.threads if load_peer(planned.solver).ONE_RUN_PER_CORE else 1
        seeds = range(options.seed * copies, (options.seed + 1) * copies)
        reseeded = (options.model_copy(update={"seed": seed}) for seed in seeds)
        tasks = [partial(_run_peer, planned.solver, problem, each) for each in reseeded]
    else:
        _load_kernels_once(problem.kind)
        tasks = [partial(_run_ours, problem, options)]
    outcomes = _side_by_side(tasks, options)
    best = min(outcomes, key=lambda outcome: ("failure" in outcome, outcome.get("objective", 0)))
    return planned.model_copy(update=best | {"sense": KINDS[problem.kind].sense})


class _Trace(Listener):
    def __init__(self) -> None:
        self.plans: list[Point] = []
        self.bounds: list[Point] = []

    def incumbent(self, standing: Standing, source: str) -> None:
        if standing.objective is not None and standing.outcome in ("feasible", "optimal"):
            self.plans.append(Point(standing.elapsed, standing.objective))

    def bound(self, standing: Standing, source: str) -> None:
        if standing.bound is not None:
            self.bounds.append(Point(standing.elapsed, standing.bound))


def _run_ours(problem: BaseProblem, options: Options) -> Outcome:
    trace, started = _Trace(), time.monotonic()
    result = solve(problem, options, trace)
    elapsed, standing = time.monotonic() - started, result.standing
    assert standing.plan is not None
    warnings = dict(result.warnings)
    if standing.outcome == "infeasible":
        warnings["infeasible"] = "No complete plan is said to exist."
    return _judged(problem, standing.plan, trace.plans, elapsed) | {
        "bound": standing.bound,
        "gap": standing.gap,
        "time_to_proof": standing.elapsed if standing.outcome == "optimal" else None,
        "bounds": thinned(trace.bounds),
        "warnings": warnings,
    }


def _run_peer(name: str, problem: BaseProblem, options: Options) -> Outcome:
    model = Integral(problem)
    search = load_peer(name).prepare(model, options)
    plans: list[Point] = []
    started = time.monotonic()

    def note(cost: float) -> None:
        if not plans or cost / model.cost_scale < plans[-1].value:
            plans.append(Point(time.monotonic() - started, cost / model.cost_scale))

    tours = search(note)
    elapsed = time.monotonic() - started
    return _judged(problem, model.plan(tours), plans, elapsed)


def _judged(problem: BaseProblem, plan: Plan, plans: list[Point], elapsed: float) -> Outcome:
    report = check(problem, plan)
    if not report.obeys_rules:
        return {"elapsed": elapsed, "failure": f"breaks a rule: {report.violations[0].message}"}
    if not report.feasible:
        failure = f"leaves {report.unserved} unserved" if plan.routes else "found no plan"
        return {"elapsed": elapsed, "failure": failure}
    found_at = plans.pop().time if plans else elapsed
    return {
        "elapsed": elapsed,
        "objective": report.objective,
        "vehicles": len(report.plan.routes),
        "time_to_best": found_at,
        "plans": thinned([*plans, Point(found_at, report.objective)]),
    }


def _side_by_side(tasks: list[partial[Outcome]], options: Options) -> list[Outcome]:
    context, children = get_context("fork"), []
    started = time.monotonic()
    try:
        for task in tasks:
            ours, theirs = context.Pipe(duplex=False)
            child = context.Process(target=_serve, args=(task, options.threads, theirs))
            child.start()
            theirs.close()
            children.append((child, ours))
        deadline = started + 2 * options.time_limit + _GRACE
        return [_receive(pipe, started, deadline) for _, pipe in children]
    finally:
        for child, pipe in children:
            child.kill()
            child.join()
            pipe.close()


def _receive(pipe: Connection, started: float, deadline: float) -> Outcome:
    try:
        if pipe.poll(max(0, deadline - time.monotonic())):
            return dict(pipe.recv())
        failure = "did not stop"
    except EOFError:
        failure = "crashed"
    return {"failure": failure, "elapsed": time.monotonic() - started}


def _serve(task: Callable[[], Outcome], cores: int, pipe: Connection) -> None:
    die_with_parent()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    try:
        pipe.send(task())
    except Exception as error:
        pipe.send({"failure": f"{type(error).__name__}: {error}"})
