"""What a module of `benchmarks.suites` is made of."""

import csv
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, NamedTuple

from app.formats import ImportOptions, read_problem
from benchmarks import suites
from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem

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
    file: Path | None = None
    """For a peer that reads the file itself."""
    beyond: tuple[str, ...] = ()
    """The suite's peers that cannot state this case, and so sit it out."""

    def altered(self, change: Callable[[Json], Json]) -> "Case":
        return replace(self, load=lambda: change(self.load()))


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
        return Case(path.stem, load, self.best_known(family, path.stem), group, path)

    def cases(self, family: str, groups: Mapping[str, str]) -> list[Case]:
        """The files of each group's pattern, as they stand."""
        return [
            self.case(path, family, group)
            for group, pattern in groups.items()
            for path in self.files(pattern)
        ]

    def table(self, name: str) -> list[dict[str, str]]:
        """The rows of a file of tab-separated values, or none if there is no such file."""
        path = self.root / name
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        return list(csv.DictReader(lines, delimiter="\t"))

    @cached_property
    def _listed(self) -> list[dict[str, str]]:
        return self.table("best_known.tsv")


@dataclass(frozen=True)
class Suite:
    name: str
    summary: str
    cases: Callable[[Data], Iterable[Case]]
    options: Options
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=lambda: {"routebound": {}})
    """Our runs on each case: a label, and what it changes in `options`."""
    alterations: Mapping[str, Callable[[Json], Json]] = field(default_factory=dict)
    """For some of the variants: how it changes the problem."""
    peers: tuple[str, ...] = ()
    """Any of `benchmarks.peers.PEERS`."""
    remark: Callable[[BaseProblem, Plan], str | None] | None = None
    """What a reader should know of a plan, if anything."""
    fleet_first: bool = False
    """References rank by vehicles, then distance. The cases' fixed costs must do the same."""
    matched_within: float | None = None
    """Also count the references that are matched within so many seconds."""


TEN_SECONDS = Options(time_limit=10, method="heuristic", threads=1)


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
