"""Joins the pickup row and the dropoff row of each shipment into one record."""

from collections import defaultdict
from collections.abc import Callable

from app.formats.tables.columns import PICKUP_WORDS
from app.formats.tables.table import Record
from app.formats.tables.vocabulary import ORDERS
from app.formats.text import quoted

PLACE_FIELDS = ("lat", "lon", "x", "y", "location", "service", "setup", "windows")

_Reference = Callable[[Record], str | None]


def pair_rows(records: list[Record]) -> list[Record]:
    """A pickup row that has no partner is taken back to the depot."""
    pickups = [record for record in records if _is_pickup(record)]
    if not pickups:
        return records
    reference = _shared_reference(records, pickups)
    groups: defaultdict[str | None, list[Record]] = defaultdict(list)
    for record in records:
        groups[reference(record)].append(record)
    joined = set()
    for pickup in pickups:
        name = reference(pickup)
        others = [record for record in groups[name] if record is not pickup] if name else []
        if len(others) > 1 or any(map(_is_pickup, others)):
            message = f"Give the reference {quoted(name)} to one pickup row and one dropoff row."
            raise pickup.error("shipment", message)
        if others:
            _join(pickup, others[0], str(name))
            joined.add(pickup.row)
        elif "demand" in pickup.values and "pickup" not in pickup.values:
            pickup.values["pickup"] = pickup.values.pop("demand")
            pickup.cells["pickup"] = pickup.cells["demand"]
    return [record for record in records if record.row not in joined]


def _is_pickup(record: Record) -> bool:
    return PICKUP_WORDS.fullmatch(record.values.get("type", "")) is not None


def _shared_reference(records: list[Record], pickups: list[Record]) -> _Reference:
    """The column `shipment`, or else an id that pickups share with other rows."""
    others = [record for record in records if not _is_pickup(record)]
    if "shipment" in pickups[0].cells or not others:
        return lambda record: record.values.get("shipment")
    keys = [key for key in pickups[0].details if (m := ORDERS.meaning(key)) and m.field == "id"]

    def detail(key: str) -> _Reference:
        return lambda record: record.details.get(key)

    candidates: list[_Reference] = [lambda record: record.values.get("id"), *map(detail, keys)]
    for reference in candidates:
        if (set(map(reference, pickups)) & set(map(reference, others))) - {None}:
            return reference
    message = (
        "Say which dropoff this pickup belongs to: add a column `shipment` with one reference on "
        "both rows. Leave it blank where goods come from the depot, or go back to it."
    )
    raise pickups[0].error("type", message)


def _join(pickup: Record, dropoff: Record, name: str) -> None:
    amounts = [record.values.get("demand") for record in (pickup, dropoff)]
    if all(amounts) and amounts[0] != amounts[1]:
        raise dropoff.error("demand", f"Give the same amount as its pickup, in row {pickup.row}.")
    for field, value in pickup.values.items():
        own = f"pickup_{field}" if field in PLACE_FIELDS else field
        if own not in dropoff.values:
            dropoff.values[own], dropoff.cells[own] = value, pickup.cells.get(field, pickup.at)
    dropoff.values["id"], dropoff.pickup_details = name, pickup.details
