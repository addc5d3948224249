"""A bound at once: cover all that can be, and fill the tour's length like a knapsack."""

import numpy as np

from solvers.kinds.covering_tour.instance import Instance
from solvers.kinds.covering_tour.schema import CoveringTourProblem


def quick_bound(problem: CoveringTourProblem) -> float:
    instance = Instance(problem)
    coverable = (instance.covered_by & instance.reachable).any(axis=1)
    legs = np.where(np.eye(len(instance.distance), dtype=bool), np.inf, instance.distance)
    worthwhile = instance.reachable & (instance.demand > 0)
    lengths = ((legs.min(axis=0) + legs.min(axis=1)) / 2)[worthwhile]
    demands = instance.demand[worthwhile]

    order = np.argsort(lengths / demands)
    lengths, demands = lengths[order], demands[order]
    room = instance.limit - (np.cumsum(lengths) - lengths)
    taken = np.divide(room, lengths, out=np.ones_like(room), where=lengths > 0).clip(0, 1)
    fraction = instance.fraction
    return float(fraction * instance.demand[coverable].sum() + (1 - fraction) * demands @ taken)
