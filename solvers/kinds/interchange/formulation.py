"""What both models share, after Rebillas Loredo, "The multi-depot VRP with vehicle interchanges".

A link belongs to the depot of the driver who uses it, so every day ends where it began.
"""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.core.plan import Plan, Report
from solvers.kinds.interchange.cuts import Bundle, duration_cuts, multi_cuts, path_cut
from solvers.kinds.interchange.instance import Instance, Tour
from solvers.kinds.interchange.layers import Layer, Roads
from solvers.mip.capacity import in_loads, vehicles_needed
from solvers.mip.cuts import connectivity_cuts
from solvers.mip.flows import EPSILON
from solvers.mip.formulation import Formulation
from solvers.mip.model import ABSENT, Model, Row, Term, at_least, at_most

FLEET = 3
"""The branching priority of how many drivers set out, and where they swap."""


class Path(NamedTuple):
    """A day with no swap, or the leg of a day before or after its swap, in driving order."""

    layer: Layer
    nodes: list[int]

    @property
    def links(self) -> Ints:
        return self.layer.graph.along(self.nodes)

    @property
    def time(self) -> float:
        return float(self.layer.roads.time[self.nodes[:-1], self.nodes[1:]].sum())


class DepotFormulation(Formulation):
    """A subclass makes each depot's layers, and ties them to its drivers and to the loads."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.model = model = Model()
        self.loads = in_loads(instance.demand, instance.capacity)
        depots, fixed = range(len(instance.depots)), instance.rates.fixed
        self.roads = [Roads(instance, depot) for depot in depots]
        is_place = np.arange(instance.first_order) > 0
        self.swapped = model.variables(0, priority=FLEET, where=is_place)
        """By node: whether a swap is made there."""
        most = np.where(is_place, 1, instance.drivers[:, None])
        self.drivers = model.variables(fixed, upper=most, priority=FLEET)
        """By depot and node: how many swap there. At node 0, how many drive without a swap."""

        self.layers_of = [self._new_layers(depot) for depot in depots]
        """By depot. The first layer holds the days with no swap."""
        self.layers = [layer for layers in self.layers_of for layer in layers]
        self._bundles = [Bundle(self.layers_of[depot], self._visits(depot)) for depot in depots]
        self._all = Bundle(self.layers, np.vstack([self._visits(depot) for depot in depots]))
        self._serve_each_order()
        self._pair_drivers()
        self._size_fleets()

    @abstractmethod
    def _new_layers(self, depot: int) -> list[Layer]: ...

    @abstractmethod
    def _paths(self, values: Floats) -> Iterator[Path]:
        """Those of an integral point that `separate` let pass."""

    def separate(self, values: Floats, integral: bool) -> Iterator[Row]:
        yield from self._all.capacity_cuts(values, self.instance)
        for bundle, layers in zip(self._bundles, self.layers_of, strict=True):
            yield from bundle.connectivity_cuts(values)
            yield from bundle.conflict_cuts(values, layers[0].roads.conflicts)
            for layer in layers:
                if values[layer.graph.variables].sum() <= EPSILON:
                    continue
                if layer is layers[0]:
                    yield from duration_cuts(layer, values)
                if values[self.drivers[layer.depot, 1:]].sum() > EPSILON:
                    yield from multi_cuts(layer.graph, values)
                    yield from connectivity_cuts(layer.graph, values)

    def plan(self, values: Floats) -> Plan:
        paths = list(self._paths(values))
        homeward = {(layer.depot, nodes[0]): nodes[:-1] for layer, nodes in paths if nodes[0]}
        return self.instance.plan(
            Tour(layer.depot, nodes[1:-1] + homeward.get((layer.depot, nodes[-1]), []))
            for layer, nodes in paths
            if nodes[0] == 0
        )

    def reject(self, values: Floats, report: Report | None) -> Iterator[Row]:
        """Path cuts, for whole days and for each pair of a leg to a swap and a leg from it."""
        arriving: defaultdict[int, list[Path]] = defaultdict(list)
        leaving: defaultdict[int, list[Path]] = defaultdict(list)
        for path in self._paths(values):
            if path.nodes[-1]:
                arriving[path.nodes[-1]].append(path)
            elif path.nodes[0]:
                leaving[path.nodes[0]].append(path)
            elif self.load(path) > 1 or path.time > path.layer.roads.limit:
                yield path_cut(values, path.links)
        for place, legs in arriving.items():
            for before, after in product(legs, leaving[place]):
                one_driver = before.layer.depot == after.layer.depot
                heavy = self.load(before) + self.load(after) > 1 and not one_driver
                late = before.time + after.time > after.layer.roads.limit
                if heavy or (late and (one_driver or self.instance.together)):
                    yield path_cut(values, before.links, after.links)

    def load(self, path: Path) -> float:
        return float(self.loads[path.nodes].sum())

    def delivered(self, layer: Layer) -> Term:
        return layer.graph.visits, self.loads

    def limit_time(self, roads: Roads, drivers: Ints, *layers: Layer) -> None:
        if np.isfinite(roads.limit):
            shares = [(links, time / roads.limit) for links, time in (one.time for one in layers)]
            self.model.add(at_most(0, *shares, (drivers, -1)))

    def _visits(self, depot: int) -> Ints:
        """Rows of variables by node, which add up to the visits by this depot's drivers."""
        ends = self.instance.first_order
        at_ends = np.full((ends, self.instance.size), ABSENT)
        at_ends[:, 0] = self.drivers[depot]
        at_ends[0, 1:ends] = self.drivers[depot, 1:]
        return np.vstack([at_ends, *(layer.graph.visits for layer in self.layers_of[depot])])

    def _serve_each_order(self) -> None:
        visits = np.column_stack([layer.graph.visits for layer in self.layers])
        self.model.add_rows((visits[self.instance.first_order :], 1), lower=1, upper=1)

    def _pair_drivers(self) -> None:
        """A swap takes two drivers, and no depot sends both."""
        present, swapped = self.drivers[:, 1:], self.swapped[1:]
        self.model.add_rows((present.T, 1), (swapped, -2), lower=0, upper=0)
        for of_depot in present:
            self.model.add_rows((of_depot, 1), (swapped, -1), upper=0)

    def _size_fleets(self) -> None:
        """(4.57) and (4.52)."""
        instance = self.instance
        self.model.add_rows((self.drivers, 1), upper=instance.drivers)
        needed = vehicles_needed(instance.demand, instance.capacity)
        self.model.add(at_least(needed, (self.drivers, 1)))
