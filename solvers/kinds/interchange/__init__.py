"""Drivers from different depots who swap loaded vehicles."""

from solvers.core.kind import Kind
from solvers.kinds.interchange.check import InterchangeChecker
from solvers.kinds.interchange.schema import InterchangeProblem

KIND = Kind(
    name="interchange",
    summary="Several depots, whose drivers may swap loaded vehicles and still get home in time.",
    problem=InterchangeProblem,
    checker=InterchangeChecker,
    methods=("auto", "heuristic", "branch_and_cut", "vmnd"),
    example={
        "kind": "interchange",
        "locations": [
            {"id": "west", "x": 0, "y": 0},
            {"id": "east", "x": 100, "y": 0},
            {"id": "lay-by", "x": 50, "y": 0},
        ],
        "vehicles": [
            {"id": "w", "count": 2, "start": "west", "capacity": 10, "max_duration": 105},
            {"id": "e", "count": 2, "start": "east", "capacity": 10, "max_duration": 105},
        ],
        "orders": [
            {"id": "o1", "location": {"x": 40, "y": 5}, "demand": 9},
            {"id": "o2", "location": {"x": 40, "y": -5}, "demand": 9},
            {"id": "o3", "location": {"x": 60, "y": 5}, "demand": 1},
            {"id": "o4", "location": {"x": 60, "y": -5}, "demand": 1},
        ],
        "interchanges": [{"location": "lay-by"}],
    },
)
