"""Dates as people type them. A `ValueError` says what to change."""

import datetime as dt
import re
from collections.abc import Iterable

from app.formats.text import quoted

_NUMERIC = re.compile(r"(?<!\d)(\d{1,4})([-./])(\d{1,2})\2(\d{1,4})(?:,?\s+|$)")
_NAMED = re.compile(
    r"(?:(\d{1,2})[ -]([a-z]{3,9})\.?|([a-z]{3,9})\.? (\d{1,2})),?[ -](\d{4})(?:,?\s+|$)",
    re.IGNORECASE,
)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)


def is_date(text: str) -> bool:
    """Whether a text begins with a date."""
    return bool(_NUMERIC.match(text) or _NAMED.match(text) or re.match(r"\d{4}-\d\d-\d\dT", text))


class Dates:
    """Reads 02/03/2026 as the dates beside it show that it must be read."""

    def __init__(self) -> None:
        self._day_first: set[bool] = set()

    def learn_order(self, cells: Iterable[str]) -> None:
        for match in (match for cell in cells for match in _NUMERIC.finditer(cell)):
            first, second = int(match[1]), int(match[3])
            if len(match[4]) == 4 and max(first, second) > len(_MONTHS):
                self._day_first.add(first > second)

    def leading(self, text: str) -> tuple[dt.date, str] | None:
        """The date with which a text begins, and what follows it."""
        if match := _NUMERIC.match(text):
            parts = self._year_month_day(match)
        elif match := _NAMED.match(text):
            name = (match[2] or match[3]).lower()
            month = next((n for n, each in enumerate(_MONTHS, 1) if each.startswith(name)), 0)
            parts = int(match[5]), month, int(match[1] or match[4])
        else:
            return None
        try:
            return dt.date(*parts), text[match.end() :]
        except ValueError:
            raise ValueError(f"{quoted(text)} is no date. Write it as 2026-03-02 08:30.") from None

    def _year_month_day(self, match: re.Match[str]) -> tuple[int, int, int]:
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            return first, second, third
        orders = self._day_first
        if max(first, second) > len(_MONTHS) or first == second or match[2] == ".":
            orders = {second <= len(_MONTHS)}
        if len(orders) != 1 or len(match[4]) != 4:
            date = quoted(match[0].strip())
            raise ValueError(f"{date} could be two dates. Write it as 2026-03-02 08:30.")
        return (third, second, first) if True in orders else (third, first, second)
