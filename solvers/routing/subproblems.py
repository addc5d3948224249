"""A solution divided among workspaces: each gets some routes, and the requests near them."""

from collections.abc import Sequence

import numpy as np

from solvers.core.network import Flags, Ints
from solvers.routing.workspace import SiteRoute, Workspace


def owners_of_requests(whole: Workspace, parts: Sequence[Sequence[SiteRoute]]) -> Ints:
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


def vehicles_in_use(whole: Workspace, routes: Sequence[SiteRoute]) -> Ints:
    """By vehicle type."""
    types = np.array([route.vehicle_type for route in routes], np.int64)
    return np.bincount(types, minlength=len(whole.model.vehicle_types))


def share_spare_vehicles(
    whole: Workspace, routes: Sequence[SiteRoute], parts: int, random: np.random.Generator
) -> Ints:
    """Those that none of the routes uses, by part and vehicle type."""
    spare = whole.model.vehicle_types["count"] - vehicles_in_use(whole, routes)
    if len(routes) >= whole.model.settings["max_routes"][0]:
        spare[:] = 0
    turns = random.integers(parts, size=len(spare)) + np.arange(parts)[:, None]
    return (spare + turns % parts) // parts


def load_part(
    whole: Workspace, member: Workspace, routes: Sequence[SiteRoute], own: Flags, fleet: Ints
) -> None:
    """Make `member` a search for only its `own` requests, with so many vehicles of each type."""
    member.model.vehicle_types["count"] = fleet
    member.limit_routes(None)
    orders = member.search.orders
    for field in ("penalty", "importance", "unassigned_penalty"):
        orders[field] = whole.search.orders[field]
    orders["absent"] = ~own
    member.replace_routes(routes)
