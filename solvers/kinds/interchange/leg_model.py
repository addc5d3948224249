"""The load-based model with a layer for each leg to or from an interchange.

A leg's load and time are then plain sums, so it needs no flows, and no directions where travel is
symmetric. It grows with depots times interchanges.
"""

from collections.abc import Iterator
from itertools import product
from types import MappingProxyType

import numpy as np

from solvers.core.network import Floats
from solvers.core.plan import Plan
from solvers.kinds.interchange.formulation import FLEET, DepotFormulation, Path
from solvers.kinds.interchange.instance import Instance
from solvers.kinds.interchange.layers import Layer, new_graph
from solvers.mip.model import at_most, exactly


class LegModel(DepotFormulation):
    # Its relaxations are slow to solve, and strong branching would take most of the time.
    settings = MappingProxyType(
        {
            "branching/relpscost/maxreliable": 1,
            "branching/relpscost/inititer": 50,
            "branching/relpscost/initcand": 8,
            "separating/gomory/freq": -1,
            "separating/zerohalf/freq": -1,
            "separating/maxstallroundsroot": 5,
            "presolving/maxrestarts": 0,
            "nodeselection/bfs/stdpriority": 1_000_000,
        }
    )

    @staticmethod
    def variable_count(instance: Instance) -> int:
        """Where travel is symmetric."""
        return len(instance.depots) * (1 + 2 * len(instance.interchanges)) * instance.size**2 // 2

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        for depot in range(len(instance.depots)):
            self._limit_plain_days(depot)
            self._add_totals(depot)
            for place in instance.interchanges:
                self._limit_legs(depot, place)
        for place in instance.interchanges:
            self._limit_vehicles(place)
            if instance.together and np.isfinite(instance.max_duration).all():
                self._wait_for_partner(place)
        if not self._directed and not instance.together:
            self._choose_direction()

    def values(self, plan: Plan) -> None:
        """The best plan serves as a cutoff alone."""

    @property
    def _directed(self) -> bool:
        return not all(roads.symmetric for roads in self.roads)

    def _new_layers(self, depot: int) -> list[Layer]:
        ends = [(0, 0)]
        for place in self.instance.interchanges:
            ends += [(0, place), (place, 0)]
        return [self._new_layer(depot, *pair) for pair in ends]

    def _new_layer(self, depot: int, origin: int, destination: int) -> Layer:
        roads, allowed = self.roads[depot], np.arange(self.instance.size) >= len(self.swapped)
        allowed[[origin, destination]] = True
        cost, is_leg = roads.cost(origin, destination, allowed), origin != destination
        if is_leg:
            cost[:, origin] = cost[destination] = np.inf
        return Layer(
            depot, roads, new_graph(self.model, self.instance, cost, self._directed, is_leg)
        )

    def _legs(self, depot: int, place: int) -> list[Layer]:
        """To the interchange, and from it."""
        return self.layers_of[depot][2 * place - 1 : 2 * place + 1]

    def _paths(self, values: Floats) -> Iterator[Path]:
        for layers in self.layers_of:
            for number, layer in enumerate(layers):
                homeward = number > 0 and number % 2 == 0
                for nodes in layer.graph.routes(values):
                    yield Path(layer, nodes[::-1] if homeward and nodes[0] == 0 else nodes)

    def _add_totals(self, depot: int) -> None:
        """To branch on: how many drivers a depot sends, and which orders they serve."""
        sent = self.model.variables(0, upper=self.instance.drivers[depot], priority=FLEET + 1)
        self.model.add(exactly(0, (self.drivers[depot], 1), (sent, -1)))
        visits = np.column_stack([layer.graph.visits for layer in self.layers_of[depot]])
        visits = visits[self.instance.first_order :]
        served = self.model.variables(np.zeros(len(visits)), priority=FLEET - 1)
        self.model.add_rows((visits, 1), (served, -1), lower=0, upper=0)

    def _limit_plain_days(self, depot: int) -> None:
        layer, drivers = self.layers_of[depot][0], self.drivers[depot, 0]
        self.model.add(exactly(0, (layer.links_at(0), 1), (drivers, -2)))
        self.model.add(at_most(0, self.delivered(layer), (drivers, -1)))
        self.limit_time(layer.roads, drivers, layer)

    def _limit_legs(self, depot: int, place: int) -> None:
        legs, driver = self._legs(depot, place), self.drivers[depot, place]
        for leg in legs:
            for end in (0, place):
                self.model.add(exactly(0, (leg.links_at(end), 1), (driver, -1)))
            self.model.add(at_most(0, self.delivered(leg), (driver, -1)))
        visits = np.column_stack([leg.graph.visits for leg in legs])[self.instance.first_order :]
        self.model.add_rows((visits, 1), (np.full(len(visits), driver), -1), upper=0)
        self.limit_time(self.roads[depot], driver, *legs)

    def _limit_vehicles(self, place: int) -> None:
        """A vehicle serves one driver's leg to the swap, and the other's from it."""
        depots, swapped = range(len(self.roads)), self.swapped[place]
        loads = [[self.delivered(leg) for leg in self._legs(depot, place)] for depot in depots]
        self.model.add(at_most(0, *(load for pair in loads for load in pair), (swapped, -2)))
        for depot, own in product(depots, (0, 1)):
            others = [loads[other][1 - own] for other in depots if other != depot]
            present = self.drivers[depot, place]
            self.model.add(at_most(0, loads[depot][own], *others, (swapped, -2), (present, 1)))

    def _wait_for_partner(self, place: int) -> None:
        """The other's leg to the swap and a driver's own leg from it fit in the driver's day."""
        longest = max(roads.limit for roads in self.roads)
        for depot, roads in enumerate(self.roads):
            legs = [self._legs(other, place)[other == depot] for other in range(len(self.roads))]
            shares = [(links, time / longest) for links, time in (leg.time for leg in legs)]
            present = self.drivers[depot, place], 2 - roads.limit / longest
            self.model.add(at_most(0, *shares, (self.swapped[place], -2), present))

    def _choose_direction(self) -> None:
        """Two partners may both drive the other way round, so one order can come before a swap."""
        heaviest = self.instance.first_order + self.loads[self.instance.first_order :].argmax()
        for layers in self.layers_of:
            for homeward in layers[2::2]:
                self.model.upper[homeward.graph.visits[heaviest]] = 0
