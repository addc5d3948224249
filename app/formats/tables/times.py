"""Times, spans and durations as people type them. A `ValueError` says what to change."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

from app.formats.options import ImportOptions
from app.formats.tables.dates import Dates
from app.formats.tables.grid import Cell
from app.formats.tables.headers import SECONDS
from app.formats.tables.numbers import read_number
from app.formats.text import quoted
from solvers.core.errors import Fault, InputError

Time = float | str
"""A number, or an ISO 8601 timestamp."""

_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d))?|h|(?:\.(\d\d))?(?=\s*[ap]))\s*(?:([ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)
_BETWEEN_SPANS = re.compile(r"[;|\n]|,\s|\]\s*,\s*\[|(?<=:\d\d),")
_WITHIN_SPAN = (r"\s(?:-|to)\s|[\u2013\u2014]|\.\.", "/", "-")
_LONGEST = 1_000
_HOUR = 3600
_OPEN_END = 10**9
_OPEN_SPAN = dt.timedelta(days=7)


class Times:
    """Reads the times of one problem, and notes in which forms they came."""

    def __init__(self, options: ImportOptions) -> None:
        self._date = options.date
        self._zone = _zone(options.timezone) if options.timezone else None
        if self._date and not self._zone:
            message = "With `date`, give this too, such as Europe/Amsterdam or +01:00."
            raise InputError(Fault("/timezone", message))
        self.dates = Dates()
        self.saw_clock = False
        self.bare: list[tuple[float, str]] = []
        """The times that were plain numbers of no stated unit, and where they stand."""

    def time(self, cell: Cell, mark: str | None, unit: str, at: str) -> Time:
        text = cell.strip() if isinstance(cell, str) else ""
        if (seconds := _clock(text)) is not None:
            self.saw_clock = True
            return seconds if self._date is None else self._on(self._date, seconds)
        if (dated := self.dates.leading(text)) and (seconds := _clock(dated[1])) is not None:
            return self._on(dated[0], seconds)
        if re.match(r"\d{4}-\d\d-\d\d[T ]", text):
            return self._stamp(_iso(text))
        if not re.fullmatch(r"[-+\d\s.,'eE]*", text) or text.count("-") > 1:
            raise _not_a_time(text)
        number = read_number(cell, mark)
        if number and not unit:
            self.bare.append((number, at))
        return number * SECONDS.get(unit, 1)

    def spans(self, cell: Cell, mark: str | None, unit: str, at: str) -> list[list[Time]]:
        """From `8:00-12:00; 13:00-17:00`, or the same as JSON."""
        text = str(cell)
        if len(text) > _LONGEST:
            raise ValueError(f"Keep this to {_LONGEST:,} characters.")
        if text.startswith("["):
            text = re.sub(r'[]["]', "", re.sub(r"\]\s*,", ";", text)).replace(",", " to ")
        parts = [part for part in _BETWEEN_SPANS.split(text) if part.strip()]
        return [[self.time(end, mark, unit, at) for end in _ends(part)] for part in parts]

    def _on(self, date: dt.date, seconds: int) -> str:
        return self._stamp(dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=seconds))

    def _stamp(self, moment: dt.datetime) -> str:
        if moment.tzinfo is None and self._zone is None:
            raise ValueError("This has no offset. Set `timezone`, such as Europe/Amsterdam.")
        return (moment if moment.tzinfo else moment.replace(tzinfo=self._zone)).isoformat()


def closed_span(opens: Time | None, closes: Time | None) -> list[Time]:
    """A span of which one end may be blank, with that end too far off to matter."""
    if opens is not None and closes is not None:
        return [opens, closes]
    given = closes if opens is None else opens
    assert given is not None
    if isinstance(given, str):
        far = dt.datetime.fromisoformat(given) + (-_OPEN_SPAN if opens is None else _OPEN_SPAN)
        return [far.isoformat(), given] if opens is None else [given, far.isoformat()]
    return [min(0, given), given] if opens is None else [given, given + _OPEN_END]


def read_duration(cell: Cell, mark: str | None, unit: str, short: bool) -> float:
    """`short` durations are those where 5:00 may well mean five minutes."""
    text = cell.lower() if isinstance(cell, str) else ""
    if match := re.fullmatch(r"(\d{1,4})[:h](\d\d)(?::(\d\d))?", text):
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        if short and hours and match[3] is None and ":" in text:
            raise ValueError(f"{quoted(cell)} could be hours or minutes. Write it as 0:05:00.")
        return hours * _HOUR + minutes * 60 + seconds
    if (match := re.fullmatch(r"([\d.,]{1,20})\s*([a-z]+)\.?", text)) and match[2] in SECONDS:
        cell, unit = match[1], match[2]
    return read_number(cell, mark) * SECONDS.get(unit, 1)


def _clock(text: str) -> int | None:
    match = _CLOCK.fullmatch(text)
    if match is None:
        return None
    hours, minutes, seconds = int(match[1]), int(match[2] or match[4] or 0), int(match[3] or 0)
    if max(minutes, seconds) > 59 or hours > (12 if match[5] else 47):
        raise _not_a_time(text)
    if match[5]:
        hours = hours % 12 + 12 * (match[5].lower() == "p")
    return hours * _HOUR + minutes * 60 + seconds


def _iso(text: str) -> dt.datetime:
    try:
        return dt.datetime.fromisoformat(text)
    except ValueError:
        raise _not_a_time(text) from None


def _ends(span: str) -> list[str]:
    for separator in _WITHIN_SPAN:
        ends = re.split(separator, span)
        if len(ends) == 2 and all(end.strip() for end in ends):
            return ends
    raise ValueError(f"{quoted(span)} is not a span of time. Write it as 8:30-12:00.")


def _not_a_time(text: str) -> ValueError:
    return ValueError(f"{quoted(text)} is not a time. Write 8:30, 2:15 PM or 2026-03-02 08:30.")


def _zone(name: str) -> dt.tzinfo:
    try:
        if re.fullmatch(r"Z|[-+ ]\d\d:?\d\d", name):  # in a query, a bare + arrives as a space
            return dt.datetime.strptime(name.replace(" ", "+"), "%z").tzinfo or dt.UTC
        return ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        message = f"{quoted(name)} is not a time zone. Give one like Europe/Amsterdam or +01:00."
        raise InputError(Fault("/timezone", message)) from None
