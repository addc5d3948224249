"""Which field a column's header stands for."""

import re
import unicodedata
from typing import Literal, NamedTuple

Form = Literal[
    "text",
    "list",
    "flag",
    "number",
    "coordinate",
    "amount",
    "duration",
    "distance",
    "time",
    "spans",
]

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
}
METRES = {"m": 1, "metres": 1, "meters": 1, "km": 1000, "mi": 1609.344, "miles": 1609.344}
_NO_DIMENSIONS = {"lat", "latitude", "lon", "lng", "longitude", "x", "y", "time", "date", "address"}
_MEASURES = ("weight", "volume", "pallets", "kg")
_MAX_HEADER = 100


class Meaning(NamedTuple):
    field: str
    form: Form
    rank: int
    """0 for the field's own name, and more for each later synonym."""
    unit: str = ""
    """The dimension of an amount, or the unit of a duration or a distance."""


class Vocabulary:
    def __init__(self, amount: str, fields: dict[str, tuple[Form, str]]) -> None:
        """`fields` gives each one's form and synonyms. A bare "weight" is part of `amount`."""
        self.fields = list(fields)
        self._meanings = {
            re.sub(r"[._]", "", name): Meaning(field, form, rank)
            for field, (form, synonyms) in fields.items()
            for rank, name in enumerate([field, *synonyms.split()])
        }
        for measure in _MEASURES:
            for name in (measure, f"max{measure}", f"total{measure}"):
                self._meanings[name] = Meaning(amount, "amount", 1, measure)

    def meaning(self, header: str) -> Meaning | None:
        words = _words(header[:_MAX_HEADER])
        for length in range(len(words), 0, -1):
            meaning = self._meanings.get("".join(words[:length]))
            if meaning is None:
                continue
            rest = "_".join(word for word in words[length:] if word != "in")
            if not rest:
                return meaning
            if _is_unit(rest, meaning.form):
                return meaning._replace(unit=rest)
        return None


def _is_unit(word: str, form: Form) -> bool:
    match form:
        case "amount":
            return _NO_DIMENSIONS.isdisjoint(word.split("_"))
        case "duration" | "time" | "spans":
            return word in SECONDS
        case "distance":
            return word in METRES
    return form == "coordinate" and word in ("deg", "degrees", "wgs84")


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", spaced.casefold())


_PLACE: dict[str, tuple[Form, str]] = {
    "lat": ("coordinate", "latitude start_lat start_latitude depot_lat depot_latitude"),
    "lon": (
        "coordinate",
        "lng long longitude start_lon start_lng start_longitude depot_lon depot_lng "
        "depot_longitude",
    ),
    "x": ("coordinate", "x_coord x_coordinate start_x depot_x"),
    "y": ("coordinate", "y_coord y_coordinate start_y depot_y"),
}

ORDERS = Vocabulary(
    "demand",
    {
        "id": (
            "text",
            "order_id order_no order_number order job_id stop_id reference ref customer_id name "
            "customer customer_name stop",
        ),
        "location": ("text", "location_id coordinates"),
        **_PLACE,
        "demand": ("amount", "qty quantity amount load units"),
        "pickup": ("amount", "returns"),
        "service": ("duration", "service_time service_duration duration stop_time"),
        "windows": ("spans", "window time_window time_windows delivery_window"),
        "window_start": (
            "time",
            "window_from window_open time_window_start tw_start earliest from time_from start "
            "start_time open opens ready ready_time",
        ),
        "window_end": (
            "time",
            "window_to window_close time_window_end tw_end latest to time_to until end end_time "
            "close closes due due_time deadline",
        ),
        "release": ("time", "release_time"),
        "skills": ("list", "skill required_skills"),
        "vehicles": ("list", "allowed_vehicles"),
        "penalty": ("number", ""),
    },
)

VEHICLES = Vocabulary(
    "capacity",
    {
        "id": ("text", "vehicle_id vehicle name vehicle_name vehicle_type type driver"),
        "count": ("number", "vehicle_count number_of_vehicles qty quantity"),
        "start": ("text", "depot start_location location"),
        **_PLACE,
        "end": ("text", "end_location"),
        "end_lat": ("coordinate", "end_latitude"),
        "end_lon": ("coordinate", "end_lng end_longitude"),
        "end_x": ("coordinate", ""),
        "end_y": ("coordinate", ""),
        "open": ("flag", "open_route"),
        "capacity": ("amount", "cap max_load payload"),
        "skills": ("list", "skill"),
        "shift": ("spans", "hours working_hours time_window"),
        "shift_start": ("time", "shift_from start_time from earliest"),
        "shift_end": ("time", "shift_to end_time to until latest"),
        "max_duration": ("duration", "max_time"),
        "max_distance": ("distance", "range"),
        "reload_at": ("list", ""),
        "reload_time": ("duration", ""),
        "max_trips": ("number", ""),
        "break_duration": ("duration", "break"),
        "break_windows": ("spans", "break_window"),
        "cost.fixed": ("number", "fixed_cost fixed"),
        "cost.per_distance": ("number", "per_distance"),
        "cost.per_duration": ("number", "per_duration"),
        "cost.per_departure_delay": ("number", "per_departure_delay"),
    },
)
