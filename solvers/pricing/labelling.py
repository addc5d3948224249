"""Runs the labelling kernels for one class at one set of prices."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.progress import Progress
from solvers.pricing.bits import WORD
from solvers.pricing.enumeration import USED, LabelTable, enumerate_routes
from solvers.pricing.extension import (
    ENDLESS,
    ENTRY,
    FULL,
    JOINT,
    MEMORYLESS,
    PAUSED,
    Limits,
    Matrices,
    Queue,
    extend_labels,
    join,
    lay_arcs,
    trace,
)
from solvers.pricing.labels import ARC, BLOCK, ORIGIN, SUMMARY, Graph, Labels, Rules
from solvers.pricing.model import EPSILON, STOPS, RouteModel, TooHardError
from solvers.pricing.ng_sets import NgSets
from solvers.pricing.pairs import make_dropoffs_dear
from solvers.pricing.resources import PricingLevel, Resources
from solvers.pricing.routes import Routes, Visits, drive, trimmed
from solvers.pricing.rows import Prices

_ROUTES_PER_VERTEX = 3
_MOST_LABELS = 2_000_000
_BYTES_PER_DIRECTION = 300_000_000


class Store:
    """Memory for one direction's labels, which costs nothing until it is touched."""

    def __init__(self, model: RouteModel) -> None:
        self._model = model
        ample = 2**20 + 2 ** (12 + model.tasks) * model.vertices  # large pages are slow to touch
        self._memory = np.empty(min(ample, _BYTES_PER_DIRECTION), np.uint8)
        self.arcs = np.empty(model.vertices**2, ARC)
        self.labels, _ = self.reset(np.zeros(model.use.shape[1]), 0, 0)

    def reset(self, root: Floats, words: int, most: int) -> tuple[Labels, Queue]:
        """Make room for about `most` labels, and queue the one at the depot."""
        vertices = self._model.vertices
        types: list[np.dtype[Any]] = [
            np.dtype(t) for t in ("f8", ("f8", len(root)), ("i8", (1 + words,)), ENTRY, ORIGIN)
        ]
        affordable = len(self._memory) // (sum(t.itemsize for t in types) + SUMMARY.itemsize)
        slots = min(most + BLOCK * (2 * vertices + 2), affordable) // BLOCK * BLOCK
        starts = np.cumsum([0, *(slots * t.itemsize for t in types)])
        cost, values, bits, heap, origin = (
            np.frombuffer(self._memory, t, slots, start)
            for t, start in zip(types, starts, strict=False)
        )
        blocks = np.frombuffer(self._memory, SUMMARY, slots // BLOCK, starts[-1])
        newest, last_dominator = np.zeros((2, vertices), np.int64)
        cost[BLOCK], values[BLOCK], bits[BLOCK], origin[BLOCK] = 0, root, 0, (0, 0, 0)
        blocks[1], heap[0], newest[0] = (0, -np.inf, 0, 0), (-np.inf, BLOCK), BLOCK
        memoryless = np.full(2 * vertices, np.inf).view(MEMORYLESS)
        self.labels = Labels(cost, values, bits, origin, blocks, newest, last_dominator)
        return self.labels, Queue(heap, memoryless, np.array([1, 2, 0]))


class PricingContext:
    """What all pricing for one model shares."""

    def __init__(self, model: RouteModel, neighbors: int, progress: Progress) -> None:
        self.model = model
        self.progress = progress
        self.ng_sets = NgSets(model, neighbors)
        self.resources = [
            Resources(model, vehicle_class) for vehicle_class in range(len(model.classes))
        ]
        self.stores = Store(model), Store(model)
        self.elimination_failed_at = self.enumeration_failed_at = np.inf
        """The least gaps at which arc elimination and route enumeration proved too hard."""


class Labelling:
    def __init__(
        self,
        context: PricingContext,
        vehicle_class: int,
        arcs: Flags,
        prices: Prices,
        seconds: float,
    ) -> None:
        self._until = time.process_time() + seconds
        self._context, self._vehicle_class, self._prices = context, vehicle_class, prices
        self._resources = context.resources[vehicle_class]
        model, vehicles = context.model, context.model.classes[vehicle_class]
        cost = model.arc_costs(vehicles) - prices.arc_duals(vehicle_class)
        # Sharing each task's dual between its two arcs lets both directions rank arcs alike.
        dual = np.append(0, prices.duals[: model.tasks])[model.task]
        if self._resources.reversible:
            cost = (cost + cost.T) / 2
        else:
            cost += (dual - dual[:, None]) / 2
        if model.pairs.skippable:
            time_cost = vehicles.per_duration * (vehicles.duration + model.service)
            make_dropoffs_dear(self._resources.requests, arcs, cost, time_cost)
        self._matrices = Matrices(
            arcs,
            cost,
            vehicles.distance,
            vehicles.duration,
            self._resources.capacity_price_estimate / 2,
        )

    def price(self, level: PricingLevel, most: int) -> tuple[Routes, float]:
        """Up to `most` routes of negative reduced cost, the best first, and the least such cost."""
        resources, (ahead, behind) = self._resources, self._context.stores
        middle, tracked = resources.middle, resources.tracked
        if resources.reversible:
            graph, rules, _ = self._extend(False, level, middle, np.inf, 0)
            behind = ahead
        else:
            began = time.thread_time()
            self._backward_half(level)
            turned = time.thread_time()
            graph, rules, _ = self._extend(False, level, middle, middle, 0)
            if level >= PricingLevel.HEURISTIC_3:
                resources.balance(time.thread_time() - turned, turned - began, level)
        if resources.tracked != tracked:  # labels made under different rules must not be joined
            return self.price(level, most)
        joints = np.zeros((len(graph.task), _ROUTES_PER_VERTEX), JOINT)
        join(graph, rules, ahead.labels, behind.labels, float(middle), joints)
        joints = joints[joints["cost"] < 0]
        lowest = float(joints["cost"].min(initial=0))
        joints = joints[np.argsort(joints["cost"])[: min(most, (joints["cost"] < -EPSILON).sum())]]
        routes, totals = drive(
            self._context.model, self._vehicle_class, self._trace(behind, joints)
        )
        feasible = np.isfinite(routes.cost)
        if level == PricingLevel.HEURISTIC_3:
            resources.track_nearly_binding(totals[:5])
        elif level == PricingLevel.EXACT:
            resources.track_exceeded(totals[:1])
            if resources.tracked != tracked:
                return self.price(level, most)
        return routes[feasible].distinct(), lowest

    def keep_useful_arcs(self, gap: float) -> Flags:
        """Keep and give the arcs of routes whose reduced cost is under `gap`."""
        tracked = self._resources.tracked
        self._backward_half(PricingLevel.EXACT)
        self._extend(False, PricingLevel.EXACT, np.inf, self._resources.middle, gap)
        graph, _, useful = self._extend(True, PricingLevel.EXACT, np.inf, -np.inf, gap)
        if self._resources.tracked != tracked:
            return self.keep_useful_arcs(gap)
        heads, tails = _ends(graph)
        arcs = np.zeros_like(self._matrices.allowed)
        arcs[tails[useful], heads[useful]] = True
        arcs = arcs | arcs.T if self._resources.reversible else arcs
        self._matrices = self._matrices._replace(allowed=arcs)
        return arcs

    def all_routes(self, gap: float, marks: Ints, most_labels: int) -> Routes:
        """Every route with a reduced cost under `gap`. Must directly follow `keep_useful_arcs`."""
        model, (ahead, behind) = self._context.model, self._context.stores
        graph, rules = self._graph(False, PricingLevel.EXACT), self._resources.enumeration_rules()
        words = graph.members.shape[1] + model.tasks // WORD + 1
        labels, _ = ahead.reset(self._resources.root(False), words, most_labels)
        slots = min(len(labels.cost), most_labels + BLOCK + model.vertices)
        key, chain = np.zeros(slots, np.int64), np.empty(slots, np.int64)
        table = np.zeros(1 << slots.bit_length(), np.int64)
        counters, relaxed = (
            np.array([BLOCK, BLOCK + 1]),
            self._resources.rules(False, PricingLevel.EXACT),
        )
        known = LabelTable(marks[_ends(graph)], key, table, chain, counters, float(gap), relaxed)
        self._run(lambda: enumerate_routes(graph, rules, labels, behind.labels, known))

        made = np.arange(BLOCK + 1, known.counters[USED])
        whole = made[(labels.origin["vertex"][made] == 0) & np.isfinite(labels.cost[made])]
        joints = np.zeros(len(whole), JOINT)
        joints["forward"], joints["backward"] = labels.origin["parent"][whole], BLOCK
        routes, _ = drive(model, self._vehicle_class, self._trace(behind, joints))
        order = np.lexsort((routes.cost, key[whole]))
        cheapest = order[np.unique(key[whole][order], return_index=True)[1]]
        return routes[cheapest[np.isfinite(routes.cost[cheapest])]]

    def _backward_half(self, level: PricingLevel) -> None:
        resources = self._resources
        whole = resources.rules(True, level).limit[resources.primary]
        self._extend(True, level, whole - resources.middle, np.inf, 0)

    def _extend(
        self, backward: bool, level: PricingLevel, extend_to: float, check_from: float, gap: float
    ) -> tuple[Graph, Rules, Flags]:
        context, resources = self._context, self._resources
        graph, rules = self._graph(backward, level), resources.rules(backward, level)
        words = graph.members.shape[1] + graph.requests.words
        state = context.stores[backward].reset(resources.root(backward), words, _MOST_LABELS)
        useful = np.full(graph.starts[-1], check_from > -np.inf)
        limits = Limits(float(extend_to), float(check_from), float(gap), useful)
        other = context.stores[not backward].labels
        if self._run(lambda: extend_labels(graph, rules, *state, other, limits)) == ENDLESS:
            resources.track(STOPS)
            return self._extend(backward, level, extend_to, check_from, gap)
        return graph, rules, useful

    def _run(self, kernel: Callable[[], int]) -> int:
        while (status := kernel()) == PAUSED:
            if self._context.progress.stopped or time.process_time() > self._until:
                raise TooHardError
        if status == FULL:
            raise TooHardError
        return status

    def _graph(self, backward: bool, level: PricingLevel) -> Graph:
        context, model = self._context, self._context.model
        vehicles, subsets = model.classes[self._vehicle_class], self._prices.subsets
        opens, closes, requests = vehicles.opens, vehicles.closes, self._resources.requests
        if backward:
            opens, closes = -(closes + model.service), -(opens + model.service)
        graph = Graph(
            starts=np.empty(model.vertices + 1, np.int64),
            arcs=context.stores[backward].arcs,
            task=model.task,
            opens=opens,
            closes=closes,
            release=model.release,
            use=model.use,
            neighbors=context.ng_sets.tasks,
            position=context.ng_sets.position,
            members=subsets.members,
            kept=subsets.kept,
            penalties=self._prices.penalties,
            requests=requests._replace(words=0) if backward else requests,
        )
        # An open request's dropoff is seldom among the cheapest arcs.
        widest = model.vertices if model.has_pairs else level.arcs_per_vertex
        lay_arcs(self._matrices, backward, graph, widest)
        return graph

    def _trace(self, behind: Store, joints: np.ndarray) -> Visits:
        own, other = self._context.stores[0].labels, behind.labels
        stops = own.values[joints["forward"], STOPS] + other.values[joints["backward"], STOPS]
        visits = np.zeros((len(joints), int(stops.max(initial=0)) + 1), np.int32)
        trace(own, other, joints, visits)
        return trimmed(visits)


def _ends(graph: Graph) -> tuple[Ints, Ints]:
    """By arc: the vertex that it leaves, and the one that it enters."""
    tails = np.repeat(np.arange(len(graph.task)), np.diff(graph.starts))
    return tails, graph.arcs["head"][: len(tails)]
