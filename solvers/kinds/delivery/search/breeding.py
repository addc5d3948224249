"""Solutions from separate rounds of annealing, improved with each other's routes."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from solvers.core.network import Flags, Ints
from solvers.kinds.delivery.search.crossover import Parent, cross
from solvers.kinds.delivery.search.workspace import Outline, Workspace, outlines
from solvers.search.state import best_routes_of, clear

_SPELL = 0.04  # seconds, after which the driver may publish
_BATCH = 500  # iterations between two looks at whether the job has stopped
_SAME_COST = 1e-9  # relative
_MUTATION_RATE = 0.2
_SEAM_NEIGHBORS, _MUTATED_ORDERS = 8, 40
_ITERATIONS = 60  # per order that a child has to mend
_HEAT = 3.5  # the first temperature of that, over the last
_MUTATION_EFFORT = 5  # times as many iterations, and as much heat
_STAGES, _LENIENT_STAGES = 8, 3
_TOLL_GROWTH = 2.5


class Breeding:
    """A child takes the place of the parent that it mostly is, which keeps the others unlike it."""

    def __init__(
        self,
        whole: Workspace,
        final_temperature: float,
        toll: Callable[[], float],
        cores: Callable[[], int],
        stopped: Callable[[], bool],
    ) -> None:
        self._whole, self._final_temperature, self._toll = whole, final_temperature, toll
        self._cores, self._stopped = cores, stopped
        self._task_of: Ints = whole.model.sites["task"]
        self._random = np.random.default_rng(whole.search.state["random"])
        self._parents: list[Parent] = []  # the cheapest first
        self._lock = threading.Lock()
        self._nurseries: list[Workspace] = []

    def add_best(self) -> None:
        self._admit(self._whole, None)

    def evolve(self, fraction: float) -> None:
        cores, until = self._cores(), time.monotonic() + _SPELL
        while len(self._nurseries) < cores:
            self._nurseries.append(self._whole.duplicate(int(self._random.integers(2**63))))

        def work(nursery: Workspace) -> None:
            random = np.random.default_rng(nursery.search.state["random"])
            while time.monotonic() < until:
                self._rear(nursery, fraction, random)

        with ThreadPoolExecutor(cores) as threads:
            list(threads.map(work, self._nurseries[:cores]))
        if _beats(self._parents[0].cost, self._whole.search.state[0]["best_cost"]):
            self._whole.limit_routes(None)
            self._whole.replace_routes(self._parents[0].routes)

    def _rear(self, nursery: Workspace, fraction: float, random: np.random.Generator) -> None:
        parents, neighbors = self._parents, nursery.search.neighbors
        hopeful = max(1, math.ceil(len(parents) * (1 - fraction) ** 2))
        host = parents[random.integers(hopeful)]
        others = [parent for parent in parents if parent is not host] or [host]
        donor = others[random.integers(len(others))]
        child = cross(host, donor, random) if random.random() > _MUTATION_RATE else None
        area = np.zeros(len(neighbors), np.bool_)
        if child is None:
            area[neighbors[random.integers(len(neighbors)), :_MUTATED_ORDERS]] = True
            self._mend(nursery, host.routes, area, _MUTATION_EFFORT)
        else:
            seam = child.seam[nursery.model.requests]
            area[seam] = area[neighbors[seam, :_SEAM_NEIGHBORS]] = True
            self._mend(nursery, child.routes, area, 1)
        self._admit(nursery, host)

    def _mend(self, nursery: Workspace, routes: list[Outline], area: Flags, effort: int) -> None:
        """Insert the orders that these routes leave out, and anneal the area."""
        search, state = nursery.search, nursery.search.state[0]
        clear(search)
        nursery.limit_routes(None)
        nursery.replace_routes(routes)
        search.orders["unassigned_penalty"] = self._whole.search.orders["unassigned_penalty"]
        state["load_penalty"], state["constructing"] = self._toll(), True
        nursery.advance(1)
        if area.any():
            search.orders["absent"] = ~area
            for stage, heat in enumerate(np.geomspace(effort * _HEAT, 1, _STAGES)):
                state["temperature"] = heat * self._final_temperature
                if stage >= _LENIENT_STAGES and state["overloaded"] > 0:
                    state["load_penalty"] *= _TOLL_GROWTH
                self._advance(nursery, effort * _ITERATIONS * int(area.sum()) // _STAGES)

    def _advance(self, nursery: Workspace, iterations: int) -> None:
        for left in range(iterations, 0, -_BATCH):
            if not self._stopped():
                nursery.advance(min(left, _BATCH))

    def _admit(self, workspace: Workspace, rival: Parent | None) -> None:
        """Take in a workspace's best solution if it is complete and new, and beats any rival."""
        state = workspace.search.state[0]
        cost = float(state["best_cost"])
        if state["best_missing"] > 0 or not _beats(cost, rival.cost if rival else math.inf):
            return
        newcomer = Parent(cost, outlines(best_routes_of(workspace.search)), self._task_of)
        with self._lock:
            if rival not in (None, *self._parents):  # another thread's child has replaced it
                return
            if not any(math.isclose(cost, p.cost, rel_tol=_SAME_COST) for p in self._parents):
                others = [parent for parent in self._parents if parent is not rival]
                self._parents = sorted([*others, newcomer], key=lambda parent: parent.cost)


def _beats(cost: float, other: float) -> bool:
    return cost < other and not math.isclose(cost, other, rel_tol=_SAME_COST)
