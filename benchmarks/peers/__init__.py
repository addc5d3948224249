"""The open solvers that we compare with. Each module adapts one, and is imported only if used."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem

PEERS = {name: name for name in ("pyvrp", "hygese", "ortools", "kayros")} | {"vroom": "pyvroom"}
"""Each with the distribution that provides it."""

Note = Callable[[float], None]
"""Is told the cost of each complete plan."""
Search = Callable[[Note], Plan]


class UnsupportedError(Exception):
    """The problem has a rule that this adapter does not pass on."""


class Peer(Protocol):
    ONE_RUN_PER_CORE: bool

    def prepare(self, problem: BaseProblem, options: Options, file: Path | None) -> Search:
        """State the problem in the peer's terms. Only the search that it returns is timed."""


def load_peer(name: str) -> Peer:
    return cast(Peer, import_module(f"{__name__}.{name}"))
