"""Faults in what a user sent, each with its place and a sentence on what to change."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

MAX_FAULTS = 50
_MAX_CANDIDATES = 2_000  # fuzzy matching is linear in these, once per fault


class Fault(NamedTuple):
    pointer: str
    """A JSON pointer, or the line and column of a file."""
    message: str


class InputError(ValueError):
    """Input that cannot be used as it stands."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults[:MAX_FAULTS])
        self.faults = faults[:MAX_FAULTS]

    def __str__(self) -> str:
        return "\n".join(f"{at}: {message}" if at else message for at, message in self.faults)

    def under(self, prefix: str) -> "InputError":
        """The same faults, seen from a document that holds this one at `prefix`."""
        return InputError(*(Fault(prefix + at, message) for at, message in self.faults))


def raise_faults(faults: Iterable[Fault]) -> None:
    """Raise an `InputError` for the first faults found, if there are any."""
    found = [fault for fault, _ in zip(faults, range(MAX_FAULTS), strict=False)]
    if found:
        raise InputError(*found)


def pointer(*parts: str | int) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in parts)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence naming the known word nearest to `word`, with a leading space, or nothing."""
    candidates = [name for name, _ in zip(known, range(_MAX_CANDIDATES), strict=False)]
    nearest = get_close_matches(word[:100], candidates, n=1, cutoff=0.5)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
