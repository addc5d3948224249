"""Decides when a call runs, and ends one that takes too much time or memory.

A request's size says little about its cost, so every call starts on trial in a quick lane. One that
outlasts its trial moves to the slow lane. If that lane is full, the call is killed, and restarts
when its turn comes. So slow calls never keep quick ones waiting for long.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeVar, cast

from app.compute.lanes import Lane
from app.compute.processes import ComputeProcess, ProcessDiedError, Template
from solvers.core.errors import Fault, InputError
from solvers.machine import CORES
from workers.settings import MEGABYTE

T = TypeVar("T")

_TRIAL_SECONDS = 1
_TRIAL_BYTES = 400 * MEGABYTE
_LARGEST_SMALL = 32_768  # bytes of input; these have a quick lane to themselves
_LARGEST_ON_TRIAL = 4 * MEGABYTE
_WATCH_INTERVAL = 0.05
_MOST_IDLE = max(4, CORES)


class BusyError(Exception):
    """The call got no result, and may get one later. The message is fit to show to users."""


class ComputePool:
    """Create it before the event loop starts, and after importing all that calls will need."""

    def __init__(self, time_limit: float, memory_limit_mb: int) -> None:
        self._time_limit = time_limit
        self._memory_limit_mb = memory_limit_mb
        self._template = Template()
        self._idle: list[ComputeProcess] = []
        self._small, self._medium = (Lane(max(2, CORES // 2)) for _ in range(2))
        self._slow = Lane(max(1, CORES // 4))

    async def run(self, tenant: str, call: Callable[[], T], size: int) -> T:
        """Make a call that will read about `size` bytes. Cancelling this kills its process.

        The call and its result are pickled, and it must be safe to start twice. Raises what the
        call raises, `InputError` if it passes a limit, or `BusyError`.
        """
        attempt = None
        try:
            if size <= _LARGEST_ON_TRIAL:
                async with self._place(
                    self._small if size <= _LARGEST_SMALL else self._medium, tenant
                ):
                    attempt = await self._start(call)
                    if await self._watch(attempt, on_trial=True):
                        self._keep_if_fit(attempt)
                        return cast(T, attempt.result())
                if not self._slow.has_room(tenant):
                    attempt.end()
                    attempt = None
            async with self._place(self._slow, tenant):
                attempt = attempt or await self._start(call)
                attempt.process.lower_priority()
                await self._watch(attempt, on_trial=False)
                return cast(T, attempt.result())
        except ProcessDiedError:
            raise BusyError("The process that worked on this request died. Try again.") from None
        finally:
            if attempt is not None:
                attempt.end()

    @asynccontextmanager
    async def _place(self, lane: Lane, tenant: str) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self._time_limit) as waiting, lane.place(tenant):
                waiting.reschedule(None)
                yield
        except TimeoutError:
            raise BusyError("Too many slow requests are waiting. Try again.") from None

    async def _start(self, call: Callable[[], Any]) -> "_Attempt":
        while self._idle:
            if (process := self._idle.pop()).alive:
                return _Attempt(process, call)
            process.kill()
        return _Attempt(await ComputeProcess.start(self._template), call)

    async def _watch(self, attempt: "_Attempt", *, on_trial: bool) -> bool:
        """Wait for the call to end. False if its trial ends first."""
        while not (await asyncio.wait([attempt.task], timeout=_WATCH_INTERVAL))[0]:
            seconds, memory = time.monotonic() - attempt.began, attempt.process.memory()
            if seconds > self._time_limit:
                raise _past_limit(f"{self._time_limit:g} s", "REQUEST_TIME_LIMIT")
            if memory > self._memory_limit_mb * MEGABYTE:
                raise _past_limit(f"{self._memory_limit_mb} MB", "REQUEST_MEMORY_LIMIT_MB")
            if on_trial and (seconds > _TRIAL_SECONDS or memory > _TRIAL_BYTES):
                return False
        return True

    def _keep_if_fit(self, attempt: "_Attempt") -> None:
        """A used process answers sooner than a new one, whose every page is still to be copied."""
        lean = attempt.process.memory() < min(_TRIAL_BYTES, self._memory_limit_mb * MEGABYTE) / 2
        if lean and attempt.task.exception() is None and len(self._idle) < _MOST_IDLE:
            attempt.keeps_process = True
            self._idle.append(attempt.process)


class _Attempt:
    """A call under way in a process."""

    def __init__(self, process: ComputeProcess, call: Callable[[], Any]) -> None:
        self.process = process
        self.began = time.monotonic()
        self.task = asyncio.create_task(process.call(call))
        self.keeps_process = False

    def result(self) -> Any:
        result, error = self.task.result()
        if error is not None:
            raise error
        return result

    def end(self) -> None:
        if not self.keeps_process:
            self.task.cancel()
            # Only once the task has let go of the channel, whose number may then be used again.
            self.task.add_done_callback(lambda _: self.process.kill())


def _past_limit(limit: str, setting: str) -> InputError:
    advice = f"Send less, or ask the operator to raise ROUTEBOUND_{setting}."
    return InputError(Fault("", f"This request needs more than {limit}. {advice}"))
