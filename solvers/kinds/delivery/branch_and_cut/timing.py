"""Service times and release times on a directed model.

After Neira González's thesis on routing with release dates, chapter 3. Its lifting (3.23) of the
arrival times assumes that nobody waits, so the times are lifted by their bounds instead. There is a
row for every pair of nodes and few of them bind, so those are added once violated.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.kinds.delivery.branch_and_cut.layer import Layer
from solvers.mip.capacity import vehicles_needed
from solvers.mip.graph import Graph
from solvers.mip.model import ABSENT, Model, Row, at_least, at_most

_LATEST_MODELLED = 1e7  # beyond this, a big M would drown the solver's tolerances
_ROWS_PER_ROUND = 50


class _Differences:
    """For each pair: `level[i] - level[j] + sum of weight * link <= slack[i, j]`."""

    def __init__(self, level: Ints, slack: Floats, links: Sequence[tuple[Ints, Floats]]) -> None:
        self._level, self._slack, self._links = level, slack, links
        self._paired = (level != ABSENT) & (level != ABSENT)[:, None]

    def cuts(self, values: Floats) -> Iterator[Row]:
        level = values[self._level]
        pushed = sum(values[links] * weights for links, weights in self._links)
        excess = (level[:, None] - level + pushed - self._slack) * self._paired
        violated = np.flatnonzero(excess > 1e-6)
        for pair in violated[np.argsort(-excess.ravel()[violated])[:_ROWS_PER_ROUND]]:
            tail, head = divmod(int(pair), len(excess))
            terms = [(links[tail, head], weights[tail, head]) for links, weights in self._links]
            yield at_most(self._slack[tail, head], (self._level[[tail, head]], [1, -1]), *terms)


class Timing:
    def __init__(self, trips: Graph, layers: list[Layer], excess_cost: Ints) -> None:
        self._model: Model = trips.model
        self._trips, self._layers, self._nodes = trips, layers, layers[0].reach.nodes
        self._families: list[_Differences] = []
        starts = self._order_service_times()
        charged = [
            layer
            for layer in layers
            if layer.fleet.type.per_delay and not layer.fleet.type.under_way
        ]
        if self._nodes.release.any() and (charged or (starts != ABSENT).any()):
            released = self._share_releases()
            self._serve_after_release(starts, released)
            for layer in charged:
                self._charge_departures(layer, released, excess_cost)
            self._charge_enough_vehicles(excess_cost)

    def cuts(self, values: Floats) -> list[Row]:
        return [cut for family in self._families for cut in family.cuts(values)]

    def _order_service_times(self) -> Ints:
        """(3.8). A node with no deadline has no time."""
        reaches = [layer.reach for layer in self._layers]
        earliest = np.min([np.where(r.serves, r.earliest, np.inf) for r in reaches], axis=0)
        latest = np.max([np.where(r.serves, r.latest, -np.inf) for r in reaches], axis=0)
        timed = np.abs(latest) < _LATEST_MODELLED
        earliest, latest = np.where(timed, earliest, 0), np.where(timed, latest, 0)
        starts = self._model.variables(0, lower=earliest, upper=latest, integer=False, where=timed)
        if not timed.any():
            return starts
        slack, paired = latest[:, None] - earliest, timed & timed[:, None]
        ways = [
            (links, np.where(paired & (links != ABSENT), time, -np.inf))
            for links, time in self._ways()
        ]
        self._families.append(
            _Differences(
                starts, slack, [(links, np.maximum(0, slack + time)) for links, time in ways]
            )
        )
        self._narrow_windows(starts, timed, ways)
        return starts

    def _ways(self) -> list[tuple[Ints, Floats]]:
        """Each way between two sites, with the least time that any vehicle takes."""
        via = [
            (links, legs.duration) for layer in self._layers for links, legs in layer.matrices[1:]
        ]
        direct = np.min([layer.reach.direct.duration for layer in self._layers], axis=0)
        return [(self._trips.link, direct), *via]

    def _narrow_windows(self, starts: Ints, timed: Flags, ways: list[tuple[Ints, Floats]]) -> None:
        """A node's predecessor raises its earliest time, and its successor lowers its latest."""
        earliest, latest = self._model.lower[starts], self._model.upper[starts]
        later = [
            (links.T[timed], -np.maximum(0, earliest[:, None] + time - earliest).T[timed])
            for links, time in ways
        ]
        sooner = [
            (links[timed], np.maximum(0, latest[:, None] + time - latest)[timed])
            for links, time in ways
        ]
        self._model.add_rows((starts[timed], 1), *later, lower=earliest[timed])
        self._model.add_rows((starts[timed], 1), *sooner, upper=latest[timed])

    def _share_releases(self) -> Ints:
        """(3.12), and (3.10) and (3.11) as lifted in (3.24) and (3.25): a trip has one release."""
        release, link = self._nodes.release, self._trips.link
        released = self._model.variables(
            0, lower=release, upper=release.max(), integer=False, where=self._trips.is_customer
        )
        slack = np.broadcast_to(release.max() - release, link.shape)
        self._families.append(_Differences(released, slack, [(link, slack), (link.T, slack)]))
        return released

    def _serve_after_release(self, starts: Ints, released: Ints) -> None:
        timed = starts != ABSENT
        lead = np.min([layer.reach.lead for layer in self._layers], axis=0)
        self._model.add_rows((starts[timed], 1), (released[timed], -1), lower=lead[timed])

    def _charge_departures(self, layer: Layer, released: Ints, excess_cost: Ints) -> None:
        """(3.9), for the delay beyond what the first arc's cost holds."""
        rate, last = layer.fleet.type.per_delay, self._nodes.release.max()
        most = rate * np.maximum(0, last - layer.first_departure())
        terms = (excess_cost[1:], 1), (released[1:], -rate), (layer.link[0, 1:], -most[1:])
        self._model.add_rows(*terms, lower=-rate * last)

    def _charge_enough_vehicles(self, excess_cost: Ints) -> None:
        """Until each release, as many vehicles wait as the orders not yet released will fill."""
        vehicle_types, nodes = [layer.fleet.type for layer in self._layers], self._nodes
        rate = min(vehicle_type.per_delay for vehicle_type in vehicle_types)
        if not rate or any(
            vehicle_type.reload_at or vehicle_type.under_way for vehicle_type in vehicle_types
        ):
            return
        capacity = np.max([layer.fleet.capacity for layer in self._layers], axis=0)
        certain = self._trips.is_customer & (self._trips.visits == ABSENT)
        waited, since = 0.0, max(vehicle_type.earliest for vehicle_type in vehicle_types)
        for release in np.unique(nodes.release[certain & (nodes.release > since)]):
            cargo = nodes.cargo[certain & (nodes.release >= release)]
            waited += (release - since) * max([1, *map(vehicles_needed, cargo.T, capacity)])
            since = release
        first_arcs = [(layer.link[0], layer.delay_cost) for layer in self._layers]
        self._model.add(at_least(rate * waited, (excess_cost, 1), *first_arcs))
