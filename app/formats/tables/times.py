"""Times, spans and durations as people type them. A `ValueError` says what to change."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

from app.formats.options import ImportOptions
from app.formats.tables.dates import Dates
from app.formats.tables.grid import Cell
from app.formats.tables.numbers import read_number
from app.formats.tables.units import SECONDS
from app.formats.text import quoted
from solvers.core.errors import Fault, InputError

Time = float | str
"""A number, or an ISO 8601 timestamp."""

_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d))?|h|(?:\.(\d\d))?(?=\s*[ap]))\s*(?:([ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)
_BETWEEN_SPANS = re.compile(r"[;|\n]|,\s|\]\s*,\s*\[|(?<=:\d\d),")
_WITHIN_SPAN = (r"\s(?:-|to|until|and|bis|tot|à|a)\s|[\u2013\u2014]|\.\.", "/", "-")
_LONGEST = 1_000
_HOUR = 3600
DAY = 24 * _HOUR
_LAST_DOUBTFUL_HOUR = 7 * _HOUR
_FOUR_DIGITS = re.compile(r"\d{4}")
_MERIDIEM = re.compile(r"[ap]\.?\s?m\.?$", re.IGNORECASE)
_ANY_TIME = (
    r"any ?(time)?|all ?-?day|none|n/?a|flexible|open|-|\u2013|\u2014|jederzeit|ganztags|egal|"
    r"toute la journée|todo el día|qualquer hora|tutto il giorno|hele dag"
)
_HALF_DAYS = {
    r"a\.?m\.?|mornings?|vormittags?|matin|mañana|manhã|mattina|ochtend": ["", "12:00"],
    r"p\.?m\.?|afternoons?|nachmittags?|après-midi|tarde|pomeriggio|middag": ["12:00", ""],
}
_BEFORE = re.compile(
    r"(?:(?:before|by|until|till|pre|bis|vor|avant|antes de(?: las)?|até|entro(?: le)?|voor|tot)"
    r"\s|<=?)\s*",
    re.IGNORECASE,
)
_AFTER = re.compile(
    r"(?:(?:after|from|between|ab|nach|von|après|dès|de|desde|após|dopo(?: le)?|vanaf|van|na)"
    r"\s|>=?)\s*",
    re.IGNORECASE,
)


class Clock(int):
    """A time of day, in seconds since midnight. `hours.py` settles on which day it falls."""


Reading = float | str | dt.date
"""A `Clock`, a plain number, an ISO 8601 timestamp, or a whole day."""
Span = list[Reading | None]
"""From and to. An end that is None is open."""


def is_window_word(text: str) -> bool:
    return any(re.fullmatch(words, text, re.IGNORECASE) for words in (_ANY_TIME, *_HALF_DAYS))


class Times:
    """Reads the times of one problem, and notes in which forms they came."""

    def __init__(self, options: ImportOptions, geographic: bool) -> None:
        self._date = options.date
        self._geographic = geographic
        self.zone = _zone(options.timezone) if options.timezone else None
        if self._date and not self.zone:
            message = "With `date`, give this too, such as Europe/Amsterdam or +01:00."
            raise InputError(Fault("/timezone", message))
        self.dates = Dates()
        self.saw_clock = False
        self.bare: list[tuple[float, str]] = []
        """The times that were plain numbers of no stated unit, and where they stand."""

    def time(self, cell: Cell, mark: str | None, unit: str, at: str) -> Reading | None:
        text = cell.strip() if isinstance(cell, str) else ""
        if re.fullmatch(_ANY_TIME, text, re.IGNORECASE):
            return None
        if (seconds := _clock(text)) is not None:
            self.saw_clock = True
            return Clock(seconds)
        if (dated := self.dates.leading(text)) and not dated[1]:
            self._on(dated[0], 0)  # which asks for a time zone now, while the cell is known
            return dated[0]
        if dated and (seconds := _clock(dated[1])) is not None:
            return self._on(dated[0], seconds)
        if re.match(r"\d{4}-\d\d-\d\d[T ]", text):
            return self._stamp(_iso(text))
        if not re.fullmatch(r"[-+\d\s.,'eE]*", text) or text.count("-") > 1:
            raise _not_a_time(text)
        number = read_number(cell, mark)
        if number and not unit:
            self.bare.append((number, at))
        return number * SECONDS.get(unit, 1)

    def spans(self, cell: Cell, mark: str | None, unit: str, at: str) -> list[Span]:
        """From `8:00-12:00; 13:00-17:00`, the same as JSON, or words such as `before 12:00`."""
        text = str(cell)
        if len(text) > _LONGEST:
            raise ValueError(f"Keep this to {_LONGEST:,} characters.")
        if re.fullmatch(_ANY_TIME, text, re.IGNORECASE):
            return []
        in_hours = self._geographic and not unit and not text.startswith("[")
        if text.startswith("["):
            text = re.sub(r'[]["]', "", re.sub(r"\]\s*,", ";", text)).replace(",", " to ")
        parts = [part.strip() for part in _BETWEEN_SPANS.split(text) if part.strip()]
        return [
            [self.time(end, mark, unit, at) if end else None for end in _ends(part, in_hours)]
            for part in parts
        ]

    def settled(self, time: Reading, closes: bool = False) -> Time:
        """As the problem has it. A whole day opens at its start, and closes at its end."""
        if isinstance(time, dt.date):
            return self._on(time, DAY - 1 if closes else 0)
        if isinstance(time, Clock):
            return int(time) if self._date is None else self._on(self._date, time)
        return time

    def _on(self, date: dt.date, seconds: int) -> str:
        return self._stamp(dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=seconds))

    def _stamp(self, moment: dt.datetime) -> str:
        if moment.tzinfo is None and self.zone is None:
            raise ValueError("This has no offset. Set `timezone`, such as Europe/Amsterdam.")
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).isoformat()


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
    match = _CLOCK.fullmatch(re.sub(r"(?i)\s(uhr|uur|hrs)$|(?<=:\d\d)\s?h$", "", text[:100]))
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


def _ends(span: str, in_hours: bool) -> list[str]:
    """An open end is empty. With `in_hours`, plain numbers such as 9-12 are hours of the day."""
    for words, ends in _HALF_DAYS.items():
        if re.fullmatch(words, span, re.IGNORECASE):
            return ends
    if re.fullmatch(r"\d{1,4}([-./])\d\d?\1\d{1,4}", span):
        return [span, span]
    before, after = _BEFORE.match(span), _AFTER.match(span)
    rest = span[word.end() :] if (word := before or after) else span
    for separator in _WITHIN_SPAN:
        ends = [end.strip() for end in re.split(separator, rest)]
        if len(ends) == 2 and all(ends):
            return _as_clock_times(span, ends, in_hours)
    if word:
        end = _from_hours(rest) if in_hours else None
        return ["", end or rest] if before else [end or rest, ""]
    raise ValueError(f"{quoted(span)} is not a span of time. Write it as 8:30-12:00.")


def _as_clock_times(span: str, ends: list[str], in_hours: bool) -> list[str]:
    """One end's AM or PM tells the other's: 1:00-3:00 PM, 11-1 PM, and also 9-5."""
    are_bare = [_from_hours(end) is not None for end in ends]
    has_half = [bool(_MERIDIEM.search(end)) for end in ends]
    may_be_seconds = any(map(_FOUR_DIGITS.fullmatch, ends)) and not re.fullmatch(r"0\d{3}", ends[0])
    if may_be_seconds or not (in_hours or any(has_half)):
        return ends
    texts = [_from_hours(end) or end for end in ends]
    opens, closes = _clock(texts[0]), _clock(texts[1])
    if opens is None or closes is None:
        return ends
    noon = DAY // 2
    if has_half == [False, True] and _HOUR <= opens < noon and opens + noon <= closes:
        opens += noon
    elif not has_half[1] and (has_half[0] or all(are_bare)) and closes < opens < closes + noon:
        closes += noon if opens < noon + _HOUR or has_half[0] else 0
    elif all(are_bare) and opens >= _HOUR and closes <= _LAST_DOUBTFUL_HOUR and ends[0][0] != "0":
        raise ValueError(f"{quoted(span)} could be night or afternoon. Write it as 13:00-15:00.")
    return [f"{time // _HOUR}:{time // 60 % 60:02}:{time % 60:02}" for time in (opens, closes)]


def _from_hours(text: str) -> str | None:
    """`9`, `8.30` and `0830` as clock times."""
    match = re.fullmatch(r"([01]?\d|2[0-4])(?:\.([0-5]\d))?|(0\d|1\d|2[0-4])([0-5]\d)", text)
    return match and f"{match[1] or match[3]}:{match[2] or match[4] or '00'}"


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
