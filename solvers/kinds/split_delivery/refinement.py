"""The thesis's two exact methods: solve the relaxation, then tell vehicles apart where it cheats.

Both divide the arcs at an irregular order among *layers* that must each deliver, not collect.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.network import Ints
from solvers.core.progress import Progress
from solvers.kinds.split_delivery.flow_model import FlowModel
from solvers.mip.formulation import affordable
from solvers.mip.model import ABSENT
from solvers.mip.tree import branch_and_cut

_IN, _OUT = 0, 1


class _Star(NamedTuple):
    """The variables around one order: by direction, by the arc's other end, and by layer if any."""

    arcs: Ints
    flows: Ints


class Refinement(ABC):
    source: str

    def __init__(self, relaxation: FlowModel, progress: Progress) -> None:
        self._relaxation, self._progress = relaxation, progress
        self._instance, self._model = relaxation.instance, relaxation.model

    @abstractmethod
    def refine(self, node: int) -> bool:
        """Extend the model at an order. False if it cannot be extended there."""

    def run(self) -> None:
        relaxation, progress = self._relaxation, self._progress
        while not progress.stopped:
            finished, values = branch_and_cut(relaxation, progress, self.source)
            if not finished or values is None or progress.stopped:
                return
            # Refining cannot stop a vehicle from returning to an order, but these rows can.
            rows = relaxation.leave_support(values, self.source)
            refined = any(self.refine(node) for node in relaxation.irregular_nodes(values))
            if not (rows or refined):
                return
            self._model.add(*rows)

    def _star(self, node: int) -> _Star:
        arcs, flows = self._relaxation.graph.link, self._relaxation.flows
        return _Star(np.stack([arcs[:, node], arcs[node]]), np.stack([flows[:, node], flows[node]]))

    def _divide(self, node: int, whole: _Star, most_visits: ArrayLike) -> _Star:
        """Layers that add up to `whole`, each with its own limit on visits."""
        model, limits = self._model, np.asarray(most_visits)
        layers = _Star(
            model.variables(0, upper=limits, where=whole.arcs[..., None] != ABSENT),
            model.variables(0, upper=limits, integer=False, where=whole.flows[..., None] != ABSENT),
        )
        for total, parts in zip(whole, layers, strict=True):
            model.add_rows(
                (parts[total != ABSENT], 1), (total[total != ABSENT], -1), lower=0, upper=0
            )
        loaded = layers.flows != ABSENT
        model.add_rows((layers.flows[loaded], 1), (layers.arcs[loaded], -1), upper=0)

        entries, exits = layers.arcs[_IN].T, layers.arcs[_OUT].T
        least = self._instance.least[node] / self._instance.room
        model.add_rows((entries, 1), upper=limits)
        model.add_rows((entries, 1), (exits, -1), lower=0, upper=0)
        model.add_rows(
            (layers.flows[_IN].T, 1), (layers.flows[_OUT].T, -1), (entries, -least), lower=0
        )
        return layers


class NodeSplit(Refinement):
    """Each round splits one copy, visited at most once, off what remains of an order."""

    source = "node_split"

    def __init__(self, relaxation: FlowModel, progress: Progress) -> None:
        super().__init__(relaxation, progress)
        self._remainders: dict[int, tuple[_Star, int]] = {}

    def refine(self, node: int) -> bool:
        unsplit = self._star(node), int(self._instance.most_visits[node])
        remainder, visits = self._remainders.get(node, unsplit)
        if visits == 1:
            return False
        arcs, flows = self._divide(node, remainder, [1, visits - 1])
        self._visit_copy_first(arcs[_IN], visits - 1)
        self._remainders[node] = _Star(arcs[..., 1], flows[..., 1]), visits - 1
        return True

    def _visit_copy_first(self, entries: Ints, further_visits: int) -> None:
        self._model.add_rows((entries[None], [-further_visits, 1]), upper=0)


class Patching(Refinement):
    """Each round gives the arcs at one order an index for every vehicle."""

    source = "patching"

    def __init__(self, relaxation: FlowModel, progress: Progress) -> None:
        super().__init__(relaxation, progress)
        self._patches: dict[int, _Star] = {}

    def refine(self, node: int) -> bool:
        fleet = int(self._instance.most_visits[0])
        size = self._model.size + 4 * fleet * self._instance.size
        if node in self._patches or not affordable(size, self._progress):
            return False
        patch = self._divide(node, self._star(node), np.ones(fleet))
        for other, earlier in self._patches.items():
            for ours, theirs in zip(patch, earlier, strict=True):
                self._identify(ours[:, other], theirs[::-1, node])
        self._patches[node] = patch
        return True

    def _identify(self, ours: Ints, theirs: Ints) -> None:
        """An arc between two patches carries the same vehicles at both ends."""
        self._model.add_rows((ours.ravel(), 1), (theirs.ravel(), -1), lower=0, upper=0)
