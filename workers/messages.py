"""What a solver's process tells its worker."""

import threading
import time
from multiprocessing.connection import Connection
from typing import NamedTuple

import orjson

from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem
from solvers.core.progress import Listener, Notice, Outcome, PooledRoute, Standing
from solvers.registry import check
from workers.store.records import Ending, Event, EventType, Figures

_EVENT_INTERVAL = 0.1
_REST_PER_WRITE = 5  # writing out a large plan takes at most a sixth of the time


class Improvement(NamedTuple):
    event: Event
    outcome: Outcome | None
    plan: bytes | None


class Conclusion(NamedTuple):
    figures: Figures
    outcome: Outcome | None
    plan: bytes
    routes: bytes


class LastResort(NamedTuple):
    """The plan that serves nothing, for a job whose time ran out during its set-up."""

    conclusion: Conclusion


Message = Improvement | Notice | Conclusion | LastResort | Ending


class Reporter(Listener):
    """Thins progress to about ten events a second. The first plan is sent at once."""

    def __init__(self, pipe: Connection, resuming: bool) -> None:
        self._pipe = pipe
        self._already_told = {"resumed", "initial_plan"} if resuming else {"resumed"}
        self._has_plan = resuming
        self._pending: dict[EventType, tuple[Standing, str]] = {}
        self._notices: list[Notice] = []
        self._lock = threading.Lock()
        self._sending = threading.Lock()
        self._sent_plan: Plan | None = None
        self._closing = threading.Event()
        self._sender = threading.Thread(target=self._send_until_closed, daemon=True)
        self._sender.start()

    def incumbent(self, standing: Standing, source: str) -> None:
        self._hold("incumbent", standing, source)
        if not self._has_plan:
            self._has_plan = True
            self._flush()

    def bound(self, standing: Standing, source: str) -> None:
        self._hold("bound", standing, source)

    def served_bound(self, standing: Standing, source: str) -> None:
        self._hold("bound", standing, source)

    def warning(self, notice: Notice) -> None:
        with self._lock:
            self._notices.append(notice)

    def offer_last_resort(self, problem: BaseProblem) -> None:
        if self._has_plan:
            return
        report = check(problem, Plan())
        outcome: Outcome = "feasible" if report.feasible else "partial"
        standing = Standing(report.plan, report.objective, None, None, outcome, elapsed=0)
        with self._sending:
            if not self._closing.is_set():
                self._pipe.send(LastResort(conclusion(standing, [])))

    def close(self) -> None:
        self._closing.set()
        self._sender.join()
        self._flush()

    def _hold(self, type_: EventType, standing: Standing, source: str) -> None:
        if source not in self._already_told:
            with self._lock:
                self._pending.pop(type_, None)  # the newest goes last
                self._pending[type_] = standing, source

    def _send_until_closed(self) -> None:
        rest = _EVENT_INTERVAL
        while not self._closing.wait(rest):
            began = time.thread_time()
            sent = max(1, self._flush())
            rest = max(sent * _EVENT_INTERVAL, _REST_PER_WRITE * (time.thread_time() - began))

    def _flush(self) -> int:
        with self._sending:
            with self._lock:
                pending, self._pending = self._pending, {}
                notices, self._notices = self._notices, []
            for type_, (standing, source) in pending.items():
                event = Event(type=type_, source=source, **dict(_figures(standing)))
                # A bound's figures may be those of a plan that was thinned out; so it brings it.
                plan = None if standing.plan is self._sent_plan else _plan_json(standing)
                self._sent_plan = standing.plan
                self._pipe.send(Improvement(event, standing.outcome, plan))
            for notice in notices:
                self._pipe.send(notice)
        return len(pending)


def _figures(standing: Standing) -> Figures:
    return Figures(**{name: getattr(standing, name) for name in Figures.model_fields})


def _plan_json(standing: Standing) -> bytes:
    assert standing.plan is not None
    return standing.plan.model_dump_json(exclude_none=True).encode()


def conclusion(standing: Standing, routes: list[PooledRoute]) -> Conclusion:
    pool = orjson.dumps([tuple(route) for route in routes], default=int)
    return Conclusion(_figures(standing), standing.outcome, _plan_json(standing), pool)
