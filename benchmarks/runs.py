"""What is kept of each run, and the file that keeps it."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from benchmarks.suite import Reference
from solvers.core.gaps import OPTIMAL_GAP
from solvers.core.options import Options
from solvers.core.progress import Sense

_POINTS_PER_DECADE = 40


class Point(NamedTuple):
    time: float
    value: float


class Run(BaseModel):
    suite: str
    case: str
    solver: str
    options: Options
    group: str = ""
    reference: Reference | None = None
    sense: Sense = "minimize"
    fixed_cost: float = 0
    """Per vehicle, where references rank by fleet first and list only the distance."""

    failure: str | None = None
    """Why there is no complete plan."""
    objective: float | None = None
    """Of the final plan, as our checker costs it."""
    vehicles: int | None = None
    bound: float | None = None
    gap: float | None = None
    elapsed: float = 0
    time_to_best: float | None = None
    time_to_proof: float | None = None
    plans: list[Point] = []
    bounds: list[Point] = []
    warnings: dict[str, str] = {}

    @property
    def key(self) -> tuple[str, str, str, str]:
        return self.suite, self.case, self.solver, self.options.model_dump_json()

    @property
    def best_known(self) -> float | None:
        """The reference as an objective of the problem that was solved."""
        if self.reference is None:
            return None
        return self.reference.value + self.fixed_cost * (self.reference.vehicles or 0)

    def matched(self, within: float = math.inf) -> bool | None:
        if self.reference is None or self.best_known is None:
            return None
        time = self.time_to_reach(self.best_known, self.reference.slack)
        return time is not None and time <= within

    @property
    def fleet_matched(self) -> bool | None:
        if self.reference is None or self.reference.vehicles is None or not self.fixed_cost:
            return None
        return self.vehicles is not None and self.vehicles <= self.reference.vehicles

    def excess(self, objective: float | None) -> float | None:
        """How much worse than the reference, as a fraction of its listed value."""
        if objective is None or self.best_known is None or not self.reference:
            return None
        return self._sign * (objective - self.best_known) / (abs(self.reference.value) or 1)

    def beats(self, first: float, second: float, slack: float = 0) -> bool:
        """Whether the first value is the better objective, by more than rounding."""
        return self._sign * (second - first) > slack + OPTIMAL_GAP * max(1, abs(first))

    def objective_at(self, time: float) -> float | None:
        """Of the last plan that had been reported by then."""
        return next((value for at, value in reversed(self.plans) if at <= time), None)

    def time_to_reach(self, objective: float, slack: float = 0) -> float | None:
        times = (time for time, value in self.plans if not self.beats(objective, value, slack))
        return next(times, None)

    @property
    def _sign(self) -> int:
        return 1 if self.sense == "minimize" else -1


def thinned(points: Iterable[Point]) -> list[Point]:
    """The first point, and the last of each short stretch of logarithmic time."""
    kept: dict[float, Point] = {}
    for time, value in points:
        stretch = math.floor(_POINTS_PER_DECADE * math.log10(max(time, 1e-3)))
        kept[stretch if kept else -math.inf] = Point(round(time, 4), value)
    return list(kept.values())


class Results:
    """Runs, one to a line of a file that is only appended to. A later line replaces its like."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.runs: dict[tuple[str, str, str, str], Run] = {}
        for line in path.read_bytes().splitlines() if path and path.exists() else ():
            try:
                run = Run.model_validate_json(line)
            except ValidationError as error:
                if error.errors()[0]["type"] == "json_invalid":
                    continue  # cut short by an interruption, so that run is made again
                raise
            self.runs[run.key] = run

    def find(self, planned: Run) -> Run | None:
        """Its outcome, judged by the reference and group that the suite gives today."""
        run = self.runs.get(planned.key)
        listed = {"reference": planned.reference, "group": planned.group}
        return run.model_copy(update=listed) if run else None

    def add(self, run: Run) -> None:
        self.runs[run.key] = run
        if self._path is not None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + run.model_dump_json(exclude_defaults=True))
