"""Keeps a program running for as long as this process does, and no longer."""

import ctypes
import logging
import mmap
import signal
import subprocess
import threading
from collections.abc import Sequence
from typing import Any, Self

from solvers.core.lifetime import die_with_parent

logger = logging.getLogger(__name__)

_RESTART_DELAY = 0.5


def on_stop_signals(handler: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)


def shared(c_type: Any) -> Any:
    """A value that forked children share. Unlike `multiprocessing`'s, it needs no writable file."""
    return c_type.from_buffer(mmap.mmap(-1, ctypes.sizeof(c_type)))


class Supervised:
    """A context manager. `options` are those of `subprocess.Popen`."""

    def __init__(self, name: str, command: Sequence[str], patience: float, **options: Any) -> None:
        self._name = name
        self._command = command
        self._patience = patience
        self._options = options
        self._process: subprocess.Popen[bytes] | None = None
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        # The program dies with the thread that started it, so one thread does every start.
        self._keeper = threading.Thread(target=self._keep_running, daemon=True)
        self.exits = 0

    def __enter__(self) -> Self:
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.ask_to_stop()
        self._keeper.join(self._patience)
        if self._process is not None:
            self._process.kill()
        self._keeper.join()

    def ask_to_stop(self) -> None:
        with self._lock:
            if self._process is not None and not self._stopping.is_set():
                self._process.terminate()
            self._stopping.set()

    def _keep_running(self) -> None:
        while True:
            with self._lock:
                if self._stopping.is_set():
                    return
                # In its own group, Ctrl-C misses it, and we stop things in the right order. In its
                # own session, Linux would give it an equal share of the cores, however nice it is.
                self._process = subprocess.Popen(
                    self._command,
                    stdin=subprocess.DEVNULL,
                    process_group=0,
                    preexec_fn=die_with_parent,
                    **self._options,
                )
            code = self._process.wait()
            self.exits += 1
            if not self._stopping.wait(_RESTART_DELAY):
                logger.warning("Restarting %s", self._name, extra={"exit_code": code})
