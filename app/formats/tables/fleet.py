"""The options that stand in for a vehicles table, or override its columns."""

import re
from copy import deepcopy

from app.formats.options import ImportOptions
from app.formats.tables.numbers import read_number
from app.formats.tables.places import read_pair
from app.formats.tables.table import Record
from app.formats.tables.times import Times
from app.formats.tables.units import split_unit
from app.formats.text import quoted
from solvers.core.errors import Fault, InputError, suggestion

_COORDINATES = ("lat", "lon", "x", "y")
_DEPOT_ID = "depot"


def default_fleet(orders: list[Record]) -> list[Record]:
    """One type of vehicle, with as many as could be of use."""
    values = {"id": "vehicle", "count": max(len(orders), 1)}
    return [Record("/depot", values, {"id": "/depot", "capacity": "/capacity", "shift": "/shift"})]


def take_depot(orders: list[Record], vehicles: list[Record], options: ImportOptions) -> None:
    """Start the vehicles at `depot`. A row of the orders that is the depot stops being an order."""
    homeless = [v for v in vehicles if v.values.keys().isdisjoint(("start", *_COORDINATES))]
    if options.depot is None and not homeless:
        return
    wanted = (options.depot or _DEPOT_ID).casefold()
    row = next((order for order in orders if order.values.get("id", "").casefold() == wanted), None)
    if row is None and options.depot is None:
        return
    if row is None and options.depot is not None:
        _require_known(options.depot, orders, vehicles)
    for vehicle in vehicles if options.depot else homeless:
        for name in _COORDINATES:
            vehicle.values.pop(name, None)
            if row is not None and name in row.values:
                vehicle.values[name], vehicle.cells[name] = row.values[name], row.cells[name]
        start = row.values.get("location", row.values["id"]) if row else options.depot
        vehicle.values["start"], vehicle.cells["start"] = start, "/depot"
        if row is not None and vehicle.values.keys().isdisjoint(("shift_start", "shift_end")):
            _work_while_open(vehicle, row)
    if row is not None:
        orders.remove(row)


def _require_known(depot: str, orders: list[Record], vehicles: list[Record]) -> None:
    names = {r.values.get(name) for r in (*orders, *vehicles) for name in ("location", "end")}
    if depot not in names and read_pair(depot) is None:
        advice = suggestion(depot, (order.values.get("id", "") for order in orders))
        message = f"No row has the id {quoted(depot)}.{advice} Give a row's id, or coordinates."
        raise InputError(Fault("/depot", message))


def _work_while_open(vehicle: Record, depot: Record) -> None:
    hours = {"windows": "shift", "window_start": "shift_start", "window_end": "shift_end"}
    if "shift" not in vehicle.values:
        for source in hours.keys() & depot.values.keys():
            vehicle.values[hours[source]] = deepcopy(depot.values[source])
            vehicle.cells[hours[source]] = depot.cells[source]


def override(vehicles: list[Record], options: ImportOptions, times: Times) -> None:
    given: dict[str, tuple[str, object]] = {}
    if options.vehicle_count is not None:
        given["count"] = "/vehicle_count", options.vehicle_count
    if options.capacity is not None:
        given["capacity"] = "/capacity", read_capacity(options.capacity)
    if options.shift is not None:
        try:
            given["shift"] = "/shift", times.spans(options.shift, ".", "", "/shift")
        except (ValueError, OverflowError) as error:
            raise InputError(Fault("/shift", str(error))) from None
    for vehicle in vehicles:
        for name, (at, value) in given.items():
            vehicle.values[name], vehicle.cells[name] = deepcopy(value), at
        if "shift" in given:
            vehicle.values.pop("shift_start", None)
            vehicle.values.pop("shift_end", None)


def read_capacity(text: str) -> dict[str, float]:
    parts = [part.rpartition("=") for part in re.split("[,;]", text)]
    try:
        named = [(name.strip().casefold(), *split_unit(value)) for name, _, value in parts]
        capacity = {name or unit: read_number(value, ".") for name, value, unit in named}
    except ValueError:
        capacity = {}
    if len(capacity) != len(parts) or ("" in capacity and len(parts) > 1):
        raise InputError(Fault("/capacity", "Give a number, or several as kg=800,pallets=6."))
    return capacity
