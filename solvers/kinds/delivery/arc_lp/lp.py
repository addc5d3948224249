"""The LP over links. It holds few of them, and prices all the others.

Its first column is an escape that meets every row by itself at a high cost, so it is never
infeasible. Then come a skip for each optional task, the vehicles, and the links.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.delivery.arc_lp import links as link_lists
from solvers.kinds.delivery.arc_lp.graph import TaskGraph
from solvers.kinds.delivery.arc_lp.links import LINK, LinkList, between_tasks, distinct, keys
from solvers.kinds.delivery.arc_lp.rows import Column, FixedRows, as_matrix
from solvers.mip.sparse_lp import SparseLp

_TYPICAL_COST = 10.0
_LARGEST_PENALTY = 1e7  # in the LP's units; lowering a penalty is a relaxation
_IDLE_ROUNDS = 6
_ENTERING_PER_TASK = 3
_EPSILON = 1e-6


class Cut(NamedTuple):
    """Routes enter a set of tasks so many times, unless they skip its `anchor`."""

    members: Flags
    entries: int
    anchor: int = 0


class Flow(NamedTuple):
    tails: Ints
    heads: Ints
    amounts: Floats
    visited: Floats
    """By node."""


class ArcLp:
    def __init__(self, graph: TaskGraph) -> None:
        self.graph, self._rows = graph, FixedRows(graph)
        self._depot_links = link_lists.depot_links(graph)
        nearest, self.least_time_in = link_lists.nearest_links(graph)
        at_depots = link_lists.cheapest_of_each_kind(
            self._depot_links, 20 + 3 * graph.day.fewest_trips
        )
        first_links = np.concatenate([nearest, at_depots])
        self._unit = (
            first_links["cost"].mean() if first_links["cost"].any() else 1
        ) / _TYPICAL_COST
        self._skips = np.zeros(graph.size, np.int64)
        """By node: its skip's column, or 0."""
        self._lp, self._offset, self._vehicles = self._without_links()
        self._links: LinkList = np.zeros(len(self._lp.costs), LINK)
        """By column. Those that are no links lead from node 0 to itself."""
        self._first_cut = len(self._rows.sides) + 1  # after the limit on all vehicles
        self._cuts: list[Cut] = []
        self._idle = np.zeros(0, np.int64)
        self._values = self._duals = np.zeros(0)
        self._add_links(first_links)

    @property
    def vehicles(self) -> float:
        return float(self._values[self._vehicles].sum())

    def solve(self) -> float | None:
        """The LP's value in the problem's own terms, or None if the solver fails."""
        value = self._lp.solver.solve()
        if not self._lp.solver.isOptimal():
            return None
        self._values, self._duals = self._lp.point(), np.array(self._lp.solver.getDual())
        return self._offset + self._unit * value

    def flow(self) -> Flow:
        used = self._values > _EPSILON
        visited = np.where(self._skips > 0, 1 - self._values[self._skips], 1.0)
        return Flow(
            self._links["tail"][used], self._links["head"][used], self._values[used], visited
        )

    def price(self) -> tuple[float, LinkList]:
        """A bound over all links from the last duals, and the links that could lower the LP."""
        lp, size = self._lp, self.graph.size
        duals = self._duals * np.isfinite(np.where(self._duals > 0, *lp.sides.T))
        bound, _ = lp.price(duals, lp.costs)
        savings, links = self._price_between_tasks(duals)
        links = distinct([links, self._depot_links], size)
        links = links[~np.isin(keys(links, size), keys(self._links, size))]
        reduced = links["cost"] / self._unit - self._coefficients(links) @ duals
        at_depots = np.minimum(links["tail"], links["head"]) == 0
        bound += savings + np.minimum(reduced, 0) @ (self._most_uses(links) * at_depots)
        best = np.argsort(reduced, kind="stable")[: (reduced < -_EPSILON).sum()]
        return float(self._offset + self._unit * bound), link_lists.best_at_each_task(
            links[best], size
        )

    def add(self, links: LinkList, cuts: Sequence[Cut]) -> None:
        """And drop the cuts that have long been slack."""
        lp, first = self._lp, self._first_cut
        slack = lp.matrix[first:] @ self._values > lp.sides[first:, 0] + _EPSILON
        self._idle = (self._idle + 1) * slack
        if not (kept := self._idle <= _IDLE_ROUNDS).all():
            lp.drop_rows(first + np.flatnonzero(~kept))
            self._cuts, self._idle = [self._cuts[n] for n in np.flatnonzero(kept)], self._idle[kept]
        self._add_links(links)
        if cuts:
            members, sides = (
                np.array([cut.members for cut in cuts]),
                [2 * cut.entries for cut in cuts],
            )
            matrix = (members[:, self._links["tail"]] != members[:, self._links["head"]]).astype(
                np.int32
            )
            matrix[np.arange(len(cuts)), self._skips[[cut.anchor for cut in cuts]]] = matrix[
                :, 0
            ] = sides
            lp.add_rows(
                csr_array(matrix).astype(float), np.array([(side, np.inf) for side in sides])
            )
            self._cuts += cuts
            self._idle = np.append(self._idle, np.zeros(len(cuts), np.int64))

    def limit_vehicles(self, fewest: float, most: float) -> None:
        self._lp.set_sides(self._first_cut - 1, fewest, most)

    def _price_between_tasks(self, duals: Floats) -> tuple[float, LinkList]:
        """What all links that the LP lacks could save, and the most promising from each task."""
        graph, rows, tasks = self.graph, self._rows, self.graph.day.tasks
        binding = np.flatnonzero(duals[self._first_cut :] > 0)
        members = np.array([self._cuts[n].members[1:] for n in binding], float).reshape(-1, tasks)
        weighted = csr_array(members.T * duals[self._first_cut + binding])
        by_tail = duals[:tasks] + weighted.sum(axis=1)
        by_head = duals[rows.heads_from :][:tasks] + weighted.sum(axis=1)
        held = self._links[np.minimum(self._links["tail"], self._links["head"]) > 0]
        held_ends = np.array([held["tail"], held["head"]]) - 1
        held_ends = held_ends if graph.directed else np.hstack([held_ends, held_ends[::-1]])
        visits, savings, parts = graph.max_visits[1:], 0.0, [link_lists.NO_LINKS]
        for own, block in graph.blocks():
            reduced = block.cost / self._unit - by_tail[own, None] - by_head
            reduced += 2 * (weighted[own] @ members) - duals[rows.time] * rows.per_time * block.time
            tails, heads = held_ends[:, (held_ends[0] >= own[0]) & (held_ends[0] <= own[-1])]
            reduced[tails - own[0], heads] = 0
            tails, heads = np.nonzero(reduced < 0)
            gains = reduced[tails, heads]
            savings += gains @ np.minimum(visits[own[tails]], visits[heads])
            order = np.lexsort((gains, tails))
            best = order[np.arange(len(order)) - np.searchsorted(tails, tails) < _ENTERING_PER_TASK]
            parts.append(between_tasks(own, block, (tails[best], heads[best]), graph.directed))
        return savings if graph.directed else savings / 2, np.concatenate(parts)

    def _add_links(self, links: LinkList) -> None:
        if len(links):
            costs = links["cost"] / self._unit
            self._lp.add_columns(self._coefficients(links), costs, self._most_uses(links))
            self._links = np.concatenate([self._links, links])

    def _most_uses(self, links: LinkList) -> Floats:
        visits = self.graph.max_visits
        return np.minimum(visits[links["tail"]], visits[links["head"]]).astype(float)

    def _coefficients(self, links: LinkList) -> csr_array:
        """By link and row."""
        nowhere = np.zeros(self.graph.size, np.bool_)
        members = np.column_stack([nowhere, *(cut.members for cut in self._cuts)])
        crossings = csr_array(members[links["tail"]] != members[links["head"]])
        return hstack([self._rows.coefficients(links), crossings], format="csr", dtype=float)

    def _without_links(self) -> tuple[SparseLp, float, Ints]:
        """The LP, its constant, and the columns of its vehicles."""
        graph, day, rows = self.graph, self.graph.day, self._rows
        certain = np.where(
            np.isfinite(graph.visit_cost), graph.visit_cost, np.nan_to_num(day.penalty, posinf=0)
        )
        skip_costs = np.minimum(day.penalty - certain, _LARGEST_PENALTY * self._unit)
        optional = np.flatnonzero(~day.required)
        self._skips[optional + 1] = 1 + np.arange(len(optional))
        columns = [Column(rows.skip(task), skip_costs[task], 1) for task in optional.tolist()]
        limit_row = {len(rows.sides): 1.0}
        columns += [own._replace(entries=own.entries | limit_row) for own in rows.vehicles()]
        most = sum(abs(own.cost) * own.upper for own in columns)
        most += 2 * self._depot_links["cost"].max(initial=0) * max(day.tasks, day.fewest_trips)
        columns.insert(0, Column(rows.escape(), 2 * most + self._unit, 1))
        lp = SparseLp(np.zeros(0), np.zeros(0), np.zeros(0))
        lp.add_rows(
            csr_array((len(rows.sides) + 1, 0)), np.array([*rows.sides, (0, math.inf)], float)
        )
        costs, upper = np.array([own[1:] for own in columns], float).T
        lp.add_columns(as_matrix(columns, len(lp.sides)), costs / self._unit, upper)
        return lp, graph.offset + float(certain.sum()), np.arange(1 + len(optional), len(columns))
