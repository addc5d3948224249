"""What a kind of problem supplies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, TypeVar

from solvers.core.checking import Checker
from solvers.core.options import Method, Options
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem
from solvers.core.progress import Progress, Sense

ProblemT = TypeVar("ProblemT", bound=BaseProblem)

Run = Callable[[ProblemT, Options, Progress], None]
"""A method. It gives plans and bounds to `Progress`, and returns once that has stopped, when it
has nothing more to prove, or at once if the problem is too large for it."""


@dataclass(frozen=True)
class Solver(Generic[ProblemT]):
    """A kind's methods: the `SOLVER` of its `solver` module, which may load numba and SCIP."""

    search: Run[ProblemT]
    """Runs in threads until `progress.stopped`, each with its own seed."""
    quick_bound: Callable[[ProblemT], float]
    """A valid bound in about linear time; infinite where no complete plan can exist."""
    proofs: Mapping[Method, Run[ProblemT]]
    """Every method but `heuristic`, each run in a child process beside the search."""
    warm_up: Sequence[Callable[[], None]]
    """Between them these call every kernel, with the argument types of real use."""
    unaided: frozenset[Method] = frozenset()
    """Methods that run without the search beside them."""
    shortcut: Run[ProblemT] = lambda problem, options, progress: None
    """Runs first under `auto`, to prove a tiny problem in less time than a fork would take."""
    make_optional: Callable[[ProblemT, frozenset[str]], ProblemT] | None = None
    """The problem in which some required orders may be skipped at no cost, for `served_bound`."""
    tidy: Callable[[ProblemT, Plan, Checker, float], Plan] | None = None
    """Given some seconds, turns a job's last plan into a neater checked one that costs no more."""
    suits_a_team: Callable[[ProblemT], bool] = lambda problem: False
    """Whether `search` runs just once for a problem, and uses `progress.team_size` cores itself."""


@dataclass(frozen=True)
class Kind:
    """The `KIND` of a kind's package, which loads neither numba nor SCIP."""

    name: str
    summary: str
    problem: type[BaseProblem]
    checker: Callable[[Any], Checker]
    methods: tuple[Method, ...]
    example: dict[str, Any]
    """A small problem, as JSON."""
    sense: Sense = "minimize"

    @property
    def solver(self) -> Solver[Any]:
        return import_module(f"solvers.kinds.{self.name}.solver").SOLVER
