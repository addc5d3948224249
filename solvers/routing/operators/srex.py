"""SREX: one solution's routes in an area, grafted into another solution.

After Nagata and Kobayashi, "A memetic algorithm for the pickup and delivery problem with time
windows using selective route exchange crossover".
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.routing.workspace import SiteRoute

_MOST_ROUTES = 15
_NOISE = 0.3  # by which a route's claim to join the area may be raised


class Individual:
    def __init__(self, cost: float, routes: list[SiteRoute], request_of: Ints) -> None:
        """`request_of` is by site, and negative for a reload."""
        self.cost, self.routes, self.request_of = cost, routes, request_of
        self.owners = np.full(request_of.max() + 1, len(routes))
        """By request: its route, or one past the last if it is left out."""
        self.groupings = []
        for number, route in enumerate(routes):
            requests = request_of[route.sites]
            self.owners[requests[requests >= 0]] = number
            self.groupings.append(frozenset(route.sites.tolist()))
        self.sizes = np.maximum(1, np.bincount(self.owners, minlength=len(routes) + 1))

    def shares(self, weights: Flags | Floats) -> Floats:
        """By route, the mean weight of its requests. Those that are left out count for nothing."""
        means = np.bincount(self.owners, weights, len(self.sizes)) / self.sizes
        means[-1] = 0
        return means


class Offspring(NamedTuple):
    routes: list[SiteRoute]
    affected: Flags
    """The requests that only one of the parents serves within the area."""


def srex(main: Individual, donor: Individual, random: np.random.Generator) -> Offspring | None:
    """None if the two parents share out their requests alike."""
    known = set(main.groupings)
    novel = [number for number, sites in enumerate(donor.groupings) if sites not in known]
    if not novel:
        return None
    most = int(random.integers(1, max(2, min(_MOST_ROUTES, 2 * len(novel) // 3)) + 1))
    areas = list(_growing_areas(main, donor, random.choice(novel), most, random))
    given, dropped = min(
        areas[len(areas) // 2 :],
        key=lambda area: np.sum(area[0] != area[1]) / math.sqrt(max(1, area[0].sum())),
    )
    # The affected requests that both would serve are left to one or the other.
    from_donor = given if random.random() < 0.5 else given & dropped
    routes = [*_part(donor, from_donor), *_part(main, ~(from_donor | dropped))]
    return Offspring(routes, given != dropped)


def _growing_areas(
    main: Individual, donor: Individual, first: int, most: int, random: np.random.Generator
) -> Iterator[tuple[Flags, Flags]]:
    """The requests of ever more of the donor's routes, and of the routes that they mostly cover."""
    given = donor.owners == first
    for _ in range(most):
        covered = main.shares(given)[main.owners]
        yield given, covered > 0.5
        claims = donor.shares(covered * ~given)
        if not claims.any():
            return
        chosen = np.argmax(claims * random.uniform(1, 1 + _NOISE, len(claims)))
        given = given | (donor.owners == chosen)


def _part(parent: Individual, kept: Flags) -> Iterator[SiteRoute]:
    """The routes, cut down to these requests. Loading drops the reloads of emptied trips."""
    for route in parent.routes:
        requests = parent.request_of[route.sites]
        served = kept[requests] & (requests >= 0)
        if served.any():
            steps = served | (requests < 0)
            yield SiteRoute(route.vehicle_type, route.sites[steps], route.shares[steps])
