"""PyVRP's iterated local search, with its default parameters.

Skills and ranks become legs of prohibitive length, as in PyVRP's own reader of such files. An order
with several windows becomes a group of clients, of which one is served.
"""

import time
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp

from benchmarks.peers import Note, Search
from benchmarks.peers.integral import Fleet, Integral, Span, Tour, Visit
from solvers.core.network import Ints
from solvers.core.options import Options
from solvers.core.plan import Plan, Stop
from solvers.core.problem import BaseProblem

ONE_RUN_PER_CORE = True

_RULES = (
    *("release", "penalty", "pickup", "skills", "rank", "end", "max_duration", "per_duration"),
    *("reload_at", "reload_time", "max_trips", "several windows", "several dimensions"),
)
_PROHIBITIVE = 2**44


def prepare(problem: BaseProblem, options: Options, file: Path | None) -> Search:
    model = Integral(problem, *_RULES)
    statement = _Statement(model)

    def search(note: Note) -> Plan:
        deadline = time.monotonic() + options.time_limit

        def is_over(best_cost: int) -> bool:
            if best_cost < 2**62:  # a plan that breaks a rule has the largest cost there is
                note(best_cost / model.cost_scale)
            return time.monotonic() >= deadline

        best = pyvrp.solve(statement.data, is_over, options.seed, collect_stats=False).best
        return model.plan(
            Tour(model.fleets[route.vehicle_type()], [*map(statement.stop, list(route)[1:-1])])
            for route in best.routes()
        )

    return search


class _Statement:
    """PyVRP's locations are the visits and then the depots, so each visit has its own legs."""

    def __init__(self, model: Integral) -> None:
        self._model = model
        ends = {(depot, 0) for fleet in model.fleets for depot in (fleet.start, fleet.end)}
        reloads = {
            (depot, fleet.reload_time) for fleet in model.fleets for depot in fleet.reload_at
        }
        self._depots = sorted(ends | reloads)
        """Each with its location and how long a call takes."""
        self._skills = list(dict.fromkeys(fleet.skills for fleet in model.fleets))
        self._orders: list[Visit] = []
        """That of each client."""
        clients, groups = self._clients()
        places = [visit.location for visit in model.visits] + [at for at, _ in self._depots]
        legs = np.ix_(places, places)
        first_pickups = range(len(model.orders), len(model.visits), 2)
        self.data = pyvrp.ProblemData(
            locations=[pyvrp.Location(x, y) for x, y in model.points[places]],
            clients=clients,
            depots=[
                pyvrp.Depot(len(model.visits) + number, service_duration=duration)
                for number, (_, duration) in enumerate(self._depots)
            ],
            vehicle_types=[self._vehicle_type(fleet) for fleet in model.fleets],
            distance_matrices=[self._barred(model.distances[legs], own) for own in self._skills],
            duration_matrices=[model.durations[legs]] * len(self._skills),
            groups=groups,
            shipments=[_shipment(n, *model.visits[n : n + 2]) for n in first_pickups],
        )

    def stop(self, activity: Any) -> Stop:
        number: int = activity.idx
        if activity.is_depot():
            return self._model.reload(self._depots[number][0])
        if activity.is_client():
            return self._orders[number].stop
        pickup, dropoff = self._model.shipments[number]
        return (pickup if activity.is_pickup() else dropoff).stop

    def _clients(self) -> tuple[list[Any], list[Any]]:
        clients: list[Any] = []
        groups: list[Any] = []
        for location, order in enumerate(self._model.orders):
            fields: dict[str, Any] = _worth(order)
            if len(order.windows) > 1:
                members = list(range(len(clients), len(clients) + len(order.windows)))
                groups.append(pyvrp.ClientGroup(members, required=fields["required"]))
                fields |= {"required": False, "group": len(groups) - 1}
            fields |= {"delivery": order.load, "pickup": order.pickup}
            fields |= {"release_time": order.release, "service_duration": order.service}
            for window in [_window(window) for window in order.windows] or [{}]:
                clients.append(pyvrp.Client(location, **fields, **window))
                self._orders.append(order)
        return clients, groups

    def _barred(self, distances: Ints, skills: frozenset[str]) -> Ints:
        orders, visits = self._model.orders, self._model.visits
        ranks = np.array([order.rank for order in orders])
        distances[: len(orders), : len(orders)][ranks[:, None] > ranks] = _PROHIBITIVE
        beyond = [number for number, visit in enumerate(visits) if not visit.skills <= skills]
        distances[beyond, :] = distances[:, beyond] = _PROHIBITIVE
        np.fill_diagonal(distances, 0)
        return distances

    def _vehicle_type(self, fleet: Fleet) -> Any:
        limits = _window(fleet.shift)
        if fleet.max_duration is not None:
            limits["shift_duration"] = fleet.max_duration
        if fleet.max_trips is not None:
            limits["max_reloads"] = fleet.max_trips - 1
        return pyvrp.VehicleType(
            fleet.size,
            capacity=fleet.capacity,
            start_depot=self._depots.index((fleet.start, 0)),
            end_depot=self._depots.index((fleet.end, 0)),
            fixed_cost=fleet.fixed,
            unit_distance_cost=fleet.rate,
            unit_duration_cost=fleet.wage,
            profile=self._skills.index(fleet.skills),
            reload_depots=[self._depots.index((at, fleet.reload_time)) for at in fleet.reload_at],
            **limits,
        )


def _shipment(location: int, pickup: Visit, dropoff: Visit) -> Any:
    return pyvrp.Shipment(
        location,
        location + 1,
        amount=pickup.load,
        **_timing(pickup, "pickup_"),
        **_timing(dropoff, "delivery_"),
        **_worth(pickup),
    )


def _timing(visit: Visit, prefix: str) -> dict[str, int]:
    fields = _window(next(iter(visit.windows), None)) | {"service_duration": visit.service}
    return {prefix + name: value for name, value in fields.items()}


def _window(window: Span | None) -> dict[str, int]:
    return {"tw_early": window[0], "tw_late": window[1]} if window else {}


def _worth(visit: Visit) -> dict[str, int]:
    return {"prize": visit.prize or 0, "required": visit.prize is None}
