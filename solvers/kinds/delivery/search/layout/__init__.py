"""An instance laid out as the kernels' `Model`, with a search that has served nothing yet."""

from typing import NamedTuple

import numpy as np

from solvers.core.network import Ints
from solvers.kinds.delivery.instance import Instance
from solvers.kinds.delivery.search.layout.features import rules_of
from solvers.kinds.delivery.search.layout.requests import describe_requests
from solvers.kinds.delivery.search.layout.tasks import TaskTables
from solvers.kinds.delivery.search.layout.vehicles import VehicleTables
from solvers.routing.model import Model
from solvers.routing.workspace import Workspace, new_scratch
from solvers.search.neighbors import along_curve
from solvers.search.state import new_search
from solvers.search.travel import NOWHERE


class Layout(NamedTuple):
    workspace: Workspace
    locations: Ints
    """By node. They follow a space-filling curve, which keeps the legs of one area in the cache."""
    task_of: Ints
    """By task of the instance, its first task in the model."""


def lay_out(instance: Instance, seed: int) -> Layout:
    locations = along_curve(instance.problem.network)
    nodes = np.append(np.argsort(locations), NOWHERE)
    tasks = TaskTables(instance, nodes)
    vehicles = VehicleTables(instance, tasks, locations, nodes)
    rules = rules_of(instance, tasks, vehicles)

    types, task_count = len(vehicles.types), len(tasks.tasks)
    route_count = types + min(int(vehicles.types["count"].sum()), task_count + 1)
    visit_count = task_count + (task_count + route_count + 4 if rules["has_reloads"][0] else 0)
    model = Model(
        rules=rules,
        sites=np.concatenate([tasks.sites, vehicles.sites], dtype=tasks.sites.dtype),
        terms=vehicles.terms,
        tasks=tasks.tasks,
        first_tasks=tasks.first_tasks,
        amounts=tasks.amounts,
        vehicle_types=vehicles.types,
        capacities=vehicles.capacities,
        allowed=vehicles.allowed,
        durations=vehicles.durations,
        periods=vehicles.periods,
        breaks=vehicles.breaks,
        break_windows=vehicles.break_windows,
        break_loads=vehicles.break_loads,
        groups=tasks.groups,
        group_members=tasks.group_members,
        relations=tasks.relations,
        memberships=tasks.memberships,
        **new_scratch(visit_count, route_count, tasks.amounts.shape[1], rules[0]["estimates_time"]),
    )
    orders = describe_requests(instance, tasks, model)
    search = new_search(vehicles.travel, orders, visit_count, route_count, seed, types + 2)
    return Layout(Workspace(model, search), locations, tasks.task_of)
