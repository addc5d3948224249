"""Proofs by branch-and-cut on the smaller files of sets A, B and P."""

import re
from collections.abc import Iterator

from benchmarks.suite import Case, Data, Suite
from solvers.core.options import Options

_MOST_NODES = 45
_MOST_VEHICLES = 6


def _cases(data: Data) -> Iterator[Case]:
    for path in data.files("cvrp/A/*.vrp", "cvrp/B/*.vrp", "cvrp/P/*.vrp"):
        nodes, vehicles = map(int, re.findall(r"\d+", path.stem))
        if nodes <= _MOST_NODES and vehicles <= _MOST_VEHICLES:
            yield data.case(path, "cvrp", path.parent.name, vehicle_count=vehicles)


SUITES = [
    Suite(
        "branch-and-cut",
        "The A, B and P files with at most 45 nodes and 6 vehicles: how many are proven.",
        _cases,
        Options(time_limit=60, method="branch_and_cut"),
    ),
]
