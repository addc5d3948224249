"""Lower bounds on the distance and the driving time between locations."""

from collections.abc import Sequence

import numpy as np

from solvers.core.network import Floats, Ints, Network
from solvers.kinds.delivery.check.paths import Measure, Paths
from solvers.kinds.delivery.check.reasons.candidates import Candidate

_MOST_LOCATIONS = 3_000
_MOST_SETTLED = 10_000
"""Locations settled over all the trees of one measure and direction, which bounds the time."""


class DirectLegs:
    """True bounds only where no detour is shorter than the direct leg."""

    def at_depot(
        self, network: Network, measure: Measure, depot: int, stops: Ints, outward: bool
    ) -> Floats:
        """From the depot to each stop if `outward`, and otherwise back."""
        legs = getattr(network, measure)
        return legs(depot, stops) if outward else legs(stops, depot)

    def between(self, network: Network, measure: Measure, origins: Ints, goals: Ints) -> Floats:
        return getattr(network, measure)(origins, goals)


class DetourLegs(DirectLegs):
    """By shortest paths, grown from the depots or from the stops, whichever are fewer.

    Where both are too many, a stop's bound is the path from the nearest of all depots.
    """

    def __init__(self, paths: Paths, candidates: Sequence[Candidate], stops: Ints) -> None:
        self._paths = paths
        depots = {depot for each in candidates for depot in (each.origin, each.home)}
        self._depots = sorted(depot for depot in depots if depot is not None)
        self._stops = len(stops)

    def at_depot(
        self, network: Network, measure: Measure, depot: int, stops: Ints, outward: bool
    ) -> Floats:
        if network.surely_metric:
            return super().at_depot(network, measure, depot, stops, outward)
        if len(network) > _MOST_LOCATIONS:
            return np.zeros(len(stops))
        tree, most_trees = self._paths.tree, _MOST_SETTLED // len(network)
        if self._stops < len(self._depots) and self._stops <= most_trees:
            trees = (tree(network, measure, [stop], not outward) for stop in stops.tolist())
            return np.array([each.lengths[depot] for each in trees])
        roots = [depot] if len(self._depots) <= most_trees else self._depots
        return tree(network, measure, roots, outward).lengths[stops]

    def between(self, network: Network, measure: Measure, origins: Ints, goals: Ints) -> Floats:
        if network.surely_metric:
            return super().between(network, measure, origins, goals)
        lengths, apart = np.zeros(len(origins)), np.flatnonzero(origins != goals)
        affordable = set(np.unique(origins[apart])[: _MOST_SETTLED // len(network)].tolist())
        for row in apart.tolist() if len(network) <= _MOST_LOCATIONS else ():
            if (origin := int(origins[row])) in affordable:
                lengths[row] = self._paths.tree(network, measure, [origin], True).lengths[
                    goals[row]
                ]
        return lengths
