"""The vehicle types of an instance and their travel, as the kernels' records."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.core.network import Floats, Ints, Network
from solvers.kinds.delivery.instance import BreakRule, Instance, VehicleType
from solvers.kinds.delivery.search.layout.tasks import TaskTables
from solvers.routing.model import (
    BREAK,
    CAPACITY,
    EPS,
    FIRST_TRIP,
    LATER_TRIP,
    NONE,
    PERIOD,
    SITE,
    TERMS,
    VEHICLE_TYPE,
)
from solvers.search.state import Records, table
from solvers.search.travel import distance_matrices

_COPIED = (
    *("fixed", "per_distance", "per_duration", "per_driving", "per_service", "per_overtime"),
    *("per_delay", "earliest", "elapsed", "idle_duration", "regular_duration", "max_stops"),
    *("max_trips", "count", "under_way"),
)
_LIMITS = ("latest", "leave_by", "max_duration", "max_distance", "max_driving")
_UNLIMITED_STOCK = 1e100


def breaks_in_order(vehicle_type: VehicleType) -> list[BreakRule]:
    """As the model numbers them: in the order in which they fall due."""
    return sorted(vehicle_type.breaks, key=lambda rule: rule.windows[-1][1])


class VehicleTables:
    def __init__(self, instance: Instance, tasks: TaskTables, locations: Ints, nodes: Ints) -> None:
        self._instance, self._tasks, self._nodes = instance, tasks, nodes
        own = instance.vehicle_types
        self.networks = list(dict.fromkeys(map(instance.network_of, own))) or [
            instance.problem.network
        ]
        self._travel(locations)
        self._sites: list[tuple[float, float, int]] = []
        self._periods: list[tuple[float, float, int]] = []
        self._breaks: list[BreakRule] = []
        self._terms: dict[Hashable, tuple[int, VehicleType]] = {}

        rows = [self._vehicle_type(number, each) for number, each in enumerate(own)]
        names = VEHICLE_TYPE.names or ()
        self.types = table(
            VEHICLE_TYPE, names, [tuple(row[name] for name in names) for row in rows]
        )
        self.capacities = self._capacities()
        self.types["room"] = [self._room(*pair) for pair in zip(own, self.capacities, strict=True)]
        self.allowed, self.terms = self._allowed(), self._terms_table()
        self.periods = table(PERIOD, ("ends", "pace", "durations"), self._periods)
        self.sites = table(SITE, ("closes", "service", "node"), self._sites)
        self.sites["due"], self.sites["task"], self.sites["place"] = (
            self.sites["closes"] - EPS,
            NONE,
            NONE,
        )
        self._break_tables()

    def _travel(self, locations: Ints) -> None:
        """Fills `travel` and `durations`, with a table for each matrix and each period's own."""
        tables: list[Floats] = []
        self._tables: dict[Network, list[int]] = {}
        self._least_pace_shares: dict[Network, float] = {}
        origins, longest = locations[:, None], 0.0
        for network in self.networks:
            plain, numbers, shares = NONE, [], [1.0]
            if network.matrices is not None:
                distances = network.matrices[0]
                longest = max(longest, distances.max(initial=0, where=np.isfinite(distances)))
                plain = len(tables)
                tables.append(network.duration_matrix(locations))
            for number, period in enumerate(network.periods):
                if period.durations is None:
                    numbers.append(plain)
                    shares.append(1 / (period.speed_factor or 1))
                else:
                    numbers.append(len(tables))
                    tables.append(network.period_duration(number, origins, locations))
                    driven = (tables[plain] > 0) & np.isfinite(tables[plain])
                    shares.append((tables[-1][driven] / tables[plain][driven]).min(initial=1))
            self._tables[network], self._least_pace_shares[network] = [plain, *numbers], min(shares)
        self.durations = np.array(tables, float).reshape(len(tables), *[len(locations)] * 2)
        self.has_missing_arcs = bool(np.isinf(self.durations).any())
        self.durations[np.isinf(self.durations)] = -1
        # A missing road is penalised as time warp, so that the search can pass through one.
        self.travel = distance_matrices(self.networks, locations, missing=longest)

    def _vehicle_type(self, number: int, own: VehicleType) -> dict[str, Any]:
        network, nodes, rest = self._instance.network_of(own), self._nodes, own.rest
        pace = 1 / (network.speed * own.speed_factor)
        depots = own.reload_at or own.unload_at
        carried = max(
            own.breaks, key=lambda rule: rule.duration, default=BreakRule("", 0, [(0, 0)])
        )
        row = {name: getattr(own, name) for name in _COPIED}
        row |= {name: getattr(own, name) + EPS for name in _LIMITS}
        row |= {"leave_by": own.earliest} if own.under_way else {}
        row |= {
            "id": number,
            "room": math.inf,
            "start": nodes[own.start],
            "end": nodes[own.end],
            "set_up_at": nodes[own.start] if own.set_up else NONE,
            "end_empty": bool(own.unload_at),
            "profile": self.networks.index(network),
            "pace": pace,
            "durations": self._tables[network][0],
            "least_pace_share": self._least_pace_shares[network],
            "per_detour_time": (own.per_duration + own.per_driving)
            * self._least_pace_shares[network],
            "terms": self._terms_row(own),
            "break_opens": carried.windows[0][0],
            "break_closes": carried.windows[-1][1] + EPS,
            "break_duration": carried.duration,
            "break_always": carried.always,
            "rest_duration": rest.duration,
            "rest_after_driving": rest.max_driving,
            "rest_after_work": rest.max_work,
            "driven_since_rest": rest.driven,
            "worked_since_rest": rest.worked,
            "idle_so_far": rest.resting,
            "first_break": len(self._breaks),
            "breaks": len(own.breaks),
            "first_period": len(self._periods),
            "periods": len(network.periods) + 1 if network.periods else 0,
            "end_site": len(self._tasks.sites) + len(self._sites),
            "first_depot": len(self._tasks.sites) + len(self._sites) + 1,
            "depots": len(depots),
        }
        self._sites.append((row["latest"], 0, row["end"]))
        self._sites += [(math.inf, own.reload_time, nodes[depot]) for depot in depots]
        self._breaks += breaks_in_order(own)
        if network.periods:
            ends = [*self._instance.problem.period_starts(network), math.inf]
            paces = [pace, *(pace / (period.speed_factor or 1) for period in network.periods)]
            self._periods += zip(ends, paces, self._tables[network], strict=True)
        return row

    def _terms_row(self, own: VehicleType) -> int:
        key = id(own) if own.aboard and own.aboard.shares else self._instance.terms_key(own)
        return NONE if key is None else self._terms.setdefault(key, (len(self._terms), own))[0]

    def _terms_table(self) -> Records:
        instance = self._instance
        terms = np.zeros((len(self._terms), len(instance.sites)), TERMS)
        terms["share_aboard"] = 1
        for row, own in self._terms.values():
            for name, values in instance.terms(own)._asdict().items():
                terms[name][row] = values
            for task, share in own.aboard.shares.items() if own.aboard else ():
                terms["share_aboard"][row, list(instance.tasks[task].places)] = share
        return terms

    def _capacities(self) -> Records:
        instance, amounts, order = self._instance, self._tasks.amounts, self._tasks.dimensions
        capacities = np.zeros((len(instance.vehicle_types), len(order)), CAPACITY)
        for row, own in zip(capacities, instance.vehicle_types, strict=True):
            row["limit"] = np.take(own.aboard.capacity if own.aboard else own.capacity, order) + EPS
            if own.aboard:
                row["stock"] = np.minimum(own.aboard.stock, _UNLIMITED_STOCK)[order]
                row["ballast"] = np.add(own.aboard.ballast, own.aboard.shipments)[order]
        sizes = np.maximum(amounts["demand"], amounts["pickup"])
        typical = sizes.sum(axis=0) / np.maximum(1, np.count_nonzero(sizes, axis=0))
        self.load_weights = 1 / np.where(typical > 0, typical, 1)
        capacities["weight"] = self.load_weights
        return capacities

    @staticmethod
    def _room(own: VehicleType, capacity: Records) -> float:
        if own.reload_at:
            return math.inf
        return float(capacity["stock"][0] + EPS if own.under_way else capacity["limit"][0])

    def _allowed(self) -> NDArray[np.uint8]:
        instance = self._instance
        allowed = instance.allowed * np.uint8(LATER_TRIP | FIRST_TRIP)
        picked_up = [task.type == "dropoff" and task.partner < 0 for task in instance.tasks]
        for row, own in zip(allowed, instance.vehicle_types, strict=True):
            if own.aboard is not None:
                row[~own.aboard.may_serve] &= LATER_TRIP
                row[picked_up] &= FIRST_TRIP
        return np.ascontiguousarray(allowed[:, self._tasks.origins])

    def _break_tables(self) -> None:
        rules, order = self._breaks, self._tasks.dimensions
        rows = [(r.duration, r.windows[-1][1] + EPS, len(r.windows), r.always) for r in rules]
        self.breaks = table(BREAK, ("duration", "closes", "windows", "always"), rows)
        self.breaks["first_window"] = self.breaks["windows"].cumsum() - self.breaks["windows"]
        windows = [(opens, closes + EPS) for rule in rules for opens, closes in rule.windows]
        self.break_windows = np.array(windows, float).reshape(-1, 2)
        loads = [rule.max_load or [math.inf] * len(order) for rule in rules]
        loads_in_order = np.array(loads, float).reshape(-1, len(order))[:, order]
        self.break_loads = np.ascontiguousarray(loads_in_order + EPS)
