"""Runs the API with its workers and, if no Redis is given, an embedded server."""

import gc
import ipaddress
import logging
import os
import resource
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from types import FrameType

from app.settings import Settings
from workers.embedded import embedded_server
from workers.supervisor import Supervised, on_stop_signals

logger = logging.getLogger(__name__)

# With a second for the embedded server, these keep a shutdown within five seconds.
_REQUEST_PATIENCE = 2
_POOL_PATIENCE = 2
_BACKLOG = 2_048
_OPEN_FILES = 32_768  # an event stream takes two


class StartError(Exception):
    """The message says what the operator should do."""


def run_server(settings: Settings) -> None:
    """Returns after SIGTERM or SIGINT, with everything stopped."""
    on_stop_signals(_leave)
    _allow_many_connections()
    with ExitStack() as stack:
        family, address = listening_address(settings)
        if settings.redis_url is None:
            url = stack.enter_context(embedded_server(settings.data_dir))
        else:
            url = settings.redis_url.get_secret_value()
        listener = stack.enter_context(_listen(family, address))
        pool = stack.enter_context(_pool(settings, url)) if settings.workers else None
        _serve(settings, url, listener, pool.ask_to_stop if pool else lambda: None)


def _leave(*_: object) -> None:
    on_stop_signals(signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise SystemExit


def _allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def listening_address(settings: Settings) -> tuple[socket.AddressFamily, tuple[str, int]]:
    """Refuses one that others can reach, unless they need a key or the operator insists."""
    try:
        found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
    except OSError as error:
        raise StartError(f"Cannot find the host {settings.host!r}: {error.strerror}.") from error
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    host = str(address[0])
    if not (ipaddress.ip_address(host).is_loopback or settings.tenants or settings.allow_anonymous):
        raise StartError(
            f"On {settings.host}, anyone who can reach this machine could use the service. "
            "Set ROUTEBOUND_API_KEYS to tenant:secret, or pass --allow-anonymous."
        )
    return family, (host, settings.port)


def _listen(family: socket.AddressFamily, address: tuple[str, int]) -> socket.socket:
    try:
        listener = socket.create_server(address, family=family, backlog=_BACKLOG)
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise StartError(f"Cannot use port {address[1]}: {cause}. Give another --port.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def _pool(settings: Settings, url: str) -> Supervised:
    """A process of its own, since this one must load neither numba nor SCIP."""
    environment = os.environ | {
        "ROUTEBOUND_REDIS_URL": url,
        "ROUTEBOUND_WORKERS": str(settings.workers),
        "ROUTEBOUND_RESERVED_WORKERS": str(settings.reserved_workers),
    }
    command = [sys.executable, "-P", "-m", "workers"]
    return Supervised("the workers", command, _POOL_PATIENCE, env=environment)


def _serve(
    settings: Settings, url: str, listener: socket.socket, stop_workers: Callable[[], None]
) -> None:
    # Imported only now, so that the workers load their kernels meanwhile.
    import uvicorn

    from app.api.application import create_api
    from app.api.context import Service
    from app.api.protocol import Protocol

    service = Service(settings, url)

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            service.closing = True
            super().handle_exit(sig, frame)

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            stop_workers()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        create_api(service),
        http=Protocol,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_REQUEST_PATIENCE,
    )
    host, port = listener.getsockname()[:2]
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    data = str(settings.data_dir) if settings.redis_url is None else None
    logger.info("Routebound is listening", extra={"url": address, "data_dir": data})
    gc.freeze()
    gc.enable()
    Server(config).run([listener])
