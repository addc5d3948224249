"""What a module of `benchmarks.suites` is made of."""

import csv
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, NamedTuple

from app.formats import ImportOptions, read_problem
from benchmarks import suites
from solvers.core.options import Options

Json = dict[str, Any]

_EXACT_ROUNDINGS = ("nint", "nint+closure", "trunc1", "explicit")


class Reference(NamedTuple):
    """The objective of a published plan for the very same problem, so no bound may pass it."""

    value: float
    slack: float = 0
    """How far the listed value may be off through rounding: 0.01 for two decimals."""
    vehicles: int | None = None
    """The size of its fleet, where that is listed."""


@dataclass(frozen=True)
class Case:
    name: str
    load: Callable[[], Json]
    """Reads or generates the problem, as JSON. Not timed."""
    reference: Reference | None = None
    group: str = ""
    """The row of the summary that it counts toward."""


@dataclass(frozen=True)
class Data:
    """The folder of instance files, with `best_known.tsv` at its top."""

    root: Path

    def files(self, *patterns: str) -> list[Path]:
        """The matches of each pattern, with numbers in their names in numeric order."""
        return [
            path for pattern in patterns for path in sorted(self.root.glob(pattern), key=_natural)
        ]

    def read(self, path: Path | str, **options: Any) -> Json:
        """A file's problem. `options` are those of `ImportOptions`."""
        return read_problem((self.root / path).read_bytes(), ImportOptions(**options)).document

    def best_known(self, family: str, name: str, rounding: str | None = None) -> Reference | None:
        for row in self._listed:
            same_rounding = rounding in (None, row["rounding"])
            if row["family"] == family and row["instance"] == name and same_rounding:
                return _reference(row)
        return None

    def case(self, path: Path, family: str, group: str = "", **options: Any) -> Case:
        """A file as it stands, with its listed value."""
        load = partial(self.read, path, **options)
        return Case(path.stem, load, self.best_known(family, path.stem), group)

    @cached_property
    def _listed(self) -> list[dict[str, str]]:
        path = self.root / "best_known.tsv"
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        return list(csv.DictReader(lines, delimiter="\t"))


@dataclass(frozen=True)
class Suite:
    name: str
    summary: str
    cases: Callable[[Data], Iterable[Case]]
    options: Options
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=lambda: {"routebound": {}})
    """Our runs on each case: a label, and what it changes in `options`."""
    peers: tuple[str, ...] = ()
    """Any of `pyvrp`, `vroom` and `ortools`."""
    fleet_first: bool = False
    """References rank by vehicles, then distance. The cases' fixed costs must do the same."""
    matched_within: float | None = None
    """Also count the references that are matched within so many seconds."""


def find_suites() -> dict[str, Suite]:
    modules = (import_module(f"{suites.__name__}.{m.name}") for m in iter_modules(suites.__path__))
    return {suite.name: suite for module in modules for suite in getattr(module, "SUITES", ())}


def _reference(row: Mapping[str, str]) -> Reference:
    value = float(row["value"])
    decimals = len(row["value"].partition(".")[2])
    slack = 0 if row["rounding"] in _EXACT_ROUNDINGS else 10.0 ** -max(decimals, 1)
    if row["rounding"] == "round3":
        slack = 1e-4 * value  # each arc was rounded, and we read the file unrounded
    fleet = re.search(r"vehicles=(\d+)", row["source"])
    return Reference(value, slack, int(fleet[1]) if fleet else None)


def _natural(path: Path) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]
