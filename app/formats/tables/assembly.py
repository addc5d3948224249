"""From the records of orders and vehicles to a `delivery` problem."""

import re
from collections import defaultdict
from typing import Any

from app.formats.draft import Draft, Json, present
from app.formats.tables.amounts import settle_dimensions
from app.formats.tables.places import read_pair
from app.formats.tables.table import Record
from app.formats.text import quoted

PAIRS = (("lat", "lon"), ("x", "y"))
_REQUEST_FIELDS = ("skills", "vehicles", "penalty", "priority", "goods")
_ORDER_FIELDS = ("demand", "pickup", "service", "setup", "release", "rank", "max_visits")
_VEHICLE_FIELDS = (
    *("count", "capacity", "open", "skills", "max_duration", "max_distance"),
    *("reload_at", "reload_time", "max_trips", "end_empty", "speed_factor", "leave_by"),
    *("max_stops", "max_driving", "regular_duration"),
)
_LONGEST_ID = 256
_AXES = [axis for pair in PAIRS for axis in pair]
# The column behind each part of an item, where it is named otherwise.
_SOURCES = {
    "shifts": "shift",
    "breaks": "break_windows",
    "amount": "demand",
    "dropoff/windows": "windows",
    "pickup/windows": "pickup_windows",
    **{f"{part}/{a}": a for part in ("location", "start", "dropoff/location") for a in _AXES},
    **{f"pickup/location/{axis}": f"pickup_{axis}" for axis in _AXES},
    **{f"end/{axis}": f"end_{axis}" for axis in _AXES},
}


class Assembly:
    def __init__(self, geographic: bool) -> None:
        self._axes = PAIRS[0] if geographic else PAIRS[1]
        self._locations: dict[str, Json] = {}
        self._draft = Draft({"kind": "delivery"}, origins={"/vehicles": "vehicles"})

    def build(self, requests: list[Record], vehicles: list[Record]) -> Draft:
        settle_dimensions(requests + vehicles)
        _settle_skills(vehicles + requests)
        _require_ids(vehicles)
        _require_ids(requests)
        document = self._draft.document
        for name, records, convert in (
            ("vehicles", vehicles, self._vehicle),
            ("orders", [each for each in requests if not _is_shipment(each)], self._order),
            ("shipments", list(filter(_is_shipment, requests)), self._shipment),
        ):
            if records or name != "shipments":
                document[name] = [convert(record) for record in records]
            for number, record in enumerate(records):
                self._note_origins(f"/{name}/{number}", record)
        document["locations"] = list(self._locations.values())
        self._relate(requests)
        return self._draft

    def _order(self, record: Record) -> Json:
        values = record.values
        return present(
            id=values["id"],
            location=self._required_location(record),
            **{name: values.get(name) for name in (*_ORDER_FIELDS, *_REQUEST_FIELDS, "windows")},
            late=_group(record, "late"),
            details=record.details or None,
        )

    def _shipment(self, record: Record) -> Json:
        values = record.values
        for name in ("pickup", "release", "rank", "max_visits"):
            if values.get(name):
                raise record.error(name, f"A shipment has no `{name}`. Leave this cell empty.")

        def end(prefix: str, details: dict[str, str]) -> Json:
            return present(
                location=self._required_location(record, prefix),
                **{name: values.get(prefix + name) for name in ("windows", "service", "setup")},
                late=None if prefix else _group(record, "late"),
                details=details or None,
            )

        at_pickup, at_dropoff = dict(record.pickup_details), dict(record.details)
        for key in record.details:
            if match := re.fullmatch(r"(?:pick ?up|collection)[ _](.+)", key, re.IGNORECASE):
                at_pickup[match[1].lower()] = at_dropoff.pop(key)
        return present(
            id=values["id"],
            pickup=end("pickup_", at_pickup),
            dropoff=end("", at_dropoff),
            amount=values.get("demand"),
            **{name: values.get(name) for name in (*_REQUEST_FIELDS, "max_ride")},
        )

    def _vehicle(self, record: Record) -> Json:
        values = record.values
        start = self._location(record, "start")
        if start is None:
            first, second = self._axes
            message = (
                f"Say where the vehicles start: set `depot`, or give `{first}` and `{second}`."
            )
            raise record.error(first, message)
        shifts = values.get("shift") or []
        return present(
            id=values["id"],
            start=start,
            end=self._location(record, "end", prefix="end_"),
            **{name: values.get(name) for name in _VEHICLE_FIELDS},
            shift=shifts[0] if len(shifts) == 1 else None,
            shifts=shifts if len(shifts) > 1 else None,
            breaks=_breaks(record),
            rest=_group(record, "rest"),
            cost=_group(record, "cost"),
            details=record.details or None,
        )

    def _relate(self, requests: list[Record]) -> None:
        groups: defaultdict[str, list[Record]] = defaultdict(list)
        for record in (record for record in requests if "same_route" in record.values):
            groups[record.values["same_route"]].append(record)
        for number, members in enumerate(groups.values()):
            relation = {"type": "same_route", "orders": [each.values["id"] for each in members]}
            self._draft.document.setdefault("relations", []).append(relation)
            self._draft.origins[f"/relations/{number}"] = members[0].cells["same_route"]

    def _required_location(self, record: Record, prefix: str = "") -> Json | str:
        location = self._location(record, prefix + "location", prefix)
        if location is None:
            first, second = (prefix + axis for axis in self._axes)
            message = f"Give this order its `{first}` and `{second}`, or remove the row."
            raise record.error(first, message)
        return location

    def _location(self, record: Record, field: str, prefix: str = "") -> Json | str | None:
        """Coordinates; a name for them; or a name that another row gives coordinates."""
        point, name = _point(record, prefix), record.values.get(field)
        if name is None:
            return point or None
        if re.match(r"\d\d?:\d\d", name):
            raise record.error(field, "This column names a place. Working hours go in `shift`.")
        if not point:
            pair = read_pair(name)
            return dict(zip(self._axes, pair, strict=True)) if pair else name
        if name not in self._locations:
            at = f"/locations/{len(self._locations)}"
            self._draft.origins[at] = record.cells.get(field, record.at)
            for axis in point:
                self._draft.origins[f"{at}/{axis}"] = record.cells[prefix + axis]
        if self._locations.setdefault(name, {"id": name, **point}) != {"id": name, **point}:
            message = f"{quoted(name)} has other coordinates in another row. Make them agree."
            raise record.error(field, message)
        return str(name)

    def _note_origins(self, at: str, record: Record) -> None:
        origins, cells = self._draft.origins, record.cells
        origins[at] = record.at
        for name, cell in cells.items():
            origins[f"{at}/{name.replace('.', '/')}"] = cell
        for part, source in _SOURCES.items():
            if source in record.values:
                origins[f"{at}/{part}"] = cells.get(source, record.at)


def _point(record: Record, prefix: str) -> Json:
    """Beside `lat` and `lon`, `x` and `y` are the same place in another system."""
    for pair in PAIRS:
        given = {axis: record.values.get(prefix + axis) for axis in pair}
        missing = [axis for axis in pair if given[axis] is None]
        if len(missing) == 1:
            raise record.error(
                prefix + missing[0], f"Give both `{prefix}{pair[0]}` and `{prefix}{pair[1]}`."
            )
        if not missing:
            return given
    return {}


def _is_shipment(record: Record) -> bool:
    return any(f"pickup_{name}" in record.values for name in (*_AXES, "location"))


def _group(record: Record, name: str) -> dict[str, Any] | None:
    """The fields `name.a` and `name.b`, as an object."""
    parts = ((field.partition("."), value) for field, value in record.values.items())
    return {part: value for (whole, _, part), value in parts if whole == name and part} or None


def _breaks(record: Record) -> list[Json] | None:
    duration, windows = record.values.get("break_duration"), record.values.get("break_windows")
    always = record.values.get("break_always") or None
    if bool(duration) != bool(windows) and not (duration and always):
        given = "break_duration" if duration else "break_windows"
        raise record.error(given, "A break needs both `break_duration` and `break_windows`.")
    lunch = present(id="break", duration=duration, windows=windows, always=always)
    return [lunch] if duration else None


def give_ids(records: list[Record], name: str, prefix: str) -> None:
    """Without a column of ids, the detail `name` serves if each row has its own. Failing that,
    rows are numbered from 1."""
    if any("id" in record.cells for record in records):
        return
    names = [record.details.get(name) for record in records]
    are_ids = len(set(names)) == len(names) and all(n and len(n) <= _LONGEST_ID for n in names)
    for number, record in enumerate(records, start=1):
        record.values["id"] = record.details[name] if are_ids else f"{prefix}{number}"


def _require_ids(records: list[Record]) -> None:
    seen: dict[str, Record] = {}
    for record in records:
        if "id" not in record.values:
            raise record.error("id", "Give this row an id, or remove it.")
        if (first := seen.setdefault(record.values["id"], record)) is not record:
            message = (
                f"The id {quoted(first.values['id'])} is in {first.at} too. Give each its own."
            )
            raise record.error("id", message)


def _settle_skills(records: list[Record]) -> None:
    """Skills that differ only in letter case are one, spelled as it first appears."""
    spellings: dict[str, str] = {}
    for record in records:
        if skills := record.values.get("skills"):
            record.values["skills"] = [spellings.setdefault(s.casefold(), s) for s in skills]
