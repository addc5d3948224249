"""Runs solvers on problems, in fresh processes that are held to each run's cores."""

import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import cache, partial
from multiprocessing import get_context
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.peers import PEERS, load_peer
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

_CAN_PIN = hasattr(os, "sched_setaffinity")
CORES = sorted(os.sched_getaffinity(0)) if _CAN_PIN else list(range(os.cpu_count() or 1))
_GRACE = 30  # seconds past twice the limit, after which a solver counts as hung
_load_kernels_once = cache(load_kernels)


class Entry(NamedTuple):
    planned: Run
    problem: BaseProblem
    file: Path | None = None
    remark: Callable[[BaseProblem, Plan], str | None] | None = None


def execute_all(entries: Iterable[Entry], jobs: int = 1) -> Generator[Run, None, None]:
    """The runs as they end. Up to `jobs` one-core runs go side by side, and any other alone.

    Compiling, importing and translating the problem for a peer are not timed.
    """
    running: list[_Attempt] = []

    def until_at_most(count: int) -> Iterator[Run]:
        while len(running) > count:
            soonest = min(running, key=lambda attempt: attempt.deadline)
            by_pipe = {attempt.pipes[0]: attempt for attempt in running}
            ready = wait(list(by_pipe), max(0, soonest.deadline - time.monotonic()))
            attempt = next((by_pipe[pipe] for pipe in by_pipe if pipe in ready), soonest)
            run = attempt.result()
            running.remove(attempt)
            attempt.close()
            yield run

    try:
        for entry in entries:
            threads = entry.planned.options.threads
            places = jobs if threads == 1 else 1
            yield from until_at_most(places - 1)
            taken = {core for attempt in running for core in attempt.cores}
            running.append(_Attempt(entry, [core for core in CORES if core not in taken][:threads]))
            yield from until_at_most(places - 1)
        yield from until_at_most(0)
    finally:
        for attempt in running:
            attempt.close()


class _Attempt:
    """The processes of one run."""

    def __init__(self, entry: Entry, cores: list[int]) -> None:
        self.cores, self._entry = cores, entry
        self.pipes: list[Connection] = []
        self._children = []
        tasks, context = _tasks(entry), get_context("fork")
        self._started = time.monotonic()
        self.deadline = self._started + 2 * entry.planned.options.time_limit + _GRACE
        for task in tasks:
            ours, theirs = context.Pipe(duplex=False)
            self._children.append(context.Process(target=_serve, args=(task, cores, theirs)))
            self._children[-1].start()
            theirs.close()
            self.pipes.append(ours)

    def result(self) -> Run:
        outcomes = [_receive(pipe, self._started, self.deadline) for pipe in self.pipes]
        best = min(outcomes, key=lambda each: ("failure" in each, each.get("objective", 0)))
        sense = KINDS[self._entry.problem.kind].sense
        return self._entry.planned.model_copy(update=best | {"sense": sense})

    def close(self) -> None:
        for child, pipe in zip(self._children, self.pipes, strict=True):
            child.kill()
            child.join()
            pipe.close()


def _tasks(entry: Entry) -> list[partial[Outcome]]:
    solver, options = entry.planned.solver, entry.planned.options
    if solver not in PEERS:
        _load_kernels_once(entry.problem.kind)
        return [partial(_run_ours, entry)]
    # A peer that cannot use several cores gets a run on each, and its best counts.
    copies = options.threads if load_peer(solver).ONE_RUN_PER_CORE else 1
    seeds = range(options.seed * copies, (options.seed + 1) * copies)
    return [partial(_run_peer, entry, options.model_copy(update={"seed": seed})) for seed in seeds]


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


def _run_ours(entry: Entry) -> Outcome:
    trace, started = _Trace(), time.monotonic()
    result = solve(entry.problem, entry.planned.options, trace)
    elapsed, standing = time.monotonic() - started, result.standing
    assert standing.plan is not None
    warnings = dict(result.warnings)
    if standing.outcome == "infeasible":
        warnings["infeasible"] = "No complete plan is said to exist."
    outcome = _judged(entry, standing.plan, trace.plans, elapsed)
    return outcome | {
        "bound": standing.bound,
        "gap": standing.gap,
        "time_to_proof": standing.elapsed if standing.outcome == "optimal" else None,
        "bounds": thinned(trace.bounds),
        "warnings": warnings | outcome.get("warnings", {}),
    }


def _run_peer(entry: Entry, options: Options) -> Outcome:
    search = load_peer(entry.planned.solver).prepare(entry.problem, options, entry.file)
    plans: list[Point] = []
    started = time.monotonic()

    def note(cost: float) -> None:
        if not plans or cost < plans[-1].value:
            plans.append(Point(time.monotonic() - started, cost))

    plan = search(note)
    return _judged(entry, plan, plans, time.monotonic() - started)


def _judged(entry: Entry, plan: Plan, plans: list[Point], elapsed: float) -> Outcome:
    report = check(entry.problem, plan)
    if not report.obeys_rules:
        return {"elapsed": elapsed, "failure": f"breaks a rule: {report.violations[0].message}"}
    if not report.feasible:
        failure = f"leaves {report.unserved} unserved" if plan.routes else "found no plan"
        return {"elapsed": elapsed, "failure": failure}
    found_at = plans.pop().time if plans else elapsed
    remark = entry.remark(entry.problem, report.plan) if entry.remark else None
    return {
        "warnings": {"remark": remark} if remark else {},
        "elapsed": elapsed,
        "objective": report.objective,
        "vehicles": len(report.plan.routes),
        "time_to_best": found_at,
        "plans": thinned([*plans, Point(found_at, report.objective)]),
    }


def _receive(pipe: Connection, started: float, deadline: float) -> Outcome:
    try:
        if pipe.poll(max(0, deadline - time.monotonic())):
            return dict(pipe.recv())
        failure = "did not stop"
    except EOFError:
        failure = "crashed"
    return {"failure": failure, "elapsed": time.monotonic() - started}


def _serve(task: Callable[[], Outcome], cores: list[int], pipe: Connection) -> None:
    die_with_parent()
    if _CAN_PIN:
        os.sched_setaffinity(0, cores)
    try:
        pipe.send(task())
    except Exception as error:
        pipe.send({"failure": f"{type(error).__name__}: {error}"})
