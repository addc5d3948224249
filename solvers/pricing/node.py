"""Raises one node's bound: generate columns, eliminate arcs, add cuts, and repeat."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.core.network import Floats
from solvers.pricing.bound_tracker import BoundTracker
from solvers.pricing.branching import choose_branches, fleet_branches
from solvers.pricing.generation import Generation
from solvers.pricing.master import Master, Snapshot, Solution
from solvers.pricing.model import EPSILON, TooHardError
from solvers.pricing.partition import best_partition
from solvers.pricing.pricers import EnumeratedPricer, GraphPricer, Pricer
from solvers.pricing.rows import ArcRow, Prices, Rows, SubsetRow
from solvers.pricing.separation import capacity_cuts, subset_cuts

_WEAK_ROUND = 0.025  # of the gap
_WEAK_ROUNDS = 2
_SLOW_PRICING = 0.3  # seconds, beyond which nothing is done that would slow it further
_MIP_SECONDS = 3.0


@dataclass(frozen=True)
class Parameters:
    ng_size: int = 8
    """How many tasks each vertex remembers at first."""
    capacity_cuts: bool = True
    subset_cuts: bool = True
    enumerated_labels: int = 400_000
    """Route enumeration is given up beyond this many labels."""
    mip_routes: int = 1_500
    """With fewer enumerated routes than this, SCIP finishes the node as a MIP."""
    usage: Counter[str] = field(default_factory=Counter)
    """How often each technique has been used."""


@dataclass
class Node:
    snapshot: Snapshot
    pricer: Pricer
    guess: Floats | None = None
    """Near the duals of the tasks."""
    bound: float = -math.inf
    branch: ArcRow | None = None
    """The row that sets it apart from its parent, whose snapshot it holds."""
    depth: int = 0
    narrowed_at: float = math.inf
    """The gap at which arcs were last eliminated."""


class NodeSolver:
    def __init__(
        self,
        tracker: BoundTracker,
        parameters: Parameters,
        node: Node,
        on_bound: Callable[[], None],
    ) -> None:
        self._tracker, self._parameters, self._node = tracker, parameters, node
        self._model, self._on_bound = tracker.model, on_bound
        self._load(node.snapshot)
        if node.branch is not None:
            self.master.add_rows([node.branch])
        self._mip_tried = False
        self.generation = self._new_generation()

    @property
    def closed(self) -> bool:
        return self._node.bound >= self._tracker.target

    @property
    def _gap(self) -> float:
        return self._tracker.target - self.generation.bound + 10 * EPSILON

    def generate(self) -> None:
        """Solve the node's LP."""
        node, generation = self._node, self._new_generation()
        # An LP with no solution among its routes would have duals that say nothing.
        guess = node.guess if isinstance(node.pricer, GraphPricer) else None
        is_first = node.depth == 0 and self.generation.prices is None
        if guess is not None and not (is_first or self.master.solve().artificial):
            guess = None
        self.solution: Solution = generation.run(guess)
        self.generation = generation
        node.guess = self.solution.duals[: self._model.tasks]

    def tighten(self) -> None:
        """Cut for as long as it pays."""
        weak_rounds, gain = 0, 0.0 if self._node.depth else 1.0
        while not (self.closed or self._fleet_branches()):
            self._narrow()
            if self.closed or weak_rounds >= _WEAK_ROUNDS + (self._node.depth == 0):
                return
            self.master.tidy(200 + 2 * len(self.master.rows.sides), drop_cuts=True)
            before, fallback = self.solution.value, self.master.snapshot()
            if not self._cut(with_subsets=gain < 4 * _WEAK_ROUND):
                return
            try:
                self.generate()
            except TooHardError:
                self._load(fallback)
                self.generate()
                return
            gap = min(self._tracker.target - before, 0.03 * abs(before))
            gain = (self.solution.value - before) / max(gap, EPSILON)
            weak_rounds += gain < _WEAK_ROUND

    def children(self) -> list[Node] | None:
        """None if the node is open and yet nothing is fractional."""
        node = self._node
        while not self.closed:
            self.solution = self.master.solve()
            self._offer_rounded()
            if self.closed:
                break
            trials = max(6, 24 >> node.depth // 2)
            target = self._tracker.target
            rows = self._fleet_branches()
            rows = rows or choose_branches(self._model, self.master, self.solution, target, trials)
            if rows:
                self._parameters.usage["branchings"] += 1
                snapshot = self.master.snapshot()
                return [self._child(snapshot, row) for row in rows]
            if not self._forbid_cycles():
                return None
            self.generate()
        return []

    def _fleet_branches(self) -> tuple[ArcRow, ArcRow] | None:
        """Branch at once if a fractional vehicle's fixed cost explains much of the gap."""
        gap = min(self._tracker.target - self.solution.value, 0.1 * abs(self.solution.value))
        return fleet_branches(self._model, self.solution, least_cost=0.3 * gap)

    def _new_generation(self) -> Generation:
        return Generation(self._tracker, self.master, self._node.pricer, self._raise_bound)

    def _load(self, snapshot: Snapshot) -> None:
        self.master = Master(self._model, snapshot, self._tracker.target)
        self.master.ban(~self._node.pricer.admits(self.master.routes))

    def _raise_bound(self, bound: float) -> None:
        self._node.bound = max(self._node.bound, bound)
        self._on_bound()

    def _child(self, snapshot: Snapshot, row: ArcRow) -> Node:
        node = self._node
        pricer = node.pricer.without(row) if row.side == 0 else node.pricer
        return replace(node, snapshot=snapshot, pricer=pricer, branch=row, depth=node.depth + 1)

    def _cut(self, with_subsets: bool) -> bool:
        """Tells whether the LP has changed."""
        model, solution, parameters = self._model, self.solution, self._parameters
        cheap = self.generation.seconds < _SLOW_PRICING
        grown = cheap and self._forbid_cycles()
        cuts = capacity_cuts(model, solution) if parameters.capacity_cuts else []
        parameters.usage["capacity_cuts"] += len(cuts)
        if parameters.subset_cuts and cheap and (with_subsets or not (cuts or grown)):
            forgetful = isinstance(self._node.pricer, GraphPricer) and not model.has_pairs
            most = 40 if forgetful else 80
            subsets = subset_cuts(model, solution, self.master.rows.rows, most, forgetful)
            parameters.usage["subset_cuts"] += len(subsets)
            cuts += subsets
        self.master.add_rows(cuts)
        return grown or bool(cuts)

    def _forbid_cycles(self) -> bool:
        pricer = self._node.pricer
        if isinstance(pricer, EnumeratedPricer):
            return False
        pricer.context.ng_sets.forbid_cycles(self.solution.routes)
        self.master.ban(~pricer.admits(self.master.routes))
        return not pricer.admits(self.solution.routes).all()

    def _offer_rounded(self) -> None:
        """Where the routes in use differ only in direction or places, one of each is a solution."""
        model, routes = self._model, self.solution.routes
        routes = routes[np.argsort(routes.cost)]
        routes = routes[np.unique(model.task[routes.visits].max(axis=1), return_index=True)[1]]
        once = np.bincount(model.task[routes.visits].ravel())[1:].max(initial=0) <= 1
        if once and all(pool[routes.vehicle_class].sum() <= count for pool, count in model.pools):
            self._tracker.offer(routes)

    def _narrow(self) -> None:
        """A route whose reduced cost passes the gap is in no solution that is of interest."""
        node = self._node
        if isinstance(node.pricer, GraphPricer):
            self._eliminate_arcs(node.pricer)
        prices = self.generation.prices
        if isinstance(node.pricer, EnumeratedPricer) and prices is not None and not self.closed:
            node.pricer = enumerated = node.pricer.narrowed(prices, self._gap)
            if len(enumerated.routes) < self._parameters.mip_routes:
                self._finish(enumerated, prices)

    def _eliminate_arcs(self, pricer: GraphPricer) -> None:
        """Then enumerate the remaining routes, if they may be few enough."""
        node, prices, gap = self._node, self.generation.prices, self._gap
        if prices is None or gap >= 0.85 * node.narrowed_at or math.isinf(self._tracker.upper):
            return
        node.narrowed_at = gap
        seconds = 0.01 * self._tracker.progress.remaining + 0.2 + 4 * self.generation.seconds
        node.pricer = pricer.narrowed(prices, gap, self._parameters.enumerated_labels, seconds)
        if isinstance(node.pricer, EnumeratedPricer):
            self._parameters.usage["enumerations"] += 1
            self._stop_forgetting()
            self.generate()
        else:
            self.master.ban(~node.pricer.admits(self.master.routes))

    def _stop_forgetting(self) -> None:
        """Give subset rows full memory, since limiting it only helps labelling."""
        rows, routes, _ = self.master.snapshot()
        subsets = {row.tasks for row in rows if isinstance(row, SubsetRow)}
        kept = [row for row in rows if isinstance(row, ArcRow)]
        self._load(Snapshot([*kept, *(SubsetRow(tasks, None) for tasks in subsets)], routes))

    def _finish(self, pricer: EnumeratedPricer, prices: Prices) -> None:
        if self._mip_tried:
            return
        self._mip_tried = True
        self._parameters.usage["mips"] += 1
        duals = prices.duals[self._model.tasks :]
        rows = [r for r, dual in zip(prices.rows.rows, duals, strict=True) if dual or not r.is_cut]
        seconds = min(_MIP_SECONDS, self._tracker.progress.remaining)
        target = self._tracker.target
        routes, bound = best_partition(Rows(self._model, rows), pricer.routes, target, seconds)
        if routes is not None:
            self._tracker.offer(routes)
        self._raise_bound(bound)
