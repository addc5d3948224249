"""What a file leaves unsaid. The same fields serve as query parameters and as flags."""

import datetime as dt
from typing import Annotated, Literal

import orjson
from pydantic import BeforeValidator, Field

from solvers.core.schema import Schema
from solvers.core.travel import Rounding

FormatName = Literal[
    "json",
    "vroom",
    "csv",
    "xlsx",
    "vrplib",
    "solomon",
    "cordeau",
    "li_lim",
    "darp",
    "sartori",
    "taillard",
    "dlp",
    "roaming",
    "split_delivery",
    "due_dates",
    "inventory",
]
Text = Annotated[str, Field(min_length=1, max_length=256, coerce_numbers_to_str=True)]
JsonText = Annotated[
    str,
    Field(min_length=1, max_length=10_000),
    BeforeValidator(lambda value: orjson.dumps(value).decode() if type(value) is dict else value),
]


class ImportOptions(Schema):
    format: FormatName | None = None
    """The file's format. Detected if left out."""
    vehicle_count: Annotated[int, Field(ge=1, le=10**9)] | None = None
    """How many vehicles there are of each type at each depot."""
    capacity: Text | None = None
    """What each vehicle carries: `800`, or for tables also `kg=800,pallets=6`."""
    rounding: Rounding | None = None
    """Of each leg between `x`/`y` coordinates. Defaults to what is usual for the format."""
    schedule: Literal["flexible", "inventory"] | None = None
    """How to read an inventory-routing file. Defaults to `inventory`."""
    depot: Text | None = None
    """In place of a vehicles table: `lat,lon`, `x,y`, or the id of a row of the orders."""
    shift: Text | None = None
    """The working hours of every vehicle in a table, such as `8:00-17:00`."""
    date: dt.date | None = None
    """The day of a table's clock times. Without it they are seconds since midnight."""
    timezone: Text | None = None
    """Of a table's times that have no offset: `Europe/Amsterdam` or `+01:00`."""
    travel: Literal["haversine", "road"] | None = None
    """For the `lat`/`lon` of tables and VROOM requests. Defaults to `haversine`."""
    encoding: Text | None = None
    """The text's encoding, such as `cp1250`. Detected if left out."""
    decimal: Literal["point", "comma"] | None = None
    """A table's decimal mark, where a number such as `1,250` could be read both ways."""
    columns: JsonText | None = None
    """A JSON map from a table's headers to fields, which overrides the guess:
    `{"Deliver By": "window_end", "Amount": "details"}`."""
    pins: JsonText | None = None
    """A JSON map from a table's row numbers to the coordinates that those rows get:
    `{"7": [52.09, 5.12]}`."""
    incompatible: Text | None = None
    """Pairs of a table's `goods` that never share a trip: `food+paint,food+fuel`."""
