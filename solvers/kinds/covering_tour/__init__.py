"""One tour of limited length that visits, or passes near, as much demand as it can."""

from solvers.core.kind import Kind
from solvers.kinds.covering_tour.check import CoveringTourChecker
from solvers.kinds.covering_tour.schema import CoveringTourProblem

KIND = Kind(
    name="covering_tour",
    summary="One tour of limited length that visits, or passes near, as much demand as it can.",
    problem=CoveringTourProblem,
    checker=CoveringTourChecker,
    methods=("auto", "heuristic", "branch_and_cut", "vmnd"),
    sense="maximize",
    example={
        "kind": "covering_tour",
        "partial_coverage": 0.5,
        "locations": [
            {"id": "clinic", "lat": 52.08, "lon": 5.12},
            {"id": "a", "lat": 52.12, "lon": 5.09},
            {"id": "b", "lat": 52.13, "lon": 5.08},
            {"id": "c", "lat": 52.11, "lon": 5.15},
            {"id": "d", "lat": 52.01, "lon": 5.20},
        ],
        "vehicles": [{"id": "bus", "start": "clinic", "max_distance": 18000}],
        "orders": [
            {"id": "o1", "location": "a", "demand": 40, "radius": 2000},
            {"id": "o2", "location": "b", "demand": 25, "radius": 2000},
            {"id": "o3", "location": "c", "demand": 30, "radius": 2000},
            {"id": "o4", "location": "d", "demand": 35, "radius": 2000},
        ],
    },
)
