"""PyVRP's iterated local search, with its default parameters."""

import time
from typing import Any

import pyvrp

from benchmarks.peers import Note, Search
from benchmarks.peers.integral import Fleet, Integral, Tour, Visit
from solvers.core.options import Options
from solvers.core.plan import Stop

ONE_RUN_PER_CORE = True


def prepare(model: Integral, options: Options) -> Search:
    depots = sorted({depot for fleet in model.fleets for depot in (fleet.depot, *fleet.reload_at)})
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in model.points],
        clients=[_client(order) for order in model.orders],
        depots=[pyvrp.Depot(location) for location in depots],
        vehicle_types=[_vehicle_type(fleet, depots) for fleet in model.fleets],
        distance_matrices=[model.distances],
        duration_matrices=[model.durations],
        shipments=[_shipment(*ends) for ends in model.shipments],
    )

    def stop(activity: Any) -> Stop:
        number: int = activity.idx
        if activity.is_depot():
            return model.reload(depots[number])
        if activity.is_client():
            return model.orders[number].stop
        pickup, dropoff = model.shipments[number]
        return (pickup if activity.is_pickup() else dropoff).stop

    def search(note: Note) -> list[Tour]:
        deadline = time.monotonic() + options.time_limit

        def is_over(best_cost: int) -> bool:
            if best_cost < 2**62:  # a plan that breaks a rule has the largest cost there is
                note(best_cost)
            return time.monotonic() >= deadline

        best = pyvrp.solve(data, is_over, options.seed, collect_stats=False).best
        return [
            Tour(model.fleets[route.vehicle_type()], [stop(each) for each in list(route)[1:-1]])
            for route in best.routes()
        ]

    return search


def _client(order: Visit) -> Any:
    return pyvrp.Client(
        order.location,
        delivery=[order.load],
        release_time=order.release,
        **_timing(order),
        **_worth(order),
    )


def _shipment(pickup: Visit, dropoff: Visit) -> Any:
    return pyvrp.Shipment(
        pickup.location,
        dropoff.location,
        amount=[pickup.load],
        **_timing(pickup, "pickup_"),
        **_timing(dropoff, "delivery_"),
        **_worth(pickup),
    )


def _vehicle_type(fleet: Fleet, depots: list[int]) -> Any:
    limits = _window(fleet.shift)
    if fleet.max_duration is not None:
        limits["shift_duration"] = fleet.max_duration
    if fleet.max_trips is not None:
        limits["max_reloads"] = fleet.max_trips - 1
    return pyvrp.VehicleType(
        fleet.size,
        capacity=[fleet.capacity],
        start_depot=depots.index(fleet.depot),
        end_depot=depots.index(fleet.depot),
        fixed_cost=fleet.fixed,
        unit_distance_cost=fleet.rate,
        reload_depots=[depots.index(depot) for depot in fleet.reload_at],
        **limits,
    )


def _timing(visit: Visit, prefix: str = "") -> dict[str, int]:
    fields = _window(visit.window) | {"service_duration": visit.service}
    return {prefix + name: value for name, value in fields.items()}


def _window(window: tuple[int, int] | None) -> dict[str, int]:
    return {"tw_early": window[0], "tw_late": window[1]} if window else {}


def _worth(visit: Visit) -> dict[str, int]:
    return {"prize": visit.prize or 0, "required": visit.prize is None}
