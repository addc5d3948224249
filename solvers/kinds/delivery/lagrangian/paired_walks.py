"""One fleet's cheapest walks over some requests, with both ends of each shipment on one walk."""

from collections.abc import Callable

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.lagrangian.master import Walks
from solvers.kinds.delivery.lagrangian.paired_labels import (
    LABEL,
    MOST_REQUESTS,
    OVERFLOW,
    TRIED,
    Graph,
    Table,
    extend_buckets,
)
from solvers.kinds.delivery.lagrangian.vertices import MOST_TIME_BUCKETS, horizon
from solvers.kinds.delivery.relaxed import Fleet, Legs, with_tolerance
from solvers.mip.distances import closure

_WALKS = 127  # that a pass hands back, at most
_MOST_LABELS = 5_000_000
_FIRST_WIDTH, _WIDTH_SHARE = 100, 0.1  # labels in a bucket; of those that a complete pass made


class UnfinishedPassError(Exception):
    """The labels outgrew their memory or the time."""


def shortest_legs(fleet: Fleet) -> Legs:
    """By two nodes. Leaving stops out then never makes a route dearer or later."""
    legs = fleet.matrix(fleet.first_legs, fleet.last_legs)
    return legs._replace(cost=_shortest_ways(legs.cost), duration=_shortest_ways(legs.duration))


def _shortest_ways(legs: Floats) -> Floats:
    """None leads through the depot, since the start and the end count as two nodes."""
    apart = np.pad(legs, (0, 1), constant_values=np.inf)
    apart[:-1, -1], apart[1:, 0] = legs[:, 0], np.inf
    shortest = closure(apart)
    shortest[:, 0] = shortest[:, -1]
    return shortest[:-1, :-1]


class PairedWalks:
    is_trips = False

    def __init__(
        self, fleet: Fleet, legs: Legs, requests: Ints, is_over: Callable[[], bool]
    ) -> None:
        """`requests` has the two nodes of each, of which an order's second is 0."""
        self.fleet, self._is_over = fleet, is_over
        self.most, self.day_length = int(fleet.count), max(fleet.longest_day, 1e-5)
        requests = requests[fleet.serves[requests[:, 0]]]
        nodes = np.append(0, requests.T)
        self._task = np.append(-1, fleet.nodes.task)[nodes]
        self._visit_cost, self._cost = fleet.visit_cost[nodes], legs.cost[np.ix_(nodes, nodes)]
        self._graph = _graph_of(fleet, nodes, legs.duration[np.ix_(nodes, nodes)])
        self._width = _FIRST_WIDTH
        self.fullness = 0.0
        """How much of the room for labels the last complete pass took."""

    def cheapest(self, duals: Floats, time_price: float, complete: bool) -> Walks:
        """Only a `complete` pass extends every label. Waiting is free."""
        graph, rate = self._graph, self.fleet.type.per_duration + time_price
        own_duals = np.append(duals, 0)[self._task][1:].reshape(2, -1)
        work = (self._visit_cost + rate * graph.service)[1:].reshape(2, -1)
        reward = (own_duals - work).sum(axis=0)
        graph = graph._replace(
            cost=self._cost + rate * np.nan_to_num(graph.duration, posinf=0),
            reward=reward,
        )
        table = self._label(graph, _MOST_LABELS if complete else self._width)
        if complete:
            self.fullness = table.used[0] / _MOST_LABELS
            self._width = max(_FIRST_WIDTH, int(_WIDTH_SHARE * table.used[0] / len(table.buckets)))
        return self._walks_in(table)

    def least_costs(self, walks: Walks) -> Floats:
        """Dominance can change a walk's last stop, so only the cheapest of all is certain."""
        return np.repeat(walks.cost[:1], self.most)

    def _label(self, graph: Graph, width: int) -> Table:
        earliest, vertices = float(self.fleet.type.earliest), len(graph.opens)
        last = (graph.closes + graph.service)[1:].max(initial=earliest)
        buckets = int(max(0, last - earliest) * graph.per_time) + vertices + 1
        room = min(_MOST_LABELS, (width * buckets + 2) * vertices)
        table = Table(
            labels=np.empty(room, LABEL),
            used=np.ones(1, np.int64),
            buckets=np.full(buckets, -1),
            extended=np.full(1 << min(room, TRIED * width * buckets).bit_length(), -1, np.int32),
            listed=np.zeros(MOST_REQUESTS, np.int64),
            listed_next=np.zeros(MOST_REQUESTS, np.int64),
            end_cost=np.full(_WALKS, np.inf),
            end_label=np.zeros(_WALKS, np.int64),
        )
        table.labels[0], table.buckets[0], bucket = 0, 0, 0
        table.labels[0]["time"], table.labels[0]["next"] = earliest, -1
        while bucket < buckets:
            bucket = extend_buckets(graph, table, bucket, width)
            if bucket == OVERFLOW or (bucket < buckets and self._is_over()):
                raise UnfinishedPassError
        return table

    def _walks_in(self, table: Table) -> Walks:
        """The empty walk is among them: a route may serve only tasks that are left out here."""
        cost, labels = np.append(table.end_cost, 0), np.append(table.end_label, 0)
        order = np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()]
        steps = [labels[order]]
        while steps[-1].any():
            steps.append(np.where(steps[-1], table.labels["parent"][steps[-1]], 0))
        backwards = table.labels["vertex"][np.column_stack([*steps, steps[-1]])]
        heads, graph = backwards[:, :-1], self._graph
        busy = (graph.duration[backwards[:, 1:], heads] + graph.service[heads]).sum(axis=1)
        return Walks(
            cost=cost[order] + self.fleet.type.fixed,
            lengths=np.count_nonzero(heads, axis=1),
            tasks=self._task[heads[heads > 0]],
            busy=busy + graph.duration[heads[:, 0], 0],
        )


def _graph_of(fleet: Fleet, nodes: Ints, duration: Floats) -> Graph:
    """Without the costs, which depend on the duals."""
    until, service = float(with_tolerance(horizon(fleet))), fleet.service[nodes]
    closes = np.minimum(fleet.nodes.closes[nodes], until)
    firsts, dropoffs = np.arange(1, len(nodes)).reshape(2, -1)
    onward = closes[dropoffs] - duration[np.ix_(dropoffs, dropoffs)] - service[dropoffs, None]
    np.fill_diagonal(onward, np.inf)
    in_turn = np.minimum(closes[dropoffs, None], onward) - duration[:, dropoffs, None]
    is_shipment = nodes[dropoffs] > 0
    amounts = fleet.nodes.pickup[nodes[firsts]] * is_shipment[:, None]
    capacity = with_tolerance(fleet.capacity[: amounts.shape[1]])
    tightest = np.argmax(amounts.sum(axis=0) / capacity)
    shortest_stop = service[1:][nodes[1:] > 0].min(initial=np.inf)
    step = max(shortest_stop, (until - fleet.type.earliest) / MOST_TIME_BUCKETS, 1e-9)
    return Graph(
        cost=duration,
        duration=duration,
        opens=fleet.nodes.opens[nodes],
        closes=closes,
        service=service,
        leave_by=np.ascontiguousarray(np.maximum(in_turn, in_turn.swapaxes(1, 2))),
        amount=np.where(is_shipment, amounts[:, tightest], -1.0),
        reward=np.zeros(len(firsts)),
        capacity=float(capacity[tightest]),
        latest=float(fleet.latest),
        per_time=1 / float(step),
    )
