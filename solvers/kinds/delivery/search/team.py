"""Several threads on one solution: each anneals the routes of one area, and then all regroup."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from solvers.core.network import Flags, Ints, Network
from solvers.kinds.delivery.search.workspace import Outline, Workspace, outlines
from solvers.search.state import LinkedRoute, current_routes_of

_ROUTES_PER_AREA = 3  # at least
_SETTINGS = ("temperature", "penalty_increment", "load_penalty", "typical_route")


class Team:
    def __init__(self, whole: Workspace, network: Network, locations: Ints, seed: int) -> None:
        """Node `n` of the workspace is `locations[n]` of the network."""
        self._whole = whole
        self._network = network
        self._locations = locations
        self._random = np.random.default_rng(seed)
        self._members: list[Workspace] = []

    def size(self, cores: int) -> int:
        routes = int(np.count_nonzero(self._whole.search.routes["size"]))
        return max(1, min(cores, routes // _ROUTES_PER_AREA))

    def advance(self, iterations: int, size: int) -> None:
        while len(self._members) < size:
            self._members.append(self._whole.duplicate(int(self._random.integers(2**63))))
        members = self._members[:size]
        areas = self._divide(list(current_routes_of(self._whole.search)), size)
        owners, spares = self._owners(areas), self._share_spare_vehicles(size)

        def work(number: int) -> list[Outline]:
            member = members[number]
            self._brief(member, areas[number], owners == number, spares[number])
            member.advance(iterations // size)
            return outlines(current_routes_of(member.search))

        with ThreadPoolExecutor(size) as threads:
            routes = [route for area in threads.map(work, range(size)) for route in area]
        self._whole.replace_routes(routes)
        weights = [member.search.orders["unassigned_penalty"] for member in members]
        self._whole.search.orders["unassigned_penalty"] = np.max(weights, axis=0)

    def _divide(self, routes: list[LinkedRoute], count: int) -> list[list[LinkedRoute]]:
        """Into areas of about as many visits, cut by which of two random routes is nearer."""
        if count == 1:
            return [routes]
        middles = self._locations[[r.visits["node"][len(r.visits) // 2] for r in routes]]
        poles = self._random.choice(middles, (2, 1), replace=False)
        to_one, to_other = np.nan_to_num(self._network.distance(poles, middles))
        routes = [routes[number] for number in np.argsort(to_one - to_other)]
        visits, fewer = np.cumsum([len(route.visits) for route in routes]), count // 2
        cut = np.abs(visits - visits[-1] * fewer / count).argmin() + 1
        cut = np.clip(cut, fewer, len(routes) - (count - fewer))
        return self._divide(routes[:cut], fewer) + self._divide(routes[cut:], count - fewer)

    def _owners(self, areas: Sequence[list[LinkedRoute]]) -> Ints:
        """By request. One that is left out goes where its nearest served neighbour does."""
        model, search = self._whole
        by_route = np.zeros(len(search.routes), np.int64)
        for number, area in enumerate(areas):
            by_route[[linked.route for linked in area]] = number
        owners, left_out = (
            by_route[search.visits["route"][model.requests]],
            search.orders["left_out"],
        )
        neighbors = search.neighbors[left_out]
        nearest = np.argmax(~left_out[neighbors], axis=1)
        owners[left_out] = owners[neighbors[np.arange(len(neighbors)), nearest]]
        return owners

    def _share_spare_vehicles(self, size: int) -> Ints:
        """By member and fleet."""
        model, search = self._whole
        spare = model.fleets["count"] - search.counters["value"][:-1].astype(np.int64)
        if search.counters["value"][-1] >= model.rules["open_routes"][0]:
            spare[:] = 0
        return (spare + self._random.permutation(size)[:, None]) // size

    def _brief(self, member: Workspace, area: list[LinkedRoute], own: Flags, spare: Ints) -> None:
        whole, (model, search) = self._whole.search, member
        in_use = np.bincount([linked.vehicle_type for linked in area], minlength=len(spare))
        model.fleets["count"] = in_use + spare
        member.limit_routes(None)
        for setting in _SETTINGS:
            search.state[setting] = whole.state[setting]
        search.state["best_missing"] = -1  # only the whole has a best solution to keep
        member.replace_routes(outlines(area))
        orders = search.orders
        orders["unassigned_penalty"], orders["absent"] = whole.orders["unassigned_penalty"], ~own
        orders["left_out"] &= own
        search.state["missing"] = np.count_nonzero(orders["left_out"] & np.isinf(orders["penalty"]))
