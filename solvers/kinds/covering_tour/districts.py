"""Groups of orders that lie apart from the rest."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from solvers.core.network import Flags, Floats

_FEWEST_ORDERS = 3
_APART = 1.5  # the way out of a district, over the longest step needed within it


def districts(distance: Floats) -> list[Flags]:
    """Masks of the nodes, by single linkage. One may lie within another, and none has the depot."""
    between = np.minimum(distance, distance.T).clip(max=1e30)
    groups, widths = list(np.eye(len(distance), dtype=np.bool_)), [0.0] * len(distance)
    found = []
    for one, other, step, _ in linkage(squareform(between, checks=False), "single"):
        parts = int(one), int(other)
        found += [groups[part] for part in parts if step > _APART * widths[part]]
        groups.append(groups[parts[0]] | groups[parts[1]])
        widths.append(step)
    return [members for members in found if members.sum() >= _FEWEST_ORDERS and not members[0]]
