"""Deliveries that several vehicles may share."""

from solvers.core.kind import Kind
from solvers.kinds.split_delivery.check import SplitDeliveryChecker
from solvers.kinds.split_delivery.schema import SplitDeliveryProblem

KIND = Kind(
    name="split_delivery",
    summary="Orders that several vehicles may share, even ones larger than a vehicle.",
    problem=SplitDeliveryProblem,
    checker=SplitDeliveryChecker,
    methods=("auto", "heuristic", "branch_and_cut", "vmnd", "node_split", "patching"),
    example={
        "kind": "split_delivery",
        "locations": [
            {"id": "mill", "lat": 52.08, "lon": 5.12},
            {"id": "a", "lat": 52.20, "lon": 5.09},
            {"id": "b", "lat": 52.21, "lon": 5.13},
            {"id": "c", "lat": 52.20, "lon": 5.17},
        ],
        "vehicles": [{"id": "truck", "count": 3, "start": "mill", "capacity": 24}],
        "orders": [
            {"id": "o1", "location": "a", "demand": 16},
            {"id": "o2", "location": "b", "demand": 16, "max_visits": 2},
            {"id": "o3", "location": "c", "demand": 16},
        ],
    },
)
