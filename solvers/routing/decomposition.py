"""Several threads on one solution: each anneals the routes of one area, and then all regroup."""

from collections.abc import Sequence

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.routing.workspace import Crew, SiteRoute, Workspace, site_routes
from solvers.search.state import LinkedRoute, current_routes_of
from solvers.search.travel import distances_from

_ROUTES_PER_AREA = 3  # at least
_SETTINGS = ("temperature", "penalty_increment", "load_penalty", "warp_penalty", "typical_route")


class SpatialDecomposition:
    def __init__(self, whole: Workspace, crew: Crew) -> None:
        self._whole, self._crew = whole, crew
        self._random = np.random.default_rng(whole.search.state["random"])

    def size(self, cores: int) -> int:
        """A split order may link any two routes, so its problem has one area."""
        routes = int(np.count_nonzero(self._whole.search.routes["size"]))
        splits = self._whole.model.rules[0]["has_splits"]
        return 1 if splits else max(1, min(cores, int(routes / _ROUTES_PER_AREA)))

    def advance(self, iterations: int, size: int) -> None:
        areas = self._divide(list(current_routes_of(self._whole.search)), size)
        owners, spares = self._owners(areas), self._share_spare_vehicles(size)

        def work(number: int, member: Workspace) -> tuple[list[SiteRoute], Floats]:
            self._load_subproblem(member, areas[number], owners == number, spares[number])
            member.advance(iterations // size)
            member.model.vehicle_types["count"] = self._whole.model.vehicle_types["count"]
            penalties = member.search.orders["unassigned_penalty"]
            return site_routes(current_routes_of(member.search)), penalties

        results = self._crew.run(size, work)
        for member in self._crew.members:
            for count in ("verified", "overruled"):
                self._whole.model.scratch[count] += member.model.scratch[count]
                member.model.scratch[count] = 0
        self._whole.replace_routes(route for routes, _ in results for route in routes)
        penalties = [own for _, own in results]
        self._whole.search.orders["unassigned_penalty"] = np.max(penalties, axis=0)

    def _divide(self, routes: list[LinkedRoute], count: int) -> list[list[LinkedRoute]]:
        """Into areas of about as many visits, cut by which of two random routes is nearer."""
        if count == 1:
            return [routes]
        middles = np.array([route.visits["node"][len(route.visits) // 2] for route in routes])
        poles = self._random.choice(middles, 2, replace=False)
        to_one, to_other = (distances_from(self._whole.search.travel, p, middles) for p in poles)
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
        owners = by_route[search.visits["route"][model.first_tasks]]
        left_out = search.orders["left_out"]
        neighbors = search.neighbors[left_out]
        nearest = np.argmax(~left_out[neighbors], axis=1)
        owners[left_out] = owners[neighbors[np.arange(len(neighbors)), nearest]]
        # The requests of a group are left out together, and can only come back together.
        first_members = model.group_members[model.groups["first_member"]]
        owners[model.group_members] = np.repeat(owners[first_members], model.groups["members"])
        return owners

    def _share_spare_vehicles(self, size: int) -> Ints:
        """By member and vehicle type."""
        model, search = self._whole
        *in_use, in_all = search.counters["value"][:-1].astype(np.int64)
        spare = model.vehicle_types["count"] - np.array(in_use)
        if in_all >= model.settings["max_routes"][0]:
            spare[:] = 0
        turns = self._random.integers(size, size=len(spare)) + np.arange(size)[:, None]
        return (spare + turns % size) // size

    def _load_subproblem(
        self, member: Workspace, area: list[LinkedRoute], own: Flags, spare: Ints
    ) -> None:
        whole, (model, search) = self._whole.search, member
        in_use = np.bincount([linked.vehicle_type for linked in area], minlength=len(spare))
        model.vehicle_types["count"] = in_use + spare
        model.settings[:] = self._whole.model.settings
        member.limit_routes(None)
        for setting in _SETTINGS:
            search.state[setting] = whole.state[setting]
        search.state["best_missing"] = -1  # only the whole has a best solution to keep
        orders = search.orders
        for field in ("penalty", "importance", "unassigned_penalty"):
            orders[field] = whole.orders[field]
        member.replace_routes(site_routes(area))
        orders["absent"] = ~own
        orders["left_out"] &= own
        search.state["missing"] = orders["importance"][orders["left_out"]].sum()
