"""The open solvers that we compare with. Each module adapts one, and is imported only if used."""

from collections.abc import Callable
from importlib import import_module
from typing import Protocol, cast

from benchmarks.peers.integral import Integral, Tour
from solvers.core.options import Options

PEERS = {"pyvrp": "pyvrp", "vroom": "pyvroom", "ortools": "ortools"}
"""Each with the distribution that provides it."""

Note = Callable[[float], None]
"""Is told the cost of each complete plan, in the units of `Integral`."""
Search = Callable[[Note], list[Tour]]


class Peer(Protocol):
    ONE_RUN_PER_CORE: bool

    def prepare(self, model: Integral, options: Options) -> Search:
        """State the problem in the peer's terms. Only the search that it returns is timed."""


def load_peer(name: str) -> Peer:
    return cast(Peer, import_module(f"{__name__}.{name}"))
