"""Several threads on one solution: each anneals the routes of one area, and then all regroup."""

from collections.abc import Sequence

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.routing.workspace import Crew, SiteRoute, Workspace, site_routes
from solvers.search.state import current_routes_of
from solvers.search.travel import distances_from

_ROUTES_PER_AREA = 3  # at least
_SETTINGS = (
    *("temperature", "penalty_increment", "premium", "mean_removed", "max_string"),
    *("load_penalty", "warp_penalty", "typical_route"),
)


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
        whole = self._whole
        routes = site_routes(current_routes_of(whole.search))
        areas = self._divide(routes, size)
        owners = _owners_of_requests(whole, areas)
        spares = _share_spare_vehicles(whole, routes, size, self._random)

        def work(number: int, member: Workspace) -> tuple[list[SiteRoute], Floats]:
            self._copy_settings(member)
            fleet = _vehicles_in_use(whole, areas[number]) + spares[number]
            member.load_part(whole, areas[number], owners == number, fleet)
            member.advance(iterations // size)
            penalties = member.search.orders["unassigned_penalty"]
            return site_routes(current_routes_of(member.search)), penalties

        results = self._crew.run(size, work)
        for member in self._crew.members:
            for count in ("verified", "overruled"):
                whole.model.scratch[count] += member.model.scratch[count]
                member.model.scratch[count] = 0
        whole.replace_routes(route for routes, _ in results for route in routes)
        penalties = [own for _, own in results]
        whole.search.orders["unassigned_penalty"] = np.max(penalties, axis=0)

    def _divide(self, routes: list[SiteRoute], count: int) -> list[list[SiteRoute]]:
        """Into areas of about as many visits, cut by which of two random routes is nearer."""
        if count == 1:
            return [routes]
        model, search = self._whole
        middles = model.sites["node"][[route.sites[len(route.sites) // 2] for route in routes]]
        poles = self._random.choice(middles, 2, replace=False)
        to_one, to_other = (distances_from(search.travel, pole, middles) for pole in poles)
        routes = [routes[number] for number in np.argsort(to_one - to_other)]
        visits, fewer = np.cumsum([len(route.sites) for route in routes]), count // 2
        cut = np.abs(visits - visits[-1] * fewer / count).argmin() + 1
        cut = np.clip(cut, fewer, len(routes) - (count - fewer))
        return self._divide(routes[:cut], fewer) + self._divide(routes[cut:], count - fewer)

    def _copy_settings(self, member: Workspace) -> None:
        whole = self._whole
        member.model.settings[:] = whole.model.settings
        member.model.size_penalties[:] = whole.model.size_penalties
        for setting in _SETTINGS:
            member.search.state[setting] = whole.search.state[setting]
        member.search.state["best_missing"] = -1  # only the whole has a best solution to keep


def _owners_of_requests(whole: Workspace, parts: Sequence[Sequence[SiteRoute]]) -> Ints:
    """The part of each request. One that is in no route goes with its nearest served neighbour."""
    model, search = whole
    owners = np.full(len(search.orders), -1)
    for number, routes in enumerate(parts):
        if routes:
            tasks = model.sites["task"][np.concatenate([route.sites for route in routes])]
            owners[model.tasks["request"][tasks[tasks >= 0]]] = number
    left_out = owners < 0
    neighbors = search.neighbors[left_out]
    nearest = np.argmax(~left_out[neighbors], axis=1)
    owners[left_out] = np.maximum(owners[neighbors[np.arange(len(neighbors)), nearest]], 0)
    # The requests of a group are left out together, and can only come back together.
    first_members = model.group_members[model.groups["first_member"]]
    owners[model.group_members] = np.repeat(owners[first_members], model.groups["members"])
    return owners


def _vehicles_in_use(whole: Workspace, routes: Sequence[SiteRoute]) -> Ints:
    """By vehicle type."""
    types = np.array([route.vehicle_type for route in routes], np.int64)
    return np.bincount(types, minlength=len(whole.model.vehicle_types))


def _share_spare_vehicles(
    whole: Workspace, routes: Sequence[SiteRoute], parts: int, random: np.random.Generator
) -> Ints:
    """Those that none of the routes uses, by part and vehicle type."""
    spare = whole.model.vehicle_types["count"] - _vehicles_in_use(whole, routes)
    if len(routes) >= whole.model.settings["max_routes"][0]:
        spare[:] = 0
    turns = random.integers(parts, size=len(spare)) + np.arange(parts)[:, None]
    return (spare + turns % parts) // parts
