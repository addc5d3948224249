"""An RQ worker that outlasts a loss of Redis and hands its job back when told to stop."""

import signal
import time
from contextlib import suppress
from types import FrameType
from typing import Any
from uuid import uuid4

from redis import RedisError
from rq import SimpleWorker
from rq.exceptions import StopRequested
from rq.worker import DequeueStrategy

from workers.kernels import Kernels
from workers.runner import Shift, current_shift
from workers.settings import WorkerSettings
from workers.store.connection import connect
from workers.store.faults import log_fault
from workers.store.jobs import JobStore, lane_queue
from workers.store.records import Lane
from workers.supervisor import on_stop_signals

_RECONNECT_DELAY = 0.5


class _TicketWorker(SimpleWorker):
    """Runs tickets in its own process: the task forks the solver, and watches it from there."""

    max_connection_wait_time = _RECONNECT_DELAY

    def __init__(self, shift: Shift, lanes: tuple[Lane, ...]) -> None:
        self._shift = shift
        self._next_announcement = 0.0
        redis = connect(shift.store.url)  # RQ alters its time-out
        queues = [lane_queue(lane, redis) for lane in lanes]
        super().__init__(queues, connection=redis, serializer="json")

    @property
    def dequeue_timeout(self) -> int:
        return max(1, int(self._shift.settings.heartbeat))

    def heartbeat(self, *arguments: Any, **keywords: Any) -> None:
        super().heartbeat(*arguments, **keywords)
        if time.monotonic() >= self._next_announcement:
            self._shift.announce()
            self._next_announcement = time.monotonic() + self._shift.settings.heartbeat / 2

    def subscribe(self) -> None:
        """RQ's commands are not used, and their thread would be unsafe to fork from."""

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        already_stopping = self._shift.stopping
        self._shift.stopping = self._stop_requested = True
        if not self._shift.busy and not already_stopping:
            raise StopRequested


def work(
    url: str, settings: WorkerSettings, lanes: tuple[Lane, ...], badge: Any, kernels: Kernels
) -> None:
    """Solve jobs from these lanes until SIGTERM or SIGINT."""
    on_stop_signals(signal.SIG_DFL)
    shift = Shift(uuid4().hex, JobStore(url), settings, badge, kernels)
    current_shift.set(shift)
    shift.prepare_solver()
    with suppress(StopRequested):
        while not shift.stopping:
            try:
                worker = _TicketWorker(shift, lanes)
                worker.work(logging_level="WARNING", dequeue_strategy=DequeueStrategy.ROUND_ROBIN)
            except RedisError as error:
                log_fault(error)
            if not shift.stopping:
                time.sleep(_RECONNECT_DELAY)
    shift.dismiss_solver()
    with suppress(RedisError):
        shift.store.retire_worker(shift.name)
