"""The units that a header or a cell may name."""

import re

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minuten", "minutos", "minuti"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std", "uur", "horas", "ore"), 3600),
}
METRES = {"m": 1, "metres": 1, "meters": 1, "km": 1000, "mi": 1609.344, "miles": 1609.344}
DEGREES = ("deg", "degrees", "wgs84")
MONEY = re.compile(r"[$€£¥₹]|\b(?:eur|euros?|usd|gbp|chf|cad|aud|brl|mxn|pln|sek|inr)\b", re.I)

# The size of each unit of a measure, in kilograms or in litres.
_MEASURES: dict[str, dict[str, float]] = {
    "weight": {
        **dict.fromkeys(("kg", "kgs", "kilo", "kilos", "kilogram", "kilograms"), 1),
        **dict.fromkeys(("t", "tonne", "tonnes"), 1000),
        **dict.fromkeys(("lb", "lbs", "pounds"), 0.45359237),
        "g": 0.001,
    },
    "volume": {
        **dict.fromkeys(("l", "ltr", "litre", "litres", "liter", "liters"), 1),
        **dict.fromkeys(("m3", "cbm"), 1000),
        **dict.fromkeys(("ft3", "cuft"), 28.316846592),
    },
}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]{1,12}[3³]?)\.?")


def measure_of(dimension: str) -> str | None:
    """`weight` or `volume`, for these two words and for their units."""
    return next((name for name, units in _MEASURES.items() if dimension in (name, *units)), None)


def conversion(source: str, target: str) -> float | None:
    """How many of `target` one of `source` is. None if they measure different things."""
    if source.removesuffix("s") == target.removesuffix("s"):
        return 1
    measure = measure_of(source)
    if measure is None or measure != measure_of(target):
        return None
    units = _MEASURES[measure]
    return 1 if measure in (source, target) else units[source] / units[target]


def split_unit(text: str) -> tuple[str, str]:
    """`29.6 kg` gives the number and the unit. Other text has an empty unit."""
    match = _WITH_UNIT.fullmatch(text[:100])
    return (match[1], match[2].casefold().replace("³", "3")) if match else (text, "")
