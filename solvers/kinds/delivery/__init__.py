"""Everyday delivery: windows, mixed fleets, depots, reloads, shipments and breaks."""

from solvers.core.kind import Kind
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.schema import DeliveryProblem

KIND = Kind(
    name="delivery",
    summary="Orders and shipments in one day, with windows, mixed fleets, depots and reloads.",
    problem=DeliveryProblem,
    checker=DeliveryChecker,
    methods=("auto", "heuristic", "branch_and_cut", "vmnd", "branch_and_price"),
    example={
        "kind": "delivery",
        "locations": [
            {"id": "hub", "lat": 52.08, "lon": 5.12},
            {"id": "a", "lat": 52.10, "lon": 5.09},
            {"id": "b", "lat": 52.11, "lon": 5.14},
            {"id": "c", "lat": 52.06, "lon": 5.16},
        ],
        "vehicles": [{"id": "van", "count": 2, "start": "hub", "capacity": 100}],
        "orders": [
            {"id": "o1", "location": "a", "demand": 60, "service": 300},
            {"id": "o2", "location": "b", "demand": 30, "service": 300, "windows": [[0, 1800]]},
            {"id": "o3", "location": "c", "demand": 45, "service": 300},
        ],
    },
)
