"""Calls every separation kernel."""

import numpy as np

from solvers.mip.capacity import capacity_sets
from solvers.mip.flows import weakly_linked_sets


def warm_up_separation() -> None:
    support = 1 - np.eye(3)
    weakly_linked_sets(support, np.full(3, 2.0))
    capacity_sets(support, np.array([0.0, 2, 2]), 3)
