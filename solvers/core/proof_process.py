"""A method in a child process, which can be killed and capped while the job goes on.

Parent and child each have a `Progress`, and pass each other what is new over a pipe.
"""

import contextlib
import json
import logging
import os
import signal
import sys
import threading
import time
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

import psutil

from solvers.core.kind import ProblemT, Run
from solvers.core.lifetime import die_with_parent
from solvers.core.plan import Plan
from solvers.core.progress import Listener, Notice, PooledRoute, Progress, Standing

logger = logging.getLogger(__name__)

_RELAY_INTERVAL = 0.01
_RELAY_INTERVAL_PER_ORDER = 0.001  # the child checks every plan, which takes time from its proof
_WATCH_INTERVAL = 0.1
_FROM_PARENT = "parent"


class _Link:
    """One end of the pipe. Messages are JSON arrays that begin with their type."""

    def __init__(self, connection: Connection, progress: Progress) -> None:
        self.connection = connection
        self._lock = threading.Lock()
        self._routes_sent = len(progress.pool)
        self._served_sent = dict(progress.served_bounds)

    def send(self, *message: Any) -> None:
        with self._lock:
            self.connection.send_bytes(json.dumps(message).encode())

    def send_new_routes(self, progress: Progress) -> None:
        routes = progress.pool[self._routes_sent :]
        self._routes_sent += len(routes)
        if routes:
            self.send("routes", routes)

    def send_served_bounds(self, progress: Progress) -> None:
        for excused, entry in list(progress.served_bounds.items()):
            if self._served_sent.get(excused) != entry:
                self.send("served_bound", list(excused), *entry)
                self._served_sent[excused] = entry

    def receive_into(self, progress: Progress) -> None:
        """Apply messages until the other end is gone."""
        with contextlib.suppress(EOFError, OSError):
            while True:
                match json.loads(self.connection.recv_bytes()):
                    case ["plan", plan, source]:
                        progress.offer(Plan.model_validate_json(plan), source)
                    case ["bound", bound, source]:
                        progress.offer_bound(bound, source)
                    case ["served_bound", excused, bound, source]:
                        progress.offer_served_bound(frozenset(excused), bound, source)
                    case ["infeasible", source]:
                        progress.prove_infeasible(source)
                    case ["warning", code, message]:
                        progress.warn(code, message)
                    case ["routes", routes]:
                        progress.share_routes(
                            PooledRoute(vehicle, tuple(map(tuple, visits)))
                            for vehicle, visits in routes
                        )


class _Forwarder(Listener):
    def __init__(self, link: _Link) -> None:
        self._link = link

    def incumbent(self, standing: Standing, source: str) -> None:
        if source != _FROM_PARENT and standing.plan is not None:
            self._link.send("plan", standing.plan.model_dump_json(exclude_none=True), source)

    def bound(self, standing: Standing, source: str) -> None:
        if standing.bound is None:
            self._link.send("infeasible", source)
        else:
            self._link.send("bound", standing.bound, source)

    def warning(self, notice: Notice) -> None:
        self._link.send("warning", *notice)


class ProofProcess:
    def __init__(
        self, method: Run[ProblemT], problem: ProblemT, progress: Progress, memory_limit: int | None
    ) -> None:
        self._progress = progress
        self._memory_limit = memory_limit
        self._relay_interval = max(_RELAY_INTERVAL, _RELAY_INTERVAL_PER_ORDER * problem.size)
        self._closing = threading.Event()
        self._pinned: set[int] | None = None
        ours, theirs = Pipe()
        self._pid = os.fork()
        if self._pid == 0:
            ours.close()
            _run_child(method, problem, progress, theirs)
        theirs.close()
        self._link = _Link(ours, progress)
        self._receiver = threading.Thread(target=self._receive, daemon=True)
        self._threads = [
            self._receiver,
            threading.Thread(target=self._relay, daemon=True),
            threading.Thread(target=self._watch_memory, daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    @property
    def running(self) -> bool:
        return self._receiver.is_alive()

    def share_core(self) -> None:
        """Keep the child, and threads started by this one from now on, to a single core."""
        if self._pinned is None and sys.platform == "linux":
            self._pinned = os.sched_getaffinity(0)
            core = {psutil.Process().cpu_num()}
            os.sched_setaffinity(0, core)
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(self._pid, core)

    def close(self) -> None:
        self._closing.set()
        os.kill(self._pid, signal.SIGKILL)
        for thread in self._threads:
            thread.join()
        os.waitpid(self._pid, 0)
        self._link.connection.close()
        if self._pinned is not None:
            os.sched_setaffinity(0, self._pinned)

    def _receive(self) -> None:
        self._link.receive_into(self._progress)
        # WNOWAIT leaves the child unreaped, so its id cannot be reused before `close` signals it.
        ending = os.waitid(os.P_PID, self._pid, os.WEXITED | os.WNOWAIT)
        if ending is not None and ending.si_status != 0 and not self._closing.is_set():
            message = "The proof failed. The search went on, and the bound so far still holds."
            self._progress.warn("proof_failed", message)

    def _relay(self) -> None:
        sent = None
        with contextlib.suppress(OSError):
            while not self._closing.wait(self._relay_interval):
                best = self._progress.best
                if best is not None and best is not sent:
                    plan = best.plan.model_dump_json(exclude_none=True)
                    self._link.send("plan", plan, _FROM_PARENT)
                    sent = best
                self._link.send_new_routes(self._progress)

    def _watch_memory(self) -> None:
        if self._memory_limit is None:
            return
        child = psutil.Process(self._pid)
        with contextlib.suppress(psutil.Error):
            while not self._closing.wait(_WATCH_INTERVAL):
                if child.memory_info().rss > self._memory_limit:
                    message = "The proof passed its memory cap. The bound so far still holds."
                    self._progress.warn("proof_failed", message)
                    child.kill()
                    return


def _run_child(
    method: Run[ProblemT], problem: ProblemT, inherited: Progress, connection: Connection
) -> NoReturn:
    status = 1
    try:
        die_with_parent()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
        link = _Link(connection, inherited)
        progress = inherited.copy(_Forwarder(link))
        threading.Thread(target=_follow_parent, args=(link, progress), daemon=True).start()
        threading.Thread(target=_share_findings, args=(link, progress), daemon=True).start()
        method(problem, progress.options, progress)
        link.send_new_routes(progress)
        link.send_served_bounds(progress)
        status = 0
    except BaseException:
        logger.exception("The proof failed")
    finally:
        os._exit(status)


def _follow_parent(link: _Link, progress: Progress) -> None:
    link.receive_into(progress)
    os._exit(0)


def _share_findings(link: _Link, progress: Progress) -> None:
    while True:
        time.sleep(_WATCH_INTERVAL)
        link.send_new_routes(progress)
        link.send_served_bounds(progress)
