"""Sets of tasks that too few routes enter: for a tour, for their load, or for their work."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.arc_lp.lp import ArcLp, Cut, Flow
from solvers.mip.capacity import capacity_sets, vehicles_needed
from solvers.mip.flows import weakly_linked_sets

_WHOLE = 1 - 1e-6
_SHRINKING_ROUNDS = 3
_LARGEST_SUPPORT = 3_000
_LEAST_VIOLATION = 0.01


class Separator:
    def __init__(self, lp: ArcLp) -> None:
        graph, day = lp.graph, lp.graph.day
        self._single = graph.max_visits == 1
        work, longest = graph.service + lp.least_time_in, graph.longest_day
        needs = [*zip(day.cargo.T, day.largest_capacity.tolist(), strict=True), (work, longest)]
        self._needs = [
            (np.append(0, amounts * day.required), most)
            for amounts, most in needs
            if amounts[day.required].sum() > most
        ]

    def cuts(self, flow: Flow) -> list[Cut]:
        group = self._shrink(flow)
        size = int(group.max()) + 1
        if size > _LARGEST_SUPPORT:
            return list(self._components(flow))
        support = coo_array(
            (flow.amounts, (group[flow.tails], group[flow.heads])), (size, size)
        ).toarray()
        support += support.T
        np.fill_diagonal(support, 0)
        cuts = list(self._subtours(flow, group, support))
        for amounts, most in self._needs:
            for inside in capacity_sets(
                support, np.bincount(group, amounts).astype(float), most, limit=30 + size // 10
            ):
                entries = vehicles_needed(amounts[inside[group]], most)
                if support[inside][:, ~inside].sum() / 2 < entries - _LEAST_VIOLATION:
                    cuts.append(Cut(inside[group], entries))
        return list(
            {cut.members.tobytes(): cut for cut in sorted(cuts, key=lambda c: c.entries)}.values()
        )

    def _shrink(self, flow: Flow) -> Ints:
        """By node: its group. Tasks that a whole link joins are on the same side of some most
        violated cut. The depot is group 0."""
        group = np.arange(len(flow.visited))
        plain = self._single & (flow.visited > _WHOLE)
        inner = plain[flow.tails] & plain[flow.heads]
        for _ in range(_SHRINKING_ROUNDS):
            ends, size = (group[flow.tails[inner]], group[flow.heads[inner]]), int(group.max()) + 1
            joined = coo_array((flow.amounts[inner], ends), (size, size)).tocsr()
            group = connected_components(joined + joined.T > _WHOLE, directed=False)[1][group]
        return group.astype(np.int64)

    def _subtours(self, flow: Flow, group: Ints, support: Floats) -> Iterator[Cut]:
        anchors = np.zeros(len(support), np.int64)
        order = np.argsort(flow.visited, kind="stable")
        anchors[group[order]] = order
        for inside, member in zip(
            *weakly_linked_sets(support, 2 * flow.visited[anchors]), strict=True
        ):
            yield Cut(inside[group], 1, int(anchors[member]))

    def _components(self, flow: Flow) -> Iterator[Cut]:
        size = len(flow.visited)
        links = coo_array((flow.amounts, (flow.tails, flow.heads)), (size, size))
        count, labels = connected_components(links, directed=False)
        for members in (labels == label for label in range(1, count)):
            if flow.visited[anchor := int(np.argmax(flow.visited * members))] > _LEAST_VIOLATION:
                yield Cut(members, 1, anchor)
