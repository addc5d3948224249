"""Variables on the edges or arcs of a graph whose first nodes are depots."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.network import Flags, Floats, Ints
from solvers.mip.model import ABSENT, Model, Row, Term, at_least

_NEAREST = 6


class Graph:
    """A link of infinite cost is missing. A set of nodes is a mask, and holds no depot.

    By default a link is used at most once, but an edge at a depot twice: there and back.
    """

    def __init__(
        self,
        model: Model,
        cost: Floats,
        *,
        directed: bool,
        depots: int = 1,
        upper: ArrayLike | None = None,
    ) -> None:
        self.model, self.directed, self.depots, self.size = model, directed, depots, len(cost)
        tails, heads = np.indices(cost.shape)
        if upper is None:
            upper = 1 if directed else np.where(tails < depots, 2, 1)
        links = model.variables(
            cost, upper=upper, where=tails != heads if directed else tails < heads
        )
        self.link: Ints = links if directed else np.maximum(links, links.T)
        """By tail and head. An edge stands at both of its places."""
        self.tails, self.heads = np.nonzero(links != ABSENT)
        self.variables: Ints = links[self.tails, self.heads]
        self.is_customer: Flags = np.arange(self.size) >= depots
        self.visits: Ints = np.full(self.size, ABSENT)
        """By node: the variable that counts its visits, or `ABSENT` for exactly one visit."""
        self._has_degrees = False

    def require_degrees(self, visits: ArrayLike = ABSENT) -> None:
        """Enter and leave each customer once per visit. `visits` skips the depots."""
        self.visits[self.depots :] = visits
        counted = self.visits[self.depots :]
        ends = 1 if self.directed else 2
        constant = ends * (counted == ABSENT)
        for links in (self.link, self.link.T) if self.directed else (self.link,):
            self.model.add_rows(
                (links[self.depots :], 1), (counted, -ends), lower=constant, upper=constant
            )
        self._has_degrees = True

    def mask(self, nodes: ArrayLike) -> Flags:
        members = np.zeros(self.size, np.bool_)
        members[np.asarray(nodes, np.int64)] = True
        return members

    def within(self, members: Flags) -> Ints:
        return self.variables[members[self.tails] & members[self.heads]]

    def crossing(self, members: Flags) -> Ints:
        return self.variables[members[self.tails] != members[self.heads]]

    def touching(self, members: Flags) -> Ints:
        return self.variables[members[self.tails] | members[self.heads]]

    def remote(self, distance: Floats) -> Ints:
        """The links between customers of which neither is among the other's nearest."""
        if self.size <= _NEAREST + 1:
            return self.variables[:0]
        lengths = np.where(self.link == ABSENT, np.inf, distance)
        outward, inward = (
            np.partition(lengths, _NEAREST, axis).take(_NEAREST, axis) for axis in (1, 0)
        )
        far = lengths[self.tails, self.heads] > np.maximum(outward[self.tails], inward[self.heads])
        return self.variables[far & self.is_customer[self.tails] & self.is_customer[self.heads]]

    def entered(self, members: Flags, times: float, *terms: Term) -> Row:
        """The row `entries into the set + terms >= times`, where a set is left as often.

        The degree rows allow two more ways to write it, and the sparsest is taken.
        """
        others = self.is_customer & ~members
        inside, outside = int(members.sum()), int(others.sum())
        if not self._has_degrees:
            return at_least(times, (self.crossing(members), 0.5), *terms)
        if inside**2 <= outside**2 + 2 * self.size * self.depots:
            side, at_depots = members, []
        else:
            side, ends = others, slice(self.depots)
            ways = (self.link[ends], self.link.T[ends]) if self.directed else (self.link[ends],)
            at_depots = [(links, members / 2 - others / 2) for links in ways]
        visits = self.visits[side]
        certain = np.count_nonzero(visits == ABSENT)
        return at_least(times - certain, (visits, 1), (self.within(side), -1), *at_depots, *terms)

    def support(self, values: Floats) -> Floats:
        """A symmetric matrix of the use of each link in either direction. Node 0 is all depots."""
        used = values[self.link]
        if self.directed:
            used = used + used.T
        if self.depots > 1:
            used[0] = used[:, 0] = used[: self.depots].sum(axis=0)
            used[1 : self.depots] = used[:, 1 : self.depots] = used[0, 0] = 0
        return used

    def visited(self, values: Floats) -> Floats:
        """By node: how often it is visited, and 0 for a depot."""
        return np.where(self.visits == ABSENT, self.is_customer, values[self.visits])

    def routes(self, values: Floats) -> list[list[int]]:
        """An integral point's walks from a depot to the next depot reached, both included."""
        left = np.round(values[self.link]).astype(np.int64)
        walks = []
        for depot in range(self.depots):
            while left[depot].any():
                walk = [depot]
                while len(walk) == 1 or walk[-1] >= self.depots:
                    tail, head = walk[-1], int(np.flatnonzero(left[walk[-1]])[0])
                    left[tail, head] -= 1
                    left[head, tail] -= not self.directed
                    walk.append(head)
                walks.append(walk)
        return walks

    def along(self, walk: Sequence[int]) -> Ints:
        nodes = np.asarray(walk, np.int64)
        return self.link[nodes[:-1], nodes[1:]]

    def drive(self, values: Floats, walk: Sequence[int]) -> None:
        """Add a walk's links to a point."""
        np.add.at(values, self.along(walk), 1)
