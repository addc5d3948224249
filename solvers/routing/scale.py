"""The typical leg of a solution, by which temperatures and penalties are measured."""

from typing import NamedTuple

import numpy as np

from solvers.routing.workspace import Workspace
from solvers.search.state import LinkedRoute, current_routes_of


class Scale(NamedTuple):
    leg_cost: float = 1
    leg_time: float = 1


def scale_of(workspace: Workspace) -> Scale:
    """Of driving alone, if that costs anything. Few moves change fixed costs or service times."""
    model, search = workspace
    used = search.routes[search.routes["size"] > 0]
    types, legs = model.vehicle_types[used["vehicle_type"]], max(1, (used["size"] + 1).sum())
    driving = used["length"] * types["pace"]
    if len(model.durations) > 0:
        driving = np.array([_driving_time(workspace, route) for route in current_routes_of(search)])
    wages = (types["per_duration"] + types["per_driving"]) * driving
    cost = (types["per_distance"] * used["length"] + wages).sum() or np.abs(used["cost"]).sum()
    return Scale(float(cost / legs) or 1, float(driving.sum() / legs) or 1)


def _driving_time(workspace: Workspace, route: LinkedRoute) -> float:
    model, search = workspace
    vehicle = model.vehicle_types[route.vehicle_type]
    if vehicle["durations"] < 0:
        return float(search.routes[route.route]["length"] * vehicle["pace"])
    nodes = np.array([vehicle["start"], *route.visits["node"], vehicle["end"]])
    nodes = nodes[nodes >= 0]
    durations = model.durations[vehicle["durations"], nodes[:-1], nodes[1:]]
    return float(np.maximum(durations, 0).sum() * vehicle["pace"])
