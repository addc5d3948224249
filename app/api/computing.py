"""The one way in which a route computes anything that grows with its input."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import TypeVar, TypeVarTuple

from fastapi import Request
from starlette.requests import ClientDisconnect

from app.api.context import Service
from app.compute.pool import BusyError

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_SHUTDOWN_POLL = 0.25


async def compute(
    request: Request, size: int, function: Callable[[*Arguments], T], *arguments: *Arguments
) -> T:
    """Call a module-level function, which will read about `size` bytes, in another process.

    The process is killed if it passes the time or memory limit, the client leaves or the service
    stops. The function must be safe to start twice. Read the request's body first.
    """
    service: Service = request.app.state.service
    call = partial(function, *arguments)
    working = asyncio.create_task(service.computers.run(request.state.tenant, call, size))
    leaving = asyncio.create_task(_await_disconnect(request))
    try:
        while not service.closing:
            await asyncio.wait(
                [working, leaving], timeout=_SHUTDOWN_POLL, return_when=asyncio.FIRST_COMPLETED
            )
            if working.done():
                return working.result()
            if leaving.done():
                raise ClientDisconnect
        raise BusyError("The service is stopping. Try again.")
    finally:
        working.cancel()
        leaving.cancel()


async def _await_disconnect(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
