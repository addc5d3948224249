"""Due dates, flexible quantities, inventory and visit patterns."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from benchmarks.suite import Case, Data, Json, Suite
from solvers.core.options import Options

# Group means in Larrain et al., "Exact solution methods for the multi-period vehicle routing
# problem with due dates": the best of Table 4 for one vehicle, Tables 8 and 9 for two and three.
_PAPER_MEANS = {
    "25/3/h": (3641.3, 3634.7, 3634.7),
    "50/3/h": (4841.6, 4841.6, 4841.6),
    "75/3/h": (10574.3, 6403.4, 6310.8),
    "75/3/l": (4330.5, 4235.1, 4228.1),
    "75/6/h": (8071.6, 8080.1, 8070.5),
    "75/6/l": (5377.4, 5349.4, 5354.1),
    "100/3/h": (13971.5, 7542.7, 7479.7),
    "100/3/l": (5336.2, 5254.6, 5234.8),
    "100/6/h": (9682.0, 9753.4, 9673.3),
    "100/6/l": (6687.8, 6461.9, 6582.8),
}
_SMALL, _LARGE = list(_PAPER_MEANS)[:2], list(_PAPER_MEANS)[2:]

_CLUSTER_RADIUS = 0.15
_CLUSTERED_CAPACITY = 500
_CLUSTERED_PERIODS = 5


def _due_dates(groups: list[str], fleets: list[int], data: Data) -> Iterator[Case]:
    for group, fleet, number in product(groups, fleets, range(1, 6)):
        label = f"{group}, fleet {fleet} (paper {_PAPER_MEANS[group][fleet - 1]})"
        yield _due_date_case(data, group, number, fleet, label)


def _due_date_samples(groups: list[str], fleets: list[int], data: Data) -> Iterator[Case]:
    """The five files of a group take turns. The paper's means say nothing of a single one."""
    for turn, (group, fleet) in enumerate(product(groups, fleets)):
        yield _due_date_case(data, group, 1 + turn % 5, fleet, group)


def _due_date_case(data: Data, group: str, number: int, fleet: int, label: str) -> Case:
    size, periods, holding = group.split("/")
    name = f"ajs{number}n{size}_{holding}_{periods}"
    return Case(f"{name}-m{fleet}", partial(_read_due_dates, data, name, fleet), group=label)


def _read_due_dates(data: Data, name: str, fleet: int) -> Json:
    """The published values need twice the capacity that the smaller files state."""
    problem = data.read(f"mvrpd/{name}.dat", vehicle_count=fleet)
    if len(problem["orders"]) <= 50:
        problem["vehicles"][0]["capacity"] *= 2
    return problem


def _table_5_4(schedule: str, family: str, data: Data) -> Iterator[Case]:
    for path in data.files("fpvrp/*.dat"):
        size, variant = path.stem.partition("n")[2].split("_")
        fleet = int(variant) + 1
        yield data.case(path, family, f"{size} customers", schedule=schedule, vehicle_count=fleet)


def _clustered(data: Data) -> Iterator[Case]:
    for size, seed in product((50, 100), range(1, 6)):
        load = partial(clustered_problem, size, seed)
        yield Case(f"clustered-{size}-{seed}", load, group=f"{size} customers")


def clustered_problem(size: int, seed: int, clusters: int = 5) -> Json:
    """Set S4 of Huerta Muñoz, "The flexible periodic vehicle routing problem", section 5.2.2.

    The thesis does not say how many clusters this set has.
    """
    random = np.random.default_rng([size, seed])
    centers = random.uniform(size=(1, 2))
    while len(centers) < clusters:
        center = random.uniform(size=2)
        if np.linalg.norm(centers - center, axis=1).min() >= 2 * _CLUSTER_RADIUS:
            centers = np.vstack([centers, center])
    angles = random.uniform(0, 2 * math.pi, size)
    radii = _CLUSTER_RADIUS * np.sqrt(random.uniform(size=(size, 1)))
    points = np.resize(centers, (size, 2)) + radii * np.c_[np.cos(angles), np.sin(angles)]
    storage = random.integers(1, _CLUSTERED_CAPACITY, size, endpoint=True)
    demands = storage * random.choice([2, 3, 5], size)

    orders = zip(points.tolist(), demands.tolist(), storage.tolist(), strict=True)
    fleet = 1 + math.ceil(demands.sum() / (_CLUSTERED_CAPACITY * _CLUSTERED_PERIODS))
    depot = {"x": 0.5, "y": 0.5}
    return {
        "kind": "multi_period",
        "periods": _CLUSTERED_PERIODS,
        "vehicles": [
            {"id": "van", "start": depot, "count": fleet, "capacity": _CLUSTERED_CAPACITY}
        ],
        "orders": [
            {
                "id": str(number),
                "location": {"x": x, "y": y},
                "demand": demand,
                "schedule": {"type": "flexible", "max_per_visit": most},
            }
            for number, ((x, y), demand, most) in enumerate(orders, start=1)
        ],
    }


def _periodic(data: Data) -> Iterator[Case]:
    for path in data.files("pvrp/*.txt"):
        yield data.case(path, "pvrp", "pr" if path.stem.startswith("pr") else "p")


_MINUTE = Options(time_limit=60)

SUITES = [
    Suite(
        "due-dates-small",
        "Due dates with 25 and 50 customers, to be proven.",
        partial(_due_dates, _SMALL, [1]),
        _MINUTE,
    ),
    Suite(
        "due-dates-large",
        "Due dates with 75 and 100 customers.",
        partial(_due_dates, _LARGE, [1]),
        _MINUTE,
    ),
    Suite(
        "due-dates-fleets-small",
        "Due dates with 25 customers and two or three vehicles, to be proven.",
        partial(_due_dates, ["25/3/h"], [2, 3]),
        _MINUTE,
    ),
    Suite(
        "due-dates-fleets-large",
        "Due dates with 75 and 100 customers and two or three vehicles: one file of each group.",
        partial(_due_date_samples, _LARGE, [2, 3]),
        _MINUTE,
    ),
    Suite(
        "due-dates-vmnd",
        "VMND against branch-and-cut on due dates, neither helped by the search.",
        partial(_due_date_samples, ["50/3/h", "75/3/l", "75/6/h", "100/3/h", "100/6/l"], [1]),
        Options(time_limit=60, search=False),
        variants={method: {"method": method} for method in ("branch_and_cut", "vmnd")},
    ),
    Suite(
        "flexible",
        "Flexible quantities: Table 5.4 of Huerta Muñoz.",
        partial(_table_5_4, "flexible", "fpvrp"),
        _MINUTE,
        matched_within=5,
    ),
    Suite(
        "inventory",
        "The same files with stock levels.",
        partial(_table_5_4, "inventory", "fpvrp-ic"),
        _MINUTE,
        matched_within=5,
    ),
    Suite(
        "clustered-flexible",
        "Generated clusters with flexible quantities: auto until a gap of 2%, two_phase for 10 s.",
        _clustered,
        _MINUTE,
        variants={"auto": {"gap": 0.02}, "two_phase": {"method": "two_phase", "time_limit": 10}},
    ),
    Suite(
        "periodic",
        "Cordeau's periodic files: visit patterns, and route durations in the pr files.",
        _periodic,
        Options(time_limit=20),
    ),
]
