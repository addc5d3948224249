"""Which rules a problem uses. The kernels skip the work for all others."""

import math

import numpy as np

from solvers.kinds.delivery.instance import Instance
from solvers.kinds.delivery.search.layout.tasks import TaskTables
from solvers.kinds.delivery.search.layout.vehicles import VehicleTables
from solvers.routing.model import FIRST_TRIP, LATER_TRIP, RULES
from solvers.routing.rules.trips import LOWEST_RANK
from solvers.search.state import Records

_SMALL_TASKS, _SMALL_FLEET = 100, 12
_FEW_TASKS = 40


def rules_of(instance: Instance, own: TaskTables, vehicles: VehicleTables) -> Records:
    tasks, sites, types, terms = own.tasks, own.sites, vehicles.types, vehicles.terms

    def used(records: Records, *names: str) -> bool:
        return any(records[name].any() for name in names)

    def limited(records: Records, *names: str) -> bool:
        return any(np.isfinite(records[name]).any() for name in names)

    has_matrix = any(network.matrices is not None for network in vehicles.networks)
    rules = {
        "has_releases": used(tasks, "release"),
        "has_lateness": any(site.max_late > 0 for site in instance.sites),
        "has_setup": used(sites, "setup") or used(terms, "setup"),
        "has_rides": limited(tasks, "max_ride"),
        "has_break_loads": np.isfinite(vehicles.break_loads).any(),
        "has_reloads": used(types, "depots"),
        "has_shipments": used(tasks, "boarding"),
        "has_relations": len(own.groups) > 0,
        "has_splits": (tasks["max_visits"] > 1).any(),
        "has_shared_addresses": len(set(instance.site_locations)) < len(instance.sites),
        "heterogeneous": len(types) > 1,
        # Real roads are nearly metric, and on large problems the exceptions are not worth the time.
        "non_metric": has_matrix and (len(tasks) <= _SMALL_TASKS or vehicles.has_missing_arcs),
        "symmetric": vehicles.travel.inbound is vehicles.travel.outbound
        and np.array_equal(vehicles.durations, vehicles.durations.transpose(0, 2, 1)),
        "small": len(tasks) <= _FEW_TASKS
        or (len(tasks) <= _SMALL_TASKS and types["count"].sum() <= _SMALL_FLEET),
    }
    rules["has_totals"] = (
        used(types, "per_driving", "per_service")
        or limited(types, "max_driving", "max_stops")
        or used(sites, "cost")
        or used(terms, "cost")
    )
    rules["rough_estimates"] = (
        rules["has_lateness"]
        or rules["has_rides"]
        or rules["has_break_loads"]
        or used(types, "periods")
        or limited(types, "rest_duration")
        or (types["breaks"] > 1).any()
        or (vehicles.breaks["windows"] > 1).any()
        or (
            (types["start"] < 0) & ((types["per_delay"] > 0) | np.isfinite(types["leave_by"]))
        ).any()
    )
    rules["estimates_time"] = rules["rough_estimates"] or used(types, "breaks")
    rules["has_time"] = (
        rules["estimates_time"]
        or rules["has_releases"]
        or vehicles.has_missing_arcs
        or instance.problem.longest_route_cost > 0
        or limited(sites, "closes")
        or used(types, "per_duration", "per_driving", "per_overtime", "per_delay")
        or limited(types, "latest", "max_duration", "max_driving")
    )
    rules["needs_load_profile"] = (
        rules["has_reloads"]
        or rules["has_splits"]
        or own.amounts.shape[1] > 1
        or used(own.amounts, "pickup")
        or used(types, "under_way")
    )
    rules["has_trips"] = (
        rules["has_reloads"]
        or rules["has_releases"]
        or rules["has_shipments"]
        or used(types, "under_way")
        or used(tasks, "goods")
        or (tasks["lowest_rank"] != LOWEST_RANK).any()
        or (vehicles.allowed != FIRST_TRIP | LATER_TRIP).any()
    )
    families = ("has_time", "has_totals", "has_trips", "has_relations", "needs_load_profile")
    rules["capacity_only"] = not (
        any(rules[family] for family in families)
        or limited(types, "max_distance")
        or len(vehicles.networks) > 1
    )

    records = np.zeros(1, RULES)
    for name, value in rules.items():
        records[name] = value
    records["least_late_cost"] = min((s.late_cost for s in instance.sites if s.max_late), default=0)
    records["longest_route_cost"] = instance.problem.longest_route_cost
    records["least_longest_route"] = instance.longest_ended_route
    records["load_weight"] = vehicles.load_weights[0]
    records["missing_arc_warp"] = vehicles.durations.max(initial=0) or 1
    limits = types["max_distance"][(types["max_distance"] > 0) & (types["max_distance"] < math.inf)]
    records["distance_weight"] = 10 / limits.mean() if len(limits) else 1  # a tenth is one order
    return records
