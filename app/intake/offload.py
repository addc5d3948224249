"""Keeps the reading of one large body from holding up every other request."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

from solvers.core.lifetime import die_with_parent

T = TypeVar("T")

# Decoding holds the interpreter's lock throughout. Above this size that would be felt, and a new
# process is worth its start. It also returns all its memory.
_LARGEST_IN_THREAD = 4 * 2**20
_THREADS = 4
_PROCESSES = 2


class Offloader:
    def __init__(self) -> None:
        self._threads = CapacityLimiter(_THREADS)
        self._processes = CapacityLimiter(_PROCESSES)

    async def run(self, size: int, function: Callable[..., T], *arguments: object) -> T:
        """Call a module-level function that will read about `size` bytes."""
        call = partial(function, *arguments)
        if size <= _LARGEST_IN_THREAD:
            return await to_thread.run_sync(call, limiter=self._threads)
        return await to_thread.run_sync(_in_new_process, call, limiter=self._processes)


def _in_new_process(call: Callable[[], T]) -> T:
    with ProcessPoolExecutor(1, get_context("spawn"), initializer=die_with_parent) as pool:
        return pool.submit(call).result()
