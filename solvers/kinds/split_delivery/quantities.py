"""Who delivers how much, once the routes are known: a transportation problem, in whole units."""

from collections import deque
from collections.abc import Iterable

from solvers.core.plan import Plan
from solvers.kinds.split_delivery.instance import Instance, Path


def plan_along(instance: Instance, paths: Iterable[Path]) -> Plan | None:
    """A complete plan on these paths, if they can carry the demand.

    Where skipping a stop is free, visits that are not needed are dropped.
    """
    paths = [tuple(dict.fromkeys(path)) for path in paths]
    for leeway in dict.fromkeys((0.0, instance.units.leeway)):
        loading = _Loading(instance, paths, leeway)
        if loading.complete():
            trips = (
                [
                    (node, units)
                    for node, units in load.items()
                    if units or not instance.demand[node]
                ]
                for load in loading.loads
            )
            return instance.plan(trip for trip in trips if trip)
    return None


class _Loading:
    def __init__(self, instance: Instance, paths: list[Path], leeway: float) -> None:
        demand = instance.units.demand.tolist()
        self._least = [0.0 if instance.metric else min(units, 1.0) for units in demand]
        self.loads = [{node: self._least[node] for node in path} for path in paths]
        self._room = [instance.units.capacity + leeway - sum(load.values()) for load in self.loads]
        self._callers: list[list[int]] = [[] for _ in demand]
        for route, path in enumerate(paths):
            for node in path:
                self._callers[node].append(route)
        self._rest = [
            max(units - leeway, min(units, 1.0)) - least * len(callers)
            for units, least, callers in zip(demand, self._least, self._callers, strict=True)
        ]

    def complete(self) -> bool:
        if min(self._room, default=0) < 0:
            return False
        for node in range(len(self._rest)):
            while self._rest[node] > 0:
                if not self._augment(node):
                    return False
        return True

    def _augment(self, node: int) -> bool:
        """Deliver more of an order, passing other orders on from full routes to ones with room."""
        # For each route reached: the order that it takes more of, and the route that gives it up.
        takes: dict[int, tuple[int, int | None]] = dict.fromkeys(self._callers[node], (node, None))
        waiting = deque(takes)
        while waiting:
            route = waiting.popleft()
            if self._room[route] > 0:
                self._shift(node, route, takes)
                return True
            for other, units in self.loads[route].items():
                if units > self._least[other]:
                    reached = [taker for taker in self._callers[other] if taker not in takes]
                    takes |= dict.fromkeys(reached, (other, route))
                    waiting.extend(reached)
        return False

    def _shift(self, node: int, last: int, takes: dict[int, tuple[int, int | None]]) -> None:
        units, route, handovers = min(self._rest[node], self._room[last]), last, []
        while (giver := takes[route][1]) is not None:
            other = takes[route][0]
            units = min(units, self.loads[giver][other] - self._least[other])
            handovers.append((other, giver, route))
            route = giver
        for other, giver, taker in handovers:
            self.loads[giver][other] -= units
            self.loads[taker][other] += units
        self.loads[route][node] += units
        self._rest[node] -= units
        self._room[last] -= units
