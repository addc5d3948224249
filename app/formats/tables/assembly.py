"""From the records of orders and vehicles to a `delivery` problem."""

import re
from typing import Any

from app.formats.draft import Draft, Json, present
from app.formats.tables.table import Record
from app.formats.tables.times import closed_span
from app.formats.text import quoted

_PAIRS = (("lat", "lon"), ("x", "y"))
_AMOUNTS = ("demand", "pickup", "capacity")
_ORDER_FIELDS = ("demand", "pickup", "service", "release", "skills", "vehicles", "penalty")
_VEHICLE_FIELDS = (
    *("count", "capacity", "open", "skills", "max_duration", "max_distance"),
    *("reload_at", "reload_time", "max_trips"),
)
_NUMBER = r"\s*(-?\d+(?:\.\d+)?)\s*"
# The columns behind each part of an item, where they are named otherwise.
_SOURCES = {
    "windows": ("windows", "window_end", "window_start"),
    "shift": ("shift", "shift_end", "shift_start"),
    "breaks": ("break_windows",),
    **{
        f"{part}/{axis}": (axis,)
        for part in ("location", "start")
        for axis in ["lat", "lon", "x", "y"]
    },
    **{f"end/{axis}": (f"end_{axis}",) for axis in ("lat", "lon", "x", "y")},
}


class Assembly:
    def __init__(self, geographic: bool) -> None:
        self._axes = _PAIRS[0] if geographic else _PAIRS[1]
        self._locations: dict[str, Json] = {}
        self._draft = Draft({"kind": "delivery"}, origins={"/vehicles": "vehicles"})

    def build(self, orders: list[Record], vehicles: list[Record]) -> Draft:
        _settle_dimensions(orders + vehicles)
        _settle_skills(vehicles + orders)
        document = self._draft.document
        for name, records, convert in (
            ("vehicles", vehicles, self._vehicle),
            ("orders", orders, self._order),
        ):
            _give_ids(records, name)
            document[name] = [convert(record) for record in records]
            for number, record in enumerate(records):
                self._note_origins(f"/{name}/{number}", record)
        document["locations"] = list(self._locations.values())
        return self._draft

    def _order(self, record: Record) -> Json:
        location = self._location(record, "location")
        if location is None:
            first, second = self._axes
            message = f"Give this order its `{first}` and `{second}`, or remove the row."
            raise record.error(first, message)
        windows = _spans(record, "windows", "window_start", "window_end")
        fields = {name: record.values.get(name) for name in _ORDER_FIELDS}
        return present(id=record.values["id"], location=location, **fields, windows=windows)

    def _vehicle(self, record: Record) -> Json:
        values = record.values
        start = self._location(record, "start")
        if start is None:
            first, second = self._axes
            message = (
                f"Say where the vehicles start: set `depot`, or give `{first}` and `{second}`."
            )
            raise record.error(first, message)
        shifts = _spans(record, "shift", "shift_start", "shift_end")
        if shifts and len(shifts) > 1:
            raise record.error("shift", "Give one shift a row.")
        cost = {name[5:]: value for name, value in values.items() if name.startswith("cost.")}
        return present(
            id=values["id"],
            start=start,
            end=self._location(record, "end", prefix="end_"),
            **{name: values.get(name) for name in _VEHICLE_FIELDS},
            shift=shifts[0] if shifts else None,
            breaks=_breaks(record),
            cost=cost or None,
        )

    def _location(self, record: Record, field: str, prefix: str = "") -> Json | str | None:
        """Coordinates; a name for them; or a name that another row gives coordinates."""
        point, name = _point(record, prefix), record.values.get(field)
        if name is None:
            return point or None
        if re.match(r"\d\d?:\d\d", name):
            raise record.error(field, "This column names a place. Working hours go in `shift`.")
        if not point:
            pair = re.fullmatch(f"{_NUMBER}[,; ]{_NUMBER}", name[:100])
            return dict(zip(self._axes, map(float, pair.groups()), strict=True)) if pair else name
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
            origins[f"{at}/{name.replace('cost.', 'cost/')}"] = cell
        for part, names in _SOURCES.items():
            if source := next((name for name in names if name in record.values), None):
                origins[f"{at}/{part}"] = cells[source]


def _point(record: Record, prefix: str) -> Json:
    """Beside `lat` and `lon`, `x` and `y` are the same place in another system."""
    for pair in _PAIRS:
        given = {axis: record.values.get(prefix + axis) for axis in pair}
        missing = [axis for axis in pair if given[axis] is None]
        if len(missing) == 1:
            raise record.error(
                prefix + missing[0], f"Give both `{prefix}{pair[0]}` and `{prefix}{pair[1]}`."
            )
        if not missing:
            return given
    return {}


def _spans(record: Record, whole: str, start: str, end: str) -> Any:
    values = record.values
    if start not in values and end not in values:
        return values.get(whole)
    if whole in values:
        raise record.error(whole, f"Give either this, or `{start}` and `{end}`.")
    try:
        return [closed_span(values.get(start), values.get(end))]
    except OverflowError:
        raise record.error(start, "Give a date in this century.") from None


def _breaks(record: Record) -> list[Json] | None:
    duration, windows = record.values.get("break_duration"), record.values.get("break_windows")
    if bool(duration) != bool(windows):
        given = "break_duration" if duration else "break_windows"
        raise record.error(given, "A break needs both `break_duration` and `break_windows`.")
    return [{"id": "break", "duration": duration, "windows": windows}] if duration else None


def _give_ids(records: list[Record], table: str) -> None:
    """Without a column of ids, rows are numbered from 1."""
    seen: dict[str, Record] = {}
    for number, record in enumerate(records, start=1):
        if "id" not in record.cells:
            record.values["id"] = str(number) if table == "orders" else f"vehicle-{number}"
        if "id" not in record.values:
            raise record.error("id", "Give this row an id, or remove it.")
        if (first := seen.setdefault(record.values["id"], record)) is not record:
            message = (
                f"The id {quoted(first.values['id'])} is in {first.at} too. Give each its own."
            )
            raise record.error("id", message)


def _settle_dimensions(records: list[Record]) -> None:
    """Amounts are plain numbers if some column names no dimension and the rest name one."""
    amounts = [(record, name) for record in records for name in _AMOUNTS if name in record.values]
    dimensions = {dimension for record, name in amounts for dimension in record.values[name]}
    if "" not in dimensions:
        return
    for record, name in amounts:
        if len(dimensions) <= 2:
            (record.values[name],) = record.values[name].values()
        elif "" in record.values[name]:
            named = sorted(dimensions - {""})
            message = f"Say which of {', '.join(named)} this is, as in `{name}.{named[0]}`."
            raise record.error(name, message)


def _settle_skills(records: list[Record]) -> None:
    """Skills that differ only in letter case are one, spelled as it first appears."""
    spellings: dict[str, str] = {}
    for record in records:
        if skills := record.values.get("skills"):
            record.values["skills"] = [spellings.setdefault(s.casefold(), s) for s in skills]
