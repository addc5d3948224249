"""Covering tours on the Christofides files, in the twelve settings of Ozbaygin's section 4.3.

The thesis lists times and no values, so the gap is to our own bound.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

from benchmarks.suite import Case, Data, Json, Suite
from solvers.core.options import Options

# The shortest tour through all nodes, unrounded, as `branch_and_cut` proves it for one vehicle.
_FULL_TOURS = {
    "CMT1": 428.872,
    "CMT2": 544.369,
    "CMT3": 640.212,
    "CMT4": 707.857,
    "CMT5": 776.443,
    "CMT11": 542.553,
    "CMT12": 502.672,
}
_LENGTH_SHARES = (0.25, 0.5, 0.75)
_RADII = (10, 20)
_COVERAGES = (0.5, 0.75)


def covering_problem(data: Data, name: str, share: float, radius: float, coverage: float) -> Json:
    source = data.read(f"cvrp/CMT/{name}.vrp", rounding="none")
    depot, limit = source["vehicles"][0]["start"], round(share * _FULL_TOURS[name])
    return {
        "kind": "covering_tour",
        "partial_coverage": coverage,
        "locations": source["locations"],
        "vehicles": [{"id": "vehicle", "start": depot, "max_distance": limit}],
        "orders": [
            {field: order[field] for field in ("id", "location", "demand")} | {"radius": radius}
            for order in source["orders"]
        ],
    }


def _cases(names: Sequence[str], data: Data) -> Iterator[Case]:
    for name, share, radius, coverage in product(names, _LENGTH_SHARES, _RADII, _COVERAGES):
        load = partial(covering_problem, data, name, share, radius, coverage)
        yield Case(f"{name}-L{share}-r{radius}-a{coverage}", load, group=name)


SUITES = [
    Suite(
        "covering-small",
        "Covering tours with up to 101 nodes: how many are proven, and how fast.",
        partial(_cases, ("CMT1", "CMT2", "CMT3", "CMT12")),
        Options(time_limit=60),
    ),
    Suite(
        "covering-large",
        "Covering tours with 121 to 200 nodes: the gap after a minute.",
        partial(_cases, ("CMT11", "CMT4", "CMT5")),
        Options(time_limit=60),
    ),
]
