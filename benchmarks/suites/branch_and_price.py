"""Proofs and gaps of `auto` at the sizes that dispatchers post."""

import math
import random
import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

from benchmarks.suite import Case, Data, Json, Suite
from solvers.core.options import Options

_SMALL_X = 250
_MOST_MULTI_DEPOT_ORDERS = 150


def _numbers(path: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", path.stem)]


def _roaming(family: str, numbers: range, data: Data) -> Iterator[Case]:
    """File `k` is the thesis's instance `k + 1`."""
    for path in data.files(f"{family}/instance_*.vrp"):
        if _numbers(path)[0] + 1 in numbers:
            yield data.case(path, family)


def _set_a(data: Data) -> Iterator[Case]:
    for path in data.files("cvrp/A/*.vrp"):
        yield data.case(path, "cvrp", vehicle_count=_numbers(path)[1])


def _with_release_dates(data: Data, path: Path) -> Json:
    """By the rule in section 4.1 of Neira's thesis, with distance and delay weighted equally.

    A date lies between an eighth and a quarter of each vehicle's share of the tour in file order.
    """
    vehicles, chance = _numbers(path)[1], random.Random(path.stem)
    problem = data.read(path, vehicle_count=vehicles, rounding="none")
    points = [(location["x"], location["y"]) for location in problem["locations"]]
    share = sum(math.dist(*leg) for leg in pairwise([*points, points[0]])) / vehicles
    for order in problem["orders"]:
        order["release"] = chance.uniform(share / 8, share / 4)
    for vehicle in problem["vehicles"]:
        vehicle["cost"] = {"per_distance": 1, "per_departure_delay": 1}
    return problem


def _release_dates(data: Data) -> Iterator[Case]:
    for path in data.files("cvrp/A/*.vrp"):
        yield Case(path.stem, partial(_with_release_dates, data, path))


def _solomon(data: Data) -> Iterator[Case]:
    for path in data.files("vrptw/solomon/*.txt"):
        yield data.case(path, "vrptw", path.stem[:-2])


def _multi_depot(data: Data) -> Iterator[Case]:
    for path in data.files("mdvrptw/cordeau/*.txt"):
        if len(data.read(path)["orders"]) <= _MOST_MULTI_DEPOT_ORDERS:
            yield data.case(path, "mdvrptw")


def _multi_trip(data: Data) -> Iterator[Case]:
    """Those with 100 orders, at the middle one of the three spreads of release times."""
    for path in data.files("mtvrptwr/*C2??R0.5.vrp", "mtvrptwr/R2??R0.5.vrp"):
        yield data.case(path, "mtvrptwr")


def _set_x(data: Data) -> Iterator[Case]:
    for path in data.files("cvrp/X/*.vrp"):
        small = _numbers(path)[0] <= _SMALL_X
        yield data.case(path, "cvrp", f"{'up to' if small else 'over'} {_SMALL_X} nodes")


_MINUTE = Options(time_limit=60)

SUITES = [
    Suite(
        "proofs-roaming",
        "Roaming delivery, instances 1 to 30: how many are proven, and in what time.",
        partial(_roaming, "vrprdl", range(1, 31)),
        _MINUTE,
    ),
    Suite(
        "proofs-roaming-120",
        "Roaming delivery with 120 customers: proofs, and plans against the published ones.",
        partial(_roaming, "vrprdl", range(31, 41)),
        Options(time_limit=180),
    ),
    Suite(
        "proofs-roaming-or-home",
        "Roaming or home delivery, instances 1 to 30: how many are proven.",
        partial(_roaming, "vrphrdl", range(1, 31)),
        _MINUTE,
    ),
    Suite("proofs-release-dates", "Set A with release dates: gaps.", _release_dates, _MINUTE),
    Suite("proofs-set-a", "Set A: how many are proven.", _set_a, _MINUTE),
    Suite("proofs-solomon", "Solomon's files with 100 customers: gaps.", _solomon, _MINUTE),
    Suite("bounds-multi-depot", "Several depots and windows: gaps.", _multi_depot, _MINUTE),
    Suite("bounds-multi-trip", "Several trips and release times: gaps.", _multi_trip, _MINUTE),
    Suite("bounds-set-x", "Set X, from 101 to 1,001 nodes: gaps.", _set_x, _MINUTE),
]
