"""One solution's routes in an area, grafted into another solution.

After Nagata and Kobayashi, "A memetic algorithm for the pickup and delivery problem with time
windows using selective route exchange crossover".
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.delivery.search.workspace import Outline

_MOST_ROUTES = 15
_WHIM = 0.3  # by which a route's claim to join the area may be raised


class Parent:
    def __init__(self, cost: float, routes: list[Outline], task_of: Ints) -> None:
        """`task_of` is by site, and negative for a reload."""
        self.cost, self.routes, self.task_of = cost, routes, task_of
        self.owners = np.full(task_of.max() + 1, len(routes))
        """By task: its route, or one past the last if it is left out."""
        for number, route in enumerate(routes):
            tasks = task_of[route.sites]
            self.owners[tasks[tasks >= 0]] = number
        self.sizes = np.maximum(1, np.bincount(self.owners, minlength=len(routes) + 1))
        self.groupings = [frozenset(route.sites) for route in routes]

    def shares(self, weights: Flags | Floats) -> Floats:
        """By route, the mean weight of its tasks. Those that are left out count for nothing."""
        means = np.bincount(self.owners, weights, len(self.sizes)) / self.sizes
        means[-1] = 0
        return means


class Child(NamedTuple):
    routes: list[Outline]
    seam: Flags
    """The tasks that only one of the parents serves within the area."""


def cross(host: Parent, donor: Parent, random: np.random.Generator) -> Child | None:
    """None if the two share out their tasks alike."""
    known = set(host.groupings)
    novel = [number for number, sites in enumerate(donor.groupings) if sites not in known]
    if not novel:
        return None
    most = int(random.integers(1, max(2, min(_MOST_ROUTES, 2 * len(novel) // 3)) + 1))
    areas = list(_growing_areas(host, donor, random.choice(novel), most, random))
    given, dropped = min(
        areas[len(areas) // 2 :],
        key=lambda area: np.sum(area[0] != area[1]) / math.sqrt(area[0].sum()),
    )
    # The tasks of the seam that both would serve are left to one or the other.
    from_donor = given if random.random() < 0.5 else given & dropped
    routes = [*_part(donor, from_donor), *_part(host, ~(from_donor | dropped))]
    return Child(routes, given != dropped)


def _growing_areas(
    host: Parent, donor: Parent, first: int, most: int, random: np.random.Generator
) -> Iterator[tuple[Flags, Flags]]:
    """The tasks of ever more of the donor's routes, and of the host's that those mostly cover."""
    given = donor.owners == first
    for _ in range(most):
        covered = host.shares(given)[host.owners]
        yield given, covered > 0.5
        claims = donor.shares(covered * ~given)
        if not claims.any():
            return
        given = given | (
            donor.owners == np.argmax(claims * random.uniform(1, 1 + _WHIM, len(claims)))
        )


def _part(parent: Parent, kept: Flags) -> Iterator[Outline]:
    """The routes, cut down to these tasks and the reloads that one of them follows."""
    shares = parent.shares(kept).tolist()
    for route, share in zip(parent.routes, shares, strict=False):
        if share == 1:
            yield route
        elif share > 0:
            steps = zip(route.sites, parent.task_of[route.sites].tolist(), strict=True)
            left = [(site, task >= 0) for site, task in steps if task < 0 or kept[task]]
            pairs = pairwise([*left, (-1, False)])
            sites = [
                site for (site, is_task), (_, task_follows) in pairs if is_task or task_follows
            ]
            yield Outline(route.fleet, sites)
