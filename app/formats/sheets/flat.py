"""A plan as a driver's sheet: CSV with one row for each stop."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from app.formats.sheets.briefing import Briefing, clock_time

_COLUMNS = (
    *("period", "vehicle", "unit", "stop", "type", "order", "location", "lat", "lon", "x", "y"),
    *("time", "arrival", "start", "departure", "quantity", "load", "note"),
    *("windows", "km", "details", "vehicle_details"),
)
_TIMES = ("arrival", "start", "departure")
_ALWAYS = {"vehicle", "unit", "stop", "type", "order", "location"}
_FORMULA_SIGNS = ("=", "+", "-", "@")


def driver_sheet(plan: Mapping[str, Any], briefings: Sequence[Briefing] = ()) -> str:
    """Orders that are left out come last. Columns that no row fills are left out."""
    rows = [_flat(row) for row in _rows(plan, briefings)]
    used = dict.fromkeys([*_ALWAYS, *(name for row in rows for name in row)])
    header = [name for column in _COLUMNS for name in used if name.partition(".")[0] == column]
    sheet = io.StringIO()
    writer = csv.writer(sheet)
    writer.writerow(header)
    writer.writerows([_cell(row.get(name, "")) for name in header] for row in rows)
    text = sheet.getvalue()
    return text if text.isascii() else "\ufeff" + text  # or Excel would garble the accents


def _rows(plan: Mapping[str, Any], briefings: Sequence[Briefing]) -> Iterator[dict[str, Any]]:
    for index, route in enumerate(plan.get("routes", ())):
        whose = {name: route.get(name) for name in ("period", "vehicle", "unit")}
        whose["vehicle_details"] = route.get("details")
        in_seconds = any("lat" in stop for stop in route["stops"])
        for number, stop in enumerate(route["stops"]):
            time = clock_time(stop.get("start", stop.get("departure")), in_seconds)
            times = {name: _rounded(stop[name]) for name in _TIMES if name in stop}
            row = {**stop, **whose, **times, "stop": number, "time": time, "note": _note(stop)}
            if briefings:
                call = briefings[index].calls[number]
                row |= {
                    "windows": call.windows or None,
                    "km": call.distance if in_seconds else None,
                }
            yield row
    for left_out in plan.get("unassigned", ()):
        note = left_out.get("detail") or left_out["reason"]
        yield {"type": "unassigned", "order": left_out["order"], "note": note}


def _rounded(time: float | str) -> float | str:
    return re.sub(r"\.\d+", "", time) if isinstance(time, str) else round(time, 2)


def _note(stop: Mapping[str, Any]) -> str | None:
    if partner := stop.get("with"):
        return f"Swap with {partner['vehicle']} {partner.get('unit', 1)}"
    return "Done" if stop.get("done") else stop.get("id")


def _flat(row: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name in _COLUMNS:
        value = row.get(name)
        if isinstance(value, dict):
            flat |= {f"{name}.{dimension}": amount for dimension, amount in value.items()}
        elif value is not None:
            flat[name] = value
    return flat


def _cell(value: object) -> str:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe comes first."""
    if isinstance(value, float):
        return f"{value:z.7f}".rstrip("0").rstrip(".")
    text = str(value)
    risky = text.lstrip().startswith(_FORMULA_SIGNS) or text.startswith(("\t", "\r"))
    return "'" + text if risky and isinstance(value, str) else text
