"""What a kind supplies to branch-and-cut and to VMND."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import psutil
from numpy.typing import ArrayLike

from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Report
from solvers.core.progress import Progress
from solvers.mip.model import ABSENT, Model, Row

# What it takes to build a model and solve its first relaxations, with time left to use them.
_VARIABLES_PER_SECOND = 10_000
_BYTES_PER_VARIABLE = 4_000
_MOST_VARIABLES = 400_000
_ALWAYS_AFFORDABLE = 2_000

WORTHWHILE_VIOLATION = 1e-3
"""By how much a cut must remove a fractional point to be added."""

SolveFixed = Callable[[ArrayLike, ArrayLike], Floats | None]
"""Takes variables and values to fix them at, and gives the best point that it finds quickly."""


def affordable(variables: float, progress: Progress) -> bool:
    """Whether a model of this size is worth building. Ask before allocating it."""
    by_memory = psutil.virtual_memory().available / 2 / _BYTES_PER_VARIABLE
    by_time = _ALWAYS_AFFORDABLE + _VARIABLES_PER_SECOND * progress.remaining
    return variables <= min(by_time, by_memory, _MOST_VARIABLES)


class Neighborhood(NamedTuple):
    """A family of sub-MIPs around a point."""

    parts: Callable[[Floats], Sequence[ArrayLike]]
    """For a point, what each sub-MIP is about: a period, some routes, a vicinity."""
    free: Callable[[Floats, Ints], ArrayLike]
    """For a point and a part, the integer variables that may change. Continuous ones always may."""
    once: bool = False
    """Try each part once, and not in a cycle until none improves."""


class Formulation(ABC):
    """A relaxation of the problem as posted: some best plan is a point that costs no more.

    Every row and cut must keep that point. The model need not be exact, since plans count only
    once checked; but the bound rises no higher than the best point that is not cut off.
    """

    model: Model
    settings: Mapping[str, bool | int | float | str] = MappingProxyType({})
    """SCIP parameters, set after the shared ones."""

    def separate(self, values: Floats, integral: bool) -> Iterable[Row]:
        """Cuts for a point. Those that it does not violate are dropped.

        At an `integral` point, whose integer variables come rounded, a violated cut must be
        found if `plan` could not read the point.
        """
        return ()

    @abstractmethod
    def plan(self, values: Floats) -> Plan | None:
        """The plan for an integral point that `separate` let pass, repaired if need be."""

    def reject(self, values: Floats, report: Report | None) -> Iterable[Row]:
        """Cuts for a point that gave no plan, or one that is incomplete, illegal or dearer."""
        return ()

    @abstractmethod
    def values(self, plan: Plan) -> Floats | None:
        """The point of a checked plan, from `model.zeros()`, or None if it has none.

        Setting an `ABSENT` variable also says that it has none.
        """

    def deferred_variables(self) -> ArrayLike:
        """Variables that few good plans use. They start at 0, outside the LP, until priced in."""
        return ()

    def neighborhoods(self) -> Sequence[Neighborhood]:
        """For VMND, the cheapest first."""
        return ()

    def initialize(self, solve: SolveFixed) -> None:
        """For VMND with no plan yet: solve restrictions of the model, whose plans are offered."""
        return


def point_of(formulation: Formulation, report: Report | None) -> Floats | None:
    """The point of a complete plan, if the model has one."""
    values = formulation.values(report.plan) if report and report.feasible else None
    return None if values is None or values[ABSENT] else values
