"""The thesis's relaxation R-SDVRP: the aggregated arcs, with the load that flows over each."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Report
from solvers.core.progress import Progress
from solvers.kinds.split_delivery.cuts import cutset_cuts
from solvers.kinds.split_delivery.formulation import Aggregated
from solvers.kinds.split_delivery.instance import Instance, Path
from solvers.kinds.split_delivery.quantities import plan_along
from solvers.mip.model import ABSENT, Row

_NOISE = 1e-6


class Crossing(NamedTuple):
    """One vehicle's way through an order."""

    origin: int
    destination: int


class FlowModel(Aggregated):
    """Flows count in vehicle loads."""

    def __init__(self, instance: Instance, progress: Progress) -> None:
        super().__init__(instance, progress, directed=True)
        loaded = (self.graph.link != ABSENT) & self.graph.is_customer
        self.flows = self.model.variables(0, upper=np.inf, integer=False, where=loaded)
        self._deliver_demand()
        self._respect_capacity()

    def _most_uses(self, directed: bool) -> Ints:
        instance, uses = self.instance, super()._most_uses(directed)
        if instance.metric and instance.symmetric and (instance.need <= instance.room).all():
            uses[0] = 1  # Proposition 3.1.1: routes can be reversed until no two begin alike
        return uses

    def _deliver_demand(self) -> None:
        need = self.instance.need[1:] / self.instance.room
        self.model.add_rows((self.flows.T[1:], 1), (self.flows[1:], -1), lower=need, upper=need)

    def _respect_capacity(self) -> None:
        loaded = self.flows != ABSENT
        self.model.add_rows((self.flows[loaded], 1), (self.graph.link[loaded], -1), upper=0)

    def separate(self, values: Floats, integral: bool) -> Iterable[Row]:
        yield from super().separate(values, integral)
        if not integral:
            yield from cutset_cuts(self.instance, self.graph, self.flows, values)

    def plan(self, values: Floats) -> Plan | None:
        paths = extract_routes(values[self.graph.link], values[self.flows])
        return None if paths is None else plan_along(self.instance, paths)

    def reject(self, values: Floats, report: Report | None) -> Iterable[Row]:
        """The relaxation is solved as it stands, and refined afterwards."""
        return ()

    def values(self, plan: Plan) -> Floats | None:
        """A plan only serves as a cutoff: it says nothing of the variables that refining adds."""
        return None

    def deferred_variables(self) -> Ints:
        """None: each arc has a row of its own, so leaving some out saves little."""
        return self.graph.variables[:0]

    def irregular_nodes(self, values: Floats) -> list[int]:
        """Where a vehicle must leave with more than it brought."""
        uses, flows = values[self.graph.link], values[self.flows]
        return [node for node in range(1, len(uses)) if crossings(uses, flows, node) is None]


def crossings(uses: Floats, flows: Floats, node: int) -> list[Crossing] | None:
    """The regularity test: pair arrivals with departures so that no vehicle gains load.

    Vehicles on the same arc between orders share its flow evenly. Those from the depot can be
    loaded at will, so they take the departures that remain.
    """
    arrivals = _by_load(uses[:, node], flows[:, node])
    departures = _by_load(uses[node], flows[node])
    paired = []
    for load, origin in arrivals:
        if origin != 0:
            lighter = next((way for way in departures if way[0] <= load + _NOISE), None)
            if lighter is None:
                return None
            departures.remove(lighter)
            paired.append(Crossing(origin, lighter[1]))
    if sum(load for load, _ in departures) > flows[0, node] + _NOISE:
        return None
    return paired + [Crossing(0, destination) for _, destination in departures]


def extract_routes(uses: Floats, flows: Floats) -> list[Path] | None:
    """The routes of a regular solution."""
    onward: dict[tuple[int, int], list[int]] = {}
    for node in range(1, len(uses)):
        if (ways := crossings(uses, flows, node)) is None:
            return None
        for origin, destination in ways:
            onward.setdefault((origin, node), []).append(destination)
    paths = []
    for _, first in _by_load(uses[0], flows[0]):
        walk = [0, first]
        while walk[-1] != 0:
            walk.append(onward[walk[-2], walk[-1]].pop())
        paths.append(tuple(walk[1:-1]))
    return paths


def _by_load(uses: Floats, flows: Floats) -> list[tuple[float, int]]:
    """Each vehicle on these arcs as its load and the arc's other end, the heaviest first."""
    ends = np.repeat(np.arange(len(uses)), np.rint(uses).astype(int))
    return sorted(((float(flows[end] / uses[end]), int(end)) for end in ends), reverse=True)
