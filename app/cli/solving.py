"""One job in this process. Importing this loads numba and SCIP, so only `solve` does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from app.cli.terminal import diverting_native_output, fail
from app.cli.watching import StatusLine, Watcher
from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem
from solvers.kernel_cache import NoCacheError, allow_read_only_cache, require_writable_cache
from solvers.registry import KINDS
from solvers.solve import Result, Start, solve


def load_solver(kind: str, line: StatusLine) -> None:
    """Not part of the time limit, since the first call compiles."""
    allow_read_only_cache()
    steps = KINDS[kind].solver.warm_up
    for number, step in enumerate(steps, start=1):
        text = f"Compiling the solver, the first time only: part {number} of {len(steps)}"
        with event.install_listener("numba:compile", _OnFirstCompile(line, text)):
            try:
                step()
            except NoCacheError as error:
                fail(str(error))


def run(
    problem: BaseProblem, options: Options, plan: Plan | None, watcher: Watcher, memory_limit: int
) -> Result:
    with _stopping_on_signals() as cancel, diverting_native_output():
        start = Start(plan)
        return solve(
            problem, options, watcher, start=start, cancel=cancel, memory_limit=memory_limit
        )


class _OnFirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, line: StatusLine, text: str) -> None:
        self._line, self._text = line, text

    def on_start(self, _: Any) -> None:
        if self._text:
            require_writable_cache()
            self._line.announce(self._text)
        self._text = ""

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def _stopping_on_signals() -> Iterator[threading.Event]:
    cancel = threading.Event()

    def stop(*_: object) -> None:
        # A handler may interrupt the very thread that holds the event's lock.
        threading.Thread(target=cancel.set).start()

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield cancel
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
