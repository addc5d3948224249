"""Proofs by branch-and-cut on the files of Augerat et al., as they are and with release times."""

import math
import random
import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

from benchmarks.suite import Case, Data, Json, Suite
from solvers.core.options import Options

_MOST_NODES = 45
_MOST_VEHICLES = 6


def _cases(data: Data) -> Iterator[Case]:
    for path in data.files("cvrp/A/*.vrp", "cvrp/B/*.vrp", "cvrp/P/*.vrp"):
        nodes, vehicles = map(int, re.findall(r"\d+", path.stem))
        if nodes <= _MOST_NODES and vehicles <= _MOST_VEHICLES:
            yield data.case(path, "cvrp", path.parent.name, vehicle_count=vehicles)


def _with_releases(data: Data, path: Path) -> Json:
    """By the rule in section 4.1 of Neira González's thesis, whose own draws are not published."""
    vehicles = int(path.stem.rpartition("k")[2])
    problem = data.read(path, rounding="none", vehicle_count=vehicles)
    points = [(location["x"], location["y"]) for location in problem["locations"]]
    grand_tour = sum(math.dist(*leg) for leg in pairwise([*points, points[0]]))
    chance = random.Random(0)
    for order in problem["orders"]:
        order["release"] = chance.uniform(1 / 8, 1 / 4) * grand_tour / vehicles
    problem["vehicles"][0]["cost"] = {"per_distance": 1, "per_departure_delay": 1}
    return problem


def _release_cases(data: Data) -> Iterator[Case]:
    for path in data.files("cvrp/A/*.vrp"):
        yield Case(path.stem, partial(_with_releases, data, path), group="A")


SUITES = [
    Suite(
        "branch-and-cut",
        "The A, B and P files with at most 45 nodes and 6 vehicles: how many are proven.",
        _cases,
        Options(time_limit=60, method="branch_and_cut"),
    ),
    Suite(
        "release-times",
        "Set A with release times, where waiting costs as much as driving: the gap to our bound.",
        _release_cases,
        Options(time_limit=10, method="branch_and_cut"),
    ),
]
