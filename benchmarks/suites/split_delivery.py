"""Split deliveries: the DIMACS challenge, and the tables of Ozbaygin's thesis, chapter 3."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.suite import Case, Data, Json, Reference, Suite
from solvers.core.options import Options
from solvers.kinds.split_delivery.schema import SplitDeliveryProblem
from solvers.mip.distances import closure

_THESIS_FILES = (
    "eil??.sd",
    "eil?76.sd",
    "S51D?.sd",
    "S76D?.sd",
    "SD?.txt",
    "SD10.txt",
    "p0[12]_???*.cri",
)
_SD_SCALE = 100  # the challenge's SD coordinates are this many times the thesis's

# Tables 3.5 and 3.6, then 3.9 and 3.10.
_TWO_VISITS = {"eil22": 375, "eil23": 569, "eil30": 510, "eil33": 835, "eil51": 521, "S51D1": 458}
_OPEN_ROUTES = {"eil22": 252, "eil23": 426, "eil30": 375, "eil33": 511, "eil51": 413, "S51D1": 405}
_PROVEN_IN_THESIS = {*_TWO_VISITS, "S76D1", "p01_110", *(f"SD{number}" for number in range(1, 7))}


def as_in_thesis(
    data: Data, path: Path, max_visits: int | None = None, is_open: bool = False
) -> Json:
    """The smallest fleet, and rounded distances that are then cut to shortest paths."""
    document = data.read(path, rounding="none")
    problem = SplitDeliveryProblem.model_validate(document)
    distances = problem.network.distance_matrix(np.arange(len(problem.network)))
    scale = _SD_SCALE if path.stem.startswith("SD") else 1
    shortest = closure(np.floor(distances / scale + 0.5))
    assert problem.vehicle.capacity
    count = math.ceil(sum(order.demand for order in problem.orders) / problem.vehicle.capacity)
    return document | {
        "travel": {"type": "matrix", "distances": shortest.tolist()},
        "vehicles": [document["vehicles"][0] | {"count": count, "open": is_open}],
        "orders": [order | {"max_visits": max_visits} for order in document["orders"]],
    }


def _free_fleet(data: Data) -> Iterator[Case]:
    for pattern, group in (("SD*", "SD"), ("S*.sd", "S"), ("eil*", "eil"), ("p*", "p")):
        for path in data.files(f"sdvrp/{pattern}"):
            yield data.case(path, "sdvrp", group)


def _minimum_fleet(data: Data) -> Iterator[Case]:
    for path in data.files(*(f"sdvrp/{pattern}" for pattern in _THESIS_FILES)):
        rounding = "nint+closure" + (", coordinates/100" if path.stem.startswith("SD") else "")
        reference = data.best_known("sdvrp-minfleet", path.stem, rounding)
        group = "proven in the thesis" if path.stem in _PROVEN_IN_THESIS else "left open there"
        yield Case(path.stem, partial(as_in_thesis, data, path), reference, group)


def _extensions(data: Data) -> Iterator[Case]:
    for name in _TWO_VISITS:
        for path in data.files(f"sdvrp/{name}.sd"):
            load = partial(as_in_thesis, data, path)
            two_visits, open_routes = partial(load, max_visits=2), partial(load, is_open=True)
            yield Case(f"{name}-two", two_visits, Reference(_TWO_VISITS[name]), "two visits")
            yield Case(f"{name}-open", open_routes, Reference(_OPEN_ROUTES[name]), "open routes")


SUITES = [
    Suite(
        "split-dimacs",
        "The DIMACS challenge's files with a free fleet, against its best values.",
        _free_fleet,
        Options(time_limit=10),
    ),
    Suite(
        "split-minimum-fleet",
        "The thesis's 41 public files, each with the smallest fleet that can carry its demand.",
        _minimum_fleet,
        Options(time_limit=120),
    ),
    Suite(
        "split-extensions",
        "Six of those with at most two visits an order, and with open routes.",
        _extensions,
        Options(time_limit=120),
    ),
]
