"""Processes that call functions for the API, one call at a time.

They are forked from a template, which is a copy of the API process from before it served anything.
So they start in milliseconds with every module loaded, and inherit no request and no held lock.
"""

import asyncio
import gc
import os
import pickle
import signal
import socket
import struct
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, Self

import psutil

from solvers.core.lifetime import die_with_parent
from workers.supervisor import on_stop_signals

_NUMBER = struct.Struct("!Q")
_NICENESS = 10  # after the API's own work, and before solving
_SLOW_NICENESS = 15  # level with solving


class ProcessDiedError(Exception):
    pass


class Template:
    def __init__(self) -> None:
        self._start()

    def fork(self, channel: socket.socket) -> None:
        """Have a new process answer the calls that come over `channel`."""
        try:
            socket.send_fds(self._control, [b"."], [channel.fileno()])
        except ConnectionError:  # the template was killed
            self._control.close()
            with suppress(ChildProcessError):
                os.waitpid(self._pid, 0)
            self._start()
            socket.send_fds(self._control, [b"."], [channel.fileno()])

    def _start(self) -> None:
        self._control, theirs = socket.socketpair()
        with theirs:
            self._pid = _fork(lambda: _fork_on_demand(theirs))


class ComputeProcess:
    """The API's handle on one process. After a cancelled call it is fit only to be killed."""

    def __init__(self, channel: socket.socket, pid: int) -> None:
        self._channel = channel
        self._process = psutil.Process(pid)  # which never signals a later owner of the id

    @classmethod
    async def start(cls, template: Template) -> Self:
        ours, theirs = socket.socketpair()
        ours.setblocking(False)
        try:
            with theirs:
                template.fork(theirs)
            return cls(ours, await _receive_number(ours))
        except BaseException:
            ours.close()
            raise

    @property
    def alive(self) -> bool:
        return bool(self._process.is_running())

    async def call(self, call: Callable[[], Any]) -> tuple[Any, Exception | None]:
        """What the call returned, and what it raised."""
        try:
            await asyncio.get_running_loop().sock_sendall(self._channel, pickle.dumps(call))
            answer = await _receive(self._channel, await _receive_number(self._channel))
        except ConnectionError:
            raise ProcessDiedError from None
        result, error = pickle.loads(answer)
        return result, error

    def memory(self) -> int:
        """Resident bytes."""
        with suppress(psutil.Error):
            return int(self._process.memory_info().rss)
        return 0

    def lower_priority(self) -> None:
        with suppress(psutil.Error):
            self._process.nice(_SLOW_NICENESS)

    def kill(self) -> None:
        with suppress(psutil.Error):
            self._process.kill()
        self._channel.close()


async def _receive_number(channel: socket.socket) -> int:
    return int(_NUMBER.unpack(await _receive(channel, _NUMBER.size))[0])


async def _receive(channel: socket.socket, size: int) -> bytearray:
    buffer = bytearray(size)
    unfilled = memoryview(buffer)
    while unfilled:
        received = await asyncio.get_running_loop().sock_recv_into(channel, unfilled)
        if not received:
            raise ProcessDiedError
        unfilled = unfilled[received:]
    return buffer


def _fork(main: Callable[[], None]) -> int:
    pid = os.fork()
    if pid == 0:
        _run_and_exit(main)
    return pid


def _run_and_exit(main: Callable[[], None]) -> NoReturn:
    try:
        die_with_parent()
        main()
    finally:
        os._exit(0)


def _fork_on_demand(control: socket.socket) -> None:
    gc.freeze()  # or collections in the children would copy every shared page
    signal.set_wakeup_fd(-1)
    on_stop_signals(signal.SIG_IGN)  # the API decides what these mean
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    os.closerange(3, control.fileno())  # the API's port, and the lock on its data
    os.closerange(control.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
    os.nice(_NICENESS)
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        with socket.socket(fileno=descriptors[0]) as channel:
            _fork(lambda: _answer_calls(channel, control))


def _answer_calls(channel: socket.socket, control: socket.socket) -> None:
    control.close()
    channel.sendall(_NUMBER.pack(os.getpid()))
    calls = channel.makefile("rb")
    while calls.peek(1):
        answer = _answer(pickle.load(calls))
        channel.sendall(_NUMBER.pack(len(answer)) + answer)


def _answer(call: Callable[[], Any]) -> bytes:
    try:
        return pickle.dumps((call(), None))
    except Exception as error:
        trace = traceback.format_exc()
        error.add_note(trace)  # pickling drops the traceback itself
        with suppress(Exception):
            pickle.loads(answer := pickle.dumps((None, error)))
            return answer
        return pickle.dumps((None, RuntimeError(trace)))
