"""Gets the compiled kernels into memory: the first kinds before any worker is forked, and each
other kind when a worker first meets it."""

import ctypes
import logging
import os
import signal
import sys
import time
from collections.abc import Sequence
from multiprocessing import get_context
from multiprocessing.process import BaseProcess

from solvers.kernel_cache import NoCacheError
from solvers.registry import KINDS
from solvers.warm_up import compile_kernels, load_cached_kernels, load_kernels
from workers.supervisor import on_stop_signals, shared

logger = logging.getLogger(__name__)

_COMPILING = "Compiling the solvers (the first time only)"
_BACKGROUND_NICENESS = 19
_RETRY_INTERVAL = 2  # seconds between a worker's looks into an incomplete cache


class Kernels:
    """Made in the pool, and inherited by its workers. Raises `NoCacheError`."""

    def __init__(self, preload: Sequence[str]) -> None:
        first = preload or ["delivery"]
        if not load_cached_kernels(first):
            _compile_visibly(first)
            load_kernels(*first)
        self.loaded = set(first)
        self._next_look = 0.0
        self._compiler: BaseProcess | None = None
        self._others_wanted = shared(ctypes.c_bool)
        self._compiler_ended = shared(ctypes.c_bool)
        self._others_wanted.value = not preload  # an operator who names kinds may need no others

    def tend_compiler(self) -> None:
        """In the pool: have the other kinds compiled in the background, once they are wanted."""
        if self._compiler is not None:
            self._compiler_ended.value = not self._compiler.is_alive()
        elif self._others_wanted.value and (others := [k for k in KINDS if k not in self.loaded]):
            self._compiler = get_context("fork").Process(target=_compile_quietly, args=(others,))
            self._compiler.start()

    def stop_compiler(self) -> None:
        if self._compiler is not None:
            self._compiler.kill()

    def load(self, kind: str) -> bool:
        """In a worker: load a kind. False while it is still being compiled."""
        last_chance = self._compiler_ended.value  # if that failed, the job's process must compile
        if time.monotonic() < self._next_look and not last_chance:
            return False
        if load_cached_kernels([kind]) or last_chance:
            self.loaded.add(kind)
            return True
        self._others_wanted.value = True
        self._next_look = time.monotonic() + _RETRY_INTERVAL
        return False


def _compile_quietly(kinds: Sequence[str]) -> None:
    on_stop_signals(signal.SIG_DFL)
    os.nice(_BACKGROUND_NICENESS)
    try:
        if not load_cached_kernels(kinds):
            compile_kernels(kinds, _log_step)
    except NoCacheError as error:
        logger.error(str(error))


def _log_step(done: int, of: int) -> None:
    logger.info(_COMPILING, extra={"done": done, "of": of})


def _compile_visibly(kinds: Sequence[str]) -> None:
    if not sys.stderr.isatty():
        compile_kernels(kinds, _log_step)
        return
    from rich.console import Console  # slow to import, and needed only this once
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(_COMPILING)
        compile_kernels(kinds, lambda done, total: bar.update(task, completed=done, total=total))
