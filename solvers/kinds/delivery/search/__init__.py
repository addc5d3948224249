"""The shared search, taught the rules of `delivery`."""

from collections.abc import Iterable, Iterator

import numpy as np

from solvers.core.plan import Plan
from solvers.core.progress import PooledRoute
from solvers.kinds.delivery.instance import Instance, Reload, Rest, Tour
from solvers.kinds.delivery.search import kernels
from solvers.kinds.delivery.search.model import breaks_in_order, lay_out
from solvers.kinds.delivery.search.nearness import describe_requests
from solvers.search.driver import Annealer
from solvers.search.legs import legs_of
from solvers.search.state import Chain, best_chains, clear, current_chains, new_search

_MAX_POOLED_TASKS = 400  # no method combines routes of larger problems


class DeliveryAnnealer(Annealer):
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        self._model, visit_count, route_count = lay_out(instance)
        orders, legs = describe_requests(instance, self._model), legs_of(instance.problem.network)
        self.search = new_search(
            legs, orders, visit_count, route_count, seed, tally_count=len(instance.fleets) + 1
        )
        rules = self._model.rules[0]
        self.search.state["give_up_early"] = not (rules["mixed"] or len(instance.tasks) < 20)
        self._shared: set[bytes] = set()

    def advance(self, attempts: int) -> None:
        kernels.advance(self._model, self.search, attempts)

    def load(self, plan: Plan) -> None:
        script: list[int] = []
        served: set[int] = set()
        for tour in self._instance.tours(plan):
            sites = self._loadable_sites(tour, served)
            script += [tour.fleet, len(sites), *sites] if sites else []
        clear(self.search)
        self._model.rules["route_end"] = len(self._instance.fleets)
        kernels.load(self._model, self.search, np.array(script, np.int64))

    def best_plan(self) -> Plan:
        return self._instance.plan(self._tour(chain) for chain in best_chains(self.search))

    def cost_scale(self) -> float:
        """Leaves out fixed costs, which most moves do not touch."""
        used = self.search.routes[self.search.routes["size"] > 0]
        running = used["cost"] - self._model.fleets["fixed"][used["group"]]
        return float(running.sum() / max(1, (used["size"] + 1).sum())) or super().cost_scale()

    def good_routes(self) -> Iterable[PooledRoute]:
        if len(self._instance.tasks) <= _MAX_POOLED_TASKS and not self._instance.problem.shipments:
            for chain in current_chains(self.search):
                sites = chain.visits["choice"]
                key = sites.tobytes() + chain.group.to_bytes(4)
                if key not in self._shared and sites.max() < len(self._instance.sites):
                    self._shared.add(key)
                    yield self._instance.pooled(chain.group, sites.tolist())

    def _tour(self, chain: Chain) -> Tour:
        task_sites = len(self._instance.sites)
        steps: list[int | Reload | Rest] = [
            site if site < task_sites else Reload(node)
            for site, node in chain.visits[["choice", "node"]].tolist()
        ]
        for gap, rest in reversed(list(self._breaks(chain))):
            steps.insert(gap, rest)
        return Tour(chain.group, steps)

    def _breaks(self, chain: Chain) -> Iterator[tuple[int, Rest]]:
        rules = breaks_in_order(self._instance.fleets[chain.group])
        if rules:
            best = self.search._replace(
                visits=self.search.best_visits, routes=self.search.best_routes.copy()
            )
            kernels.find_breaks(self._model, best, chain.route)
            self.search.routes["dirty"] = True  # their caches now describe the best solution
            gaps = self._model.break_gaps[-1].tolist()
            yield from ((gap, Rest(r.id)) for gap, r in zip(gaps, rules, strict=False) if gap >= 0)

    def _loadable_sites(self, tour: Tour, served: set[int]) -> list[int]:
        """Without what the kernels take for granted: repeats, halves of shipments, odd reloads."""
        instance, fleet = self._instance, self._instance.fleets[tour.fleet]
        first_depot = int(self._model.fleets[tour.fleet]["first_depot"])
        sites: list[int] = []
        riding: dict[int, int] = {}
        unfinished: list[int] = []
        trips = 1
        for step in tour.steps:
            if isinstance(step, Reload):
                fresh = fleet.under_way if not sites else sites[-1] < len(instance.sites)
                if fresh and step.location in fleet.reload_at and trips < fleet.max_trips:
                    trips += 1
                    sites.append(first_depot + fleet.reload_at.index(step.location))
                    unfinished += riding.values()
                    riding.clear()
            elif isinstance(step, int) and (task := instance.sites[step].task) not in served:
                partner = instance.tasks[task].partner
                if partner > task:
                    riding[task] = step
                elif partner >= 0 and riding.pop(partner, None) is None:
                    continue
                served.add(task)
                sites.append(step)
        return [site for site in sites if site not in (*unfinished, *riding.values())]
