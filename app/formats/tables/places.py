"""Gives rows their coordinates, from pins and addresses, and names those that look wrong."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import median
from typing import Literal, NamedTuple

from app.formats.tables.table import Record
from app.formats.text import quoted
from solvers.core.errors import Fault
from solvers.core.progress import Notice

Pair = tuple[float, float]
Standing = Literal["given", "pinned", "found", "vague", "missing", "pending", "doubtful"]

_NUMBER = r"\s*(-?\d+(?:\.\d+)?)\s*"
_FAR_KM = 500
_FAR_TIMES_USUAL = 10
_KM_PER_RADIAN = 6_371
_WIDEST_IN_DEGREES = 3
_MOST_NAMED = 10


class Match(NamedTuple):
    """Where an address is."""

    lat: float
    lon: float
    name: str
    is_exact: bool


Locate = Callable[[Sequence[str]], Mapping[str, Match | None]]
"""Gives None for an address that does not exist, and leaves out those it had no time for."""


class Spot:
    """The place of a row, or of a row's pickup."""

    def __init__(self, table: str, record: Record, prefix: str, axes: tuple[str, str]) -> None:
        self.table, self.record, self.prefix = table, record, prefix
        self._fields = [prefix + axis for axis in axes]
        self.standing: Standing = "given"
        self.note: str | None = None

    @property
    def key(self) -> str:
        """Its name among the `pins`."""
        table = "" if self.table == "orders" else f"{self.table}:"
        return f"{table}{self.record.row}" + (":pickup" if self.prefix else "")

    @property
    def at(self) -> str:
        return self.record.cells.get(self._fields[0], self.record.at)

    @property
    def name(self) -> str | None:
        field = self.prefix + "location" if self.table == "orders" else "start"
        name: str | None = self.record.values.get(field)
        return name

    @property
    def pair(self) -> Pair | None:
        first, second = (self.record.values.get(field) for field in self._fields)
        if first is not None and second is not None:
            return first, second
        return read_pair(self.name or "")

    @property
    def address(self) -> str:
        details = self.record.details
        if self.prefix:
            return details.get("pickup_address", "")
        return full_address(details)

    @property
    def is_blank(self) -> bool:
        return self.record.values.keys().isdisjoint(self._fields) and self.name is None

    def put(self, pair: Pair, standing: Standing) -> None:
        if read_pair(self.name or ""):
            for field in (self.prefix + "location", "start"):
                self.record.values.pop(field, None)
        for field, value in zip(self._fields, pair, strict=True):
            self.record.values[field] = value
            self.record.cells.setdefault(field, self.record.at)
        self.standing = standing

    def fault(self, standing: Standing, message: str) -> Fault:
        self.standing, self.note = standing, message
        return Fault(self.at, message)


def read_pair(text: str) -> Pair | None:
    match = re.fullmatch(f"{_NUMBER}[,; ]{_NUMBER}", text[:100].strip("()[]"))
    return match and (float(match[1]), float(match[2]))


def full_address(details: Mapping[str, str]) -> str:
    street = " ".join(filter(None, map(details.get, ("address", "house_number"))))
    parts = (street, *map(details.get, ("postcode", "city", "country")))
    return " ".join(", ".join(filter(None, parts)).split())


def look_up(spots: list[Spot], locate: Locate | None) -> Iterator[Fault]:
    """Place the rows that have only an address."""
    wanted = [spot for spot in spots if spot.is_blank and spot.address and spot.record.is_sound]
    found = locate(list(dict.fromkeys(s.address for s in wanted))) if locate and wanted else {}
    for spot in wanted:
        address, match = quoted(spot.address), found.get(spot.address)
        if match is not None:
            spot.put((match.lat, match.lon), "found" if match.is_exact else "vague")
            if not match.is_exact:
                spot.note = f"{address} was only matched to {quoted(match.name)}. Check its pin."
        elif locate is None:
            message = (
                "Give this row `lat` and `lon`, or place its pin. Addresses are not looked up."
            )
            yield spot.fault("missing", message)
        elif spot.address in found:
            message = (
                f"{address} was not found. Correct it, give `lat` and `lon`, or place its pin."
            )
            yield spot.fault("missing", message)
        else:
            spot.standing = "pending"


def misplaced(spots: list[Spot], depots: list[Pair]) -> Iterator[Fault]:
    """Coordinates that are surely a slip. Those that are merely far off get a note."""
    placed = [(s, pair) for s in spots if (pair := s.pair) and abs(pair[0]) <= 90]
    for spot in spots:
        if (pair := spot.pair) and abs(pair[1]) <= 90 < abs(pair[0]) <= 180:
            yield spot.fault("doubtful", "No latitude is beyond 90. Are the two swapped?")
    real = [pair for _, pair in placed if pair != (0, 0)]
    centres = depots[:_MOST_NAMED] or ([_middle(real)] if real else [])
    away = [min((_km(pair, c) for c in centres), default=0) for _, pair in placed]
    far = max(_FAR_KM, _FAR_TIMES_USUAL * median(away or [0]))
    for (spot, (lat, lon)), km in zip(placed, away, strict=True):
        if km <= _FAR_KM or spot.standing == "pinned":
            continue
        if lat == lon == 0:
            message = "0, 0 lies in the Atlantic, and usually stands for an address that was not "
            yield spot.fault("doubtful", message + "found. Give the real coordinates.")
        elif min(_km((lon, lat), centre) for centre in centres) < km / _FAR_TIMES_USUAL:
            message = (
                f"This lies {km:,.0f} km from the rest. Latitude and longitude seem to be swapped, "
                "here or in the depot."
            )
            yield spot.fault("doubtful", message)
        elif km > far:
            spot.fault("doubtful", f"This lies {km:,.0f} km from the rest. Check its coordinates.")


def notes(spots: list[Spot]) -> list[Notice]:
    noted = [spot for spot in spots if spot.standing in ("vague", "doubtful")]
    codes = {"vague": "vague_address", "doubtful": "far_away"}
    notices = [Notice(codes[s.standing], f"{s.record.at}: {s.note}") for s in noted[:_MOST_NAMED]]
    if rows := ", ".join(str(spot.record.row) for spot in noted[_MOST_NAMED:]):
        notices.append(Notice("doubtful_places", f"Check the places of these rows too: {rows}."))
    return notices


def degrees_as_plane(spots: list[Spot]) -> list[Notice]:
    """`x` and `y` that lie within a few units of each other, far from 0, are likely degrees."""
    placed = [(spot, pair) for spot in spots if (pair := spot.pair)]
    axes = list(zip(*(pair for _, pair in placed), strict=True))
    values = [abs(value) for axis in axes for value in axis]
    is_narrow = all(max(axis) - min(axis) <= _WIDEST_IN_DEGREES for axis in axes)
    if not (is_narrow and any(value % 1 for value in values) and 10 < max(values) <= 180):
        return []
    spot, (x, y) = placed[0]
    message = (
        f"{spot.record.at}: x and y such as {x:g}, {y:g} look like longitude and latitude, but "
        "were read as a flat grid, so distances are in degrees. If so, head them `lon` and `lat`."
    )
    return [Notice("assumed", message)]


def _middle(pairs: list[Pair]) -> Pair:
    return median(lat for lat, _ in pairs), median(lon for _, lon in pairs)


def _km(one: Pair, other: Pair) -> float:
    lat1, lon1, lat2, lon2 = (math.radians(min(max(d, -360), 360)) for d in (*one, *other))
    cosine = math.sin(lat1) * math.sin(lat2)
    cosine += math.cos(lat1) * math.cos(lat2) * math.cos(lon1 - lon2)
    return _KM_PER_RADIAN * math.acos(max(-1, min(1, cosine)))
