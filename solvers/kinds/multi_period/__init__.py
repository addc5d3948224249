"""Deliveries over several periods: due dates, visit patterns, flexible quantities, inventory."""

from solvers.core.kind import Kind
from solvers.kinds.multi_period.check import MultiPeriodChecker
from solvers.kinds.multi_period.schema import MultiPeriodProblem

KIND = Kind(
    name="multi_period",
    summary="Routes over several days, choosing when each order is visited and how much it gets.",
    problem=MultiPeriodProblem,
    checker=MultiPeriodChecker,
    methods=("auto", "heuristic", "branch_and_cut", "vmnd", "two_phase"),
    example={
        "kind": "multi_period",
        "periods": 3,
        "vehicles": [{"id": "van", "start": {"lat": 52.08, "lon": 5.12}, "capacity": 50}],
        "orders": [
            {
                "id": "parcel",
                "location": {"lat": 52.10, "lon": 5.09},
                "demand": 10,
                "schedule": {"type": "window", "release": 2, "due": 3},
            },
            {
                "id": "linen",
                "location": {"lat": 52.11, "lon": 5.14},
                "demand": 15,
                "schedule": {"type": "pattern", "patterns": [[1, 2], [1, 3]]},
            },
            {
                "id": "tank",
                "location": {"lat": 52.06, "lon": 5.16},
                "schedule": {"type": "inventory", "initial": 20, "capacity": 60, "consumption": 20},
            },
        ],
    },
)
