"""Looks addresses up on the operator's Nominatim server, at its pace, and each only once."""

import hashlib
import re
import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol

import httpx
import orjson

from app.formats.tables.places import Match
from app.settings import GeocodingSettings

_DAY = 86_400
_KEEP_MATCH, _KEEP_MISS = 30 * _DAY, _DAY
_TIMEOUT = 10
_STREET_RANK, _HOUSE_RANK = 26, 28  # of Nominatim's `place_rank`
_SAME_PLACE_DEGREES = 0.01
_TURN = "routebound:geocoding:turn"


class GeocoderUnavailableError(Exception):
    """The message is fit to show to users."""


class Memory(Protocol):
    """The part of a Redis client that is needed."""

    def mget(self, keys: list[str]) -> list[bytes | None]: ...

    def set(self, key: str, value: bytes, *, px: int, nx: bool = False) -> bool | None: ...


class Geocoder:
    """All that share a `memory` share one cache, and take turns at the server."""

    def __init__(self, settings: GeocodingSettings, memory: Memory, seconds: float) -> None:
        """No look-up begins after `seconds`."""
        self._settings, self._memory, self._seconds = settings, memory, seconds
        self._url = str(settings.nominatim_url).rstrip("/") + "/search"

    def __call__(self, addresses: Sequence[str]) -> dict[str, Match | None]:
        deadline = time.monotonic() + self._seconds
        stored = zip(addresses, self._memory.mget(list(map(self._key, addresses))), strict=True)
        answers = {address: answer for address, answer in stored if answer is not None}
        if unknown := [address for address in addresses if address not in answers]:
            headers = {"User-Agent": f"Routebound/{version('routebound')}"}
            with httpx.Client(headers=headers, timeout=_TIMEOUT, trust_env=False) as client:
                for address in unknown:
                    if not self._await_turn(deadline):
                        break
                    answers[address] = self._look_up(client, address)
        found = {address: orjson.loads(answer) for address, answer in answers.items()}
        return {address: Match(*fields) if fields else None for address, fields in found.items()}

    def _key(self, address: str) -> str:
        question = [self._url, self._settings.nominatim_countries, address.casefold()]
        return f"routebound:geocoding:{hashlib.sha256(orjson.dumps(question)).hexdigest()}"

    def _await_turn(self, deadline: float) -> bool:
        interval = self._settings.nominatim_interval
        while time.monotonic() < deadline:
            if not interval or self._memory.set(_TURN, b"", px=int(interval * 1000) + 1, nx=True):
                return True
            time.sleep(interval / 20)
        return False

    def _look_up(self, client: httpx.Client, address: str) -> bytes:
        query = {"q": address[:500], "format": "jsonv2", "limit": "2"}
        if countries := self._settings.nominatim_countries:
            query["countrycodes"] = ",".join(countries)
        try:
            match = _best(address, client.get(self._url, params=query).raise_for_status().json())
        except httpx.HTTPStatusError as error:
            message = f"The address server answered with status {error.response.status_code}."
            raise GeocoderUnavailableError(f"{message} Try again later.") from None
        except (httpx.HTTPError, ValueError, LookupError, TypeError, AttributeError):
            message = "The address server gave no usable answer. Try again, or give coordinates."
            raise GeocoderUnavailableError(message) from None
        answer = orjson.dumps(match and tuple(match))
        self._memory.set(
            self._key(address), answer, px=1000 * (_KEEP_MATCH if match else _KEEP_MISS)
        )
        return answer


def _best(address: str, results: Any) -> Match | None:
    """A match is exact if it is as fine as the address, and no equally fine one lies elsewhere."""
    if results == []:
        return None
    places = [(float(r["lat"]), float(r["lon"]), int(r.get("place_rank", 0))) for r in results]
    (lat, lon, rank), *others = places
    has_number = re.search(r"\d", address.partition(",")[0])
    has_rival = any(
        other[2] >= rank and max(abs(other[0] - lat), abs(other[1] - lon)) > _SAME_PLACE_DEGREES
        for other in others
    )
    is_fine = rank >= (_HOUSE_RANK if has_number else _STREET_RANK)
    return Match(lat, lon, str(results[0].get("display_name", "")), is_fine and not has_rival)


class FileMemory:
    """A `Memory` for commands, which have no Redis."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def mget(self, keys: list[str]) -> list[bytes | None]:
        with closing(self._open()) as database:
            known = dict(database.execute("SELECT key, value FROM memory"))
        return [known.get(key) for key in keys]

    def set(self, key: str, value: bytes, *, px: int, nx: bool = False) -> bool:
        insert = f"INSERT OR {'IGNORE' if nx else 'REPLACE'} INTO memory VALUES (?, ?, ?)"
        with closing(self._open()) as database:
            return database.execute(insert, (key, value, time.time() + px / 1000)).rowcount > 0

    def _open(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(self._path, isolation_level=None)
        database.execute("CREATE TABLE IF NOT EXISTS memory (key PRIMARY KEY, value, expires)")
        database.execute("DELETE FROM memory WHERE expires < ?", (time.time(),))
        return database
