"""Which field a column's header stands for."""

import re
import unicodedata
from typing import Literal, NamedTuple

from app.formats.tables.units import DEGREES, METRES, MONEY, SECONDS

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
    "detail",
]
DETAILS = "details"

_NO_DIMENSIONS = {
    *("lat", "latitude", "lon", "lng", "longitude", "x", "y", "time", "date", "address"),
    *("no", "nr", "number", "id", "ref", "type", "class", "unit", "name", "phone", "notes"),
    *("due", "paid", "payable", "owed", "outstanding", "price", "value", "cost", "cod", "vat"),
    *("tax", "invoiced", "incl", "excl", "collect", "charge", "fee"),
}
_FILLERS = {"in", "en", "em", "gross", "brutto", "brut", "bruto", "lordo", "total", "ordered"}
_MAX_HEADER = 100
_GUESS = 1_000


class Meaning(NamedTuple):
    field: str
    form: Form
    rank: int
    """0 for the field's own name, and more for each later synonym."""
    unit: str = ""
    """The dimension of an amount, the unit of a duration or a distance, or a detail's key."""

    @property
    def is_guess(self) -> bool:
        """A guess gives way to a surer column, and to cells that do not fit it."""
        return self.rank >= _GUESS


class Vocabulary:
    def __init__(
        self,
        amount: str,
        fields: dict[str, tuple[Form, str]],
        measures: dict[str, str],
        details: dict[str, str],
    ) -> None:
        """Each table gives names, parted by spaces. Those after a `?` are guesses, and after `??`
        so is the field's own name.

        `measures` are headers such as "weight" that stand for a dimension of `amount`.
        """
        self.forms = {field: form for field, (form, _) in fields.items()}
        self._details = {
            _joined(name): key for key, names in details.items() for name in (key, *names.split())
        }
        self._meanings: dict[str, Meaning] = {}
        for field, (form, names) in fields.items():
            listed = f"? {field} {names[2:]}" if names.startswith("??") else f"{field} {names}"
            for name, rank in _ranked(listed):
                self._meanings[name] = Meaning(field, form, rank)
        for measure, names in measures.items():
            for name, rank in _ranked(names):
                for prefix in ("", "max", "total"):
                    self._meanings[prefix + name] = Meaning(amount, "amount", rank + 1, measure)

    def meaning(self, header: str) -> Meaning | None:
        parts = words(header)
        for length in range(len(parts), 0, -1):
            meaning = self._meanings.get("".join(parts[:length]))
            if meaning is None:
                continue
            if meaning.form == "amount" and MONEY.search(header[:_MAX_HEADER]):
                return None
            rest = "_".join(word for word in parts[length:] if word not in _FILLERS)
            if not rest:
                return meaning
            if is_unit(rest, meaning.form):
                return meaning._replace(unit=rest)
        return None

    def detail_key(self, header: str) -> str | None:
        """The usual key of a detail that sheets and the page know, such as `phone`."""
        return self._details.get(_joined(header))

    def field(self, name: str) -> Meaning | None:
        """A field by its own name, perhaps with a unit: `demand.kg`, or `service (min)`."""
        meaning = self.meaning(name)
        return meaning and meaning._replace(rank=0)


def is_unit(word: str, form: Form) -> bool:
    match form:
        case "amount":
            return _NO_DIMENSIONS.isdisjoint(word.split("_"))
        case "duration" | "time" | "spans":
            return word in SECONDS
        case "distance":
            return word in METRES
    return form == "coordinate" and word in DEGREES


def words(header: str) -> list[str]:
    """In lower case, and without the accents of Latin letters."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", header[:_MAX_HEADER])
    )
    plain = unicodedata.normalize("NFC", re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]+", "", spaced))
    return re.findall(r"[^\W_]+", plain.casefold())


def _joined(name: str) -> str:
    return "".join(words(name))


def _ranked(names: str) -> list[tuple[str, int]]:
    sure, _, guesses = names.partition("?")
    ranks = [*enumerate(sure.split()), *enumerate(guesses.split(), start=_GUESS)]
    return [(_joined(name), rank) for rank, name in ranks]
