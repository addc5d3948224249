"""Loads the kernels once, then forks workers and replaces each one that dies."""

import gc
import logging
import os
import signal
import sys
import time
from multiprocessing import get_context
from multiprocessing.process import BaseProcess

from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

from solvers.core.proof_process import die_with_parent
from solvers.warm_up import compile_kernels, load_kernels
from workers.settings import WorkerSettings
from workers.store.records import LANES, Lane
from workers.worker import work

logger = logging.getLogger(__name__)

STOP_TIMEOUT = 3
_TICK = 0.2
_COMPILING = "Compiling the solvers (a minute or two, the first time only)"
_QUICK_LOAD = 3  # seconds within which kernels come from the cache, so there is nothing to tell


def run_pool(settings: WorkerSettings) -> None:
    """Returns after SIGTERM or SIGINT, once every worker has handed its job back."""
    os.register_at_fork(after_in_child=die_with_parent)
    if not settings.preload_kinds:
        compile_visibly()
    load_kernels(*settings.preload_kinds)
    gc.freeze()  # or collections in the children would copy every shared page
    _Pool(settings).run()


def compile_visibly() -> None:
    began = time.monotonic()

    def log_step(done: int, total: int) -> None:
        if done == 0 or time.monotonic() > began + _QUICK_LOAD:
            logger.info(_COMPILING if done else "Loading", extra={"done": done, "total": total})

    if not sys.stderr.isatty():
        compile_kernels(log_step)
        return
    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(_COMPILING)
        compile_kernels(lambda done, total: bar.update(task, completed=done, total=total))


class _Pool:
    def __init__(self, settings: WorkerSettings) -> None:
        assert settings.redis_url is not None
        self._url = settings.redis_url.get_secret_value()
        self._settings = settings
        self._stopping = False

    def run(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._request_stop)
        workers = [self._start(place) for place in range(self._settings.workers)]
        logger.info("Workers are ready", extra={"workers": len(workers)})
        while not self._stopping:
            time.sleep(_TICK)
            for place, worker in enumerate(workers):
                if not worker.is_alive() and not self._stopping:
                    logger.warning("Replacing a worker", extra={"exit_code": worker.exitcode})
                    worker.close()
                    workers[place] = self._start(place)
        _stop_all(workers)

    def _request_stop(self, *_: object) -> None:
        self._stopping = True

    def _start(self, place: int) -> BaseProcess:
        lanes: tuple[Lane, ...] = ("short",) if place < self._settings.reserved_workers else LANES
        worker = get_context("fork").Process(target=work, args=(self._url, self._settings, lanes))
        worker.start()
        return worker


def _stop_all(workers: list[BaseProcess]) -> None:
    deadline = time.monotonic() + STOP_TIMEOUT
    for worker in workers:
        worker.terminate()
    for worker in workers:
        worker.join(max(0, deadline - time.monotonic()))
        worker.kill()
        worker.join()
