"""Clients that follow the primary server through a failover, by Sentinel or by one address."""

from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

import redis
import redis.asyncio
from redis.connection import parse_url

from workers.store.faults import cause_of

_TIMEOUTS = {"socket_connect_timeout": 2, "socket_timeout": 3}
_OPTIONS: dict[str, Any] = _TIMEOUTS | {"max_connections": 10_000, "protocol": 2}
_SENTINEL = "+sentinel"
_SENTINEL_PORT = 26_379
_SENTINEL_FORM = "Write it as redis+sentinel://:PASSWORD@HOST:PORT,HOST:PORT/SERVICE."

_Connection: Any = redis.connection.AbstractConnection
_AsyncConnection: Any = redis.asyncio.connection.AbstractConnection


def connect(url: str) -> Any:
    return _client(url, redis, _FollowsPrimary)


def connect_async(url: str) -> Any:
    return _client(url, redis.asyncio, _AsyncFollowsPrimary)


def require_store_url(url: str) -> None:
    """Raises `ValueError`, without quoting the URL."""
    if _read_sentinel_url(url) is None:
        parse_url(url)


class _Demotions:
    """How often this process was told that its server is no longer the primary.

    A demoted server keeps its connections open and goes on answering reads. So one refused write
    makes every connection of the process connect anew before its next use.
    """

    seen = 0

    @classmethod
    def note(cls, error: redis.RedisError) -> None:
        cls.seen += cause_of(error) == "read_only"


class _FollowsPrimary(_Connection):  # type: ignore[misc]
    _demotions_seen = 0

    def connect(self) -> None:
        """The pool calls this whenever it hands the connection out."""
        if self._demotions_seen != _Demotions.seen:
            self._demotions_seen = _Demotions.seen
            self.disconnect()
        super().connect()

    def read_response(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().read_response(*arguments, **keywords)
        except redis.RedisError as error:
            _Demotions.note(error)
            raise


class _AsyncFollowsPrimary(_AsyncConnection):  # type: ignore[misc]
    """These only read, so they learn of a demotion from the process's other connections."""

    _demotions_seen = 0

    async def connect(self) -> None:
        if self._demotions_seen != _Demotions.seen:
            self._demotions_seen = _Demotions.seen
            await self.disconnect()
        await super().connect()


class _SentinelUrl(NamedTuple):
    addresses: list[tuple[str, int]]
    service: str
    sentinel_options: dict[str, Any]
    server_options: dict[str, Any]


def _client(url: str, library: Any, behaviour: type) -> Any:
    if found := _read_sentinel_url(url):
        sentinels = library.Sentinel(found.addresses, sentinel_kwargs=found.sentinel_options)
        client = sentinels.master_for(found.service, **found.server_options)
    else:
        client = library.Redis.from_url(url, **_OPTIONS)
    pool = client.connection_pool
    plain = pool.connection_class  # depends on the URL's scheme
    pool.connection_class = type(plain.__name__, (behaviour, plain), {})
    return client


def _read_sentinel_url(url: str) -> _SentinelUrl | None:
    scheme, _, rest = url.partition("://")
    if not scheme.endswith(_SENTINEL):
        return None
    authority, _, rest = rest.partition("/")
    credentials, _, hosts = authority.rpartition("@")
    path, _, query = rest.partition("?")
    service, _, database = path.partition("/")
    try:
        places = [urlsplit(f"//{host}") for host in hosts.split(",")]
        addresses = [(place.hostname or "", place.port or _SENTINEL_PORT) for place in places]
        server = parse_url(f"{scheme.removesuffix(_SENTINEL)}://{credentials}@/{database}?{query}")
    except ValueError:
        raise ValueError(_SENTINEL_FORM) from None
    if not service or not all(host for host, _ in addresses):
        raise ValueError(_SENTINEL_FORM)
    if server.pop("connection_class", None):
        server["ssl"] = True
    sentinel = {name: value for name, value in server.items() if name.startswith("ssl")}
    sentinel |= {name: server.pop(f"sentinel_{name}", None) for name in ("username", "password")}
    return _SentinelUrl(addresses, unquote(service), _TIMEOUTS | sentinel, _OPTIONS | server)
