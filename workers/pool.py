"""Loads the first kernels once, then forks workers and replaces each one that dies."""

import ctypes
import gc
import logging
import os
import time
from contextlib import suppress
from multiprocessing import get_context
from multiprocessing.process import BaseProcess

from redis import RedisError

from solvers.core.lifetime import die_with_parent
from workers.kernels import Kernels
from workers.settings import WorkerSettings
from workers.store.jobs import JobStore
from workers.store.records import LANES, Lane
from workers.supervisor import on_stop_signals, shared
from workers.worker import work

logger = logging.getLogger(__name__)

_STOP_TIMEOUT = 3
_TICK = 0.2
_BADGE_BYTES = 64


def run_pool(settings: WorkerSettings) -> None:
    """Returns after SIGTERM or SIGINT, once every worker has handed its job back.

    Raises `NoCacheError`.
    """
    on_stop_signals(lambda *_: os._exit(0))  # the first process of a container has no default
    os.register_at_fork(after_in_child=die_with_parent)
    kernels = Kernels(settings.preload_kinds)
    gc.freeze()  # or collections in the children would copy every shared page
    gc.enable()
    _Pool(settings, kernels).run()


class _Pool:
    def __init__(self, settings: WorkerSettings, kernels: Kernels) -> None:
        self._kernels = kernels
        assert settings.redis_url is not None
        self._url = settings.redis_url.get_secret_value()
        self._settings = settings
        self._badges = [shared(ctypes.c_char * _BADGE_BYTES) for _ in range(settings.workers)]
        self._stopping = False

    def run(self) -> None:
        on_stop_signals(self._request_stop)
        workers = [self._start(place) for place in range(self._settings.workers)]
        logger.info("Workers are ready", extra={"workers": len(workers)})
        while not self._stopping:
            time.sleep(_TICK)
            self._kernels.tend_compiler()
            for place, worker in enumerate(workers):
                if not worker.is_alive() and not self._stopping:
                    logger.warning("Replacing a worker", extra={"exit_code": worker.exitcode})
                    worker.close()
                    self._release_job(place)
                    workers[place] = self._start(place)
        self._kernels.stop_compiler()
        _stop_all(workers)

    def _request_stop(self, *_: object) -> None:
        self._stopping = True

    def _release_job(self, place: int) -> None:
        """Sooner than a janitor would, so that the replacement takes up this job and no other."""
        job_id, _, run = self._badges[place].value.decode().partition(":")
        self._badges[place].value = b""
        if run:
            store = JobStore(self._url)
            with suppress(RedisError), store.redis:
                store.release(job_id, int(run), died=True)

    def _start(self, place: int) -> BaseProcess:
        lanes: tuple[Lane, ...] = ("short",) if place < self._settings.reserved_workers else LANES
        arguments = (self._url, self._settings, lanes, self._badges[place], self._kernels)
        worker = get_context("fork").Process(target=work, args=arguments)
        worker.start()
        return worker


def _stop_all(workers: list[BaseProcess]) -> None:
    deadline = time.monotonic() + _STOP_TIMEOUT
    for worker in workers:
        worker.terminate()
    for worker in workers:
        worker.join(max(0, deadline - time.monotonic()))
        worker.kill()
        worker.join()
