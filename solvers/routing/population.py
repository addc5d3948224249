"""Solutions from separate rounds of annealing, improved with each other's routes."""

import math
import threading
from collections.abc import Callable

import numpy as np

from solvers.core.network import Flags, Ints
from solvers.routing.operators.srex import Individual, srex
from solvers.routing.workspace import Crew, SiteRoute, Workspace, site_routes
from solvers.search.state import best_routes_of, clear

_BATCH = 500  # iterations between two looks at whether the job has stopped
_SAME_COST = 1e-9  # relative
_MUTATION_RATE = 0.2
_AFFECTED_NEIGHBORS, _MUTATED_ORDERS = 8, 40
_ITERATIONS = 60  # for each order in the area where an offspring is annealed
_HEAT = 3.5  # the first temperature of that, over the last
_MUTATION_EFFORT = 5  # times as many iterations, and as much heat
_STAGES, _LENIENT_STAGES = 8, 3
_PENALTY_GROWTH = 2.5


class MemeticPopulation:
    """An improving offspring replaces its main parent, which preserves diversity."""

    def __init__(
        self,
        whole: Workspace,
        crew: Crew,
        final_temperature: float,
        penalties: Callable[[], dict[str, float]],
        cores: Callable[[], int],
        stopped: Callable[[], bool],
    ) -> None:
        """`penalties` gives the load and warp penalties that an offspring starts with."""
        self._whole, self._crew, self._final_temperature = whole, crew, final_temperature
        self._penalties, self._cores, self._stopped = penalties, cores, stopped
        tasks = whole.model.sites["task"]
        self._request_of: Ints = np.where(tasks < 0, -1, whole.model.tasks["request"][tasks])
        self._individuals: list[Individual] = []  # the cheapest first
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._individuals)

    def add_best(self) -> None:
        self._add(self._whole, None)

    def evolve(self, fraction: float, iterations: int) -> int:
        cores = self._cores()

        def work(_: int, workspace: Workspace) -> int:
            random, done = np.random.default_rng(workspace.search.state["random"]), 0
            while done < iterations and not self._stopped():
                done += self._make_offspring(workspace, fraction, random)
            return done

        done = max(self._crew.run(cores, work))
        if _beats(self._individuals[0].cost, self._whole.search.state[0]["best_cost"]):
            self._whole.limit_routes(None)
            self._whole.replace_routes(self._individuals[0].routes)
        return done

    def _make_offspring(
        self, workspace: Workspace, fraction: float, random: np.random.Generator
    ) -> int:
        """Gives the number of iterations spent."""
        individuals, neighbors = self._individuals, workspace.search.neighbors
        hopeful = max(1, math.ceil(len(individuals) * (1 - fraction) ** 2))
        main = individuals[random.integers(hopeful)]
        others = [other for other in individuals if other is not main] or [main]
        donor = others[random.integers(len(others))]
        offspring = srex(main, donor, random) if random.random() > _MUTATION_RATE else None
        area = np.zeros(len(neighbors), np.bool_)
        if offspring is None:
            area[neighbors[random.integers(len(neighbors)), :_MUTATED_ORDERS]] = True
            done = self._repair_and_educate(workspace, main.routes, area, _MUTATION_EFFORT)
        else:
            area[offspring.affected] = True
            area[neighbors[offspring.affected, :_AFFECTED_NEIGHBORS]] = True
            done = self._repair_and_educate(workspace, offspring.routes, area, 1)
        self._add(workspace, main)
        return done

    def _repair_and_educate(
        self, workspace: Workspace, routes: list[SiteRoute], area: Flags, effort: int
    ) -> int:
        """Insert the orders that these routes leave out, and anneal the area."""
        search, state = workspace.search, workspace.search.state[0]
        clear(search)
        workspace.model.size_penalties[:] = 0
        fleet = self._whole.model.vehicle_types["count"]
        workspace.load_part(self._whole, routes, np.ones_like(area), fleet)
        for field, penalty in self._penalties().items():
            state[field] = penalty
        state["constructing"] = True
        workspace.advance(1)
        per_stage = effort * _ITERATIONS * int(area.sum()) // _STAGES
        search.orders["at_rest"] = ~area
        for stage, heat in enumerate(np.geomspace(effort * _HEAT, 1, _STAGES)):
            state["temperature"] = heat * self._final_temperature
            if stage >= _LENIENT_STAGES:
                state["load_penalty"] *= _PENALTY_GROWTH if state["overloaded"] else 1
                state["warp_penalty"] *= _PENALTY_GROWTH if state["warped"] else 1
            for left in range(per_stage, 0, -_BATCH):
                if not self._stopped():
                    workspace.advance(min(left, _BATCH))
        return _STAGES * per_stage + len(area)  # loading takes about an iteration for each order

    def _add(self, workspace: Workspace, replaced: Individual | None) -> None:
        """Take in a workspace's best solution if it is complete and new, and beats `replaced`."""
        state = workspace.search.state[0]
        cost = float(state["best_cost"])
        if state["best_missing"] > 0 or not _beats(cost, replaced.cost if replaced else math.inf):
            return
        newcomer = Individual(cost, site_routes(best_routes_of(workspace.search)), self._request_of)
        with self._lock:
            present = self._individuals
            if replaced not in (None, *present):  # another thread's offspring has replaced it
                return
            if not any(math.isclose(cost, other.cost, rel_tol=_SAME_COST) for other in present):
                others = [other for other in present if other is not replaced]
                self._individuals = sorted([*others, newcomer], key=lambda one: one.cost)


def _beats(cost: float, other: float) -> bool:
    return cost < other and not math.isclose(cost, other, rel_tol=_SAME_COST)
