"""The linear program that mixes routes so that every order gets its units."""

from typing import NamedTuple

import numpy as np
from pyscipopt import LP

from solvers.core.network import Flags, Floats
from solvers.kinds.multi_period.columns.pricing import Column, Units
from solvers.kinds.multi_period.instance import Instance
from solvers.mip.capacity import capacity_sets
from solvers.mip.distances import closure

_USED = 1e-9


class Prices(NamedTuple):
    legs: Floats
    """Their costs, less what the rows pay for driving them."""
    per_unit: Floats
    worth: float
    """No plan costs less than this plus the reduced costs of its routes."""


class Master:
    """Its rows: by node the units brought, by node the visits, and then the capacity cuts."""

    def __init__(self, instance: Instance, units: Units) -> None:
        self._instance, self._units, self._size = instance, units, instance.size + 1
        # Visits that bring nothing are left out, so a leg has to stand for any way past them.
        self._legs = closure(instance.costs)
        self._legs[0] += instance.problem.vehicle.cost.fixed
        self._penalty = np.append(0, instance.penalty)
        self._required = np.where(np.isinf(self._penalty), units.needed, 0)
        self._columns: list[Column] = []
        self._known: set[tuple[int, ...]] = set()
        self._sets: Flags = np.zeros((0, self._size), np.bool_)

        self._lp = lp = LP()
        self._scale = self._legs.max(initial=0, where=np.isfinite(self._legs)) or 1.0
        shares = (units.needed / max(1, units.capacity)).tolist()
        lowers = shares + [-instance.horizon] * self._size
        lp.addRows([[] for _ in lowers], lowers, [lp.infinity()] * len(lowers))
        # Leaving out a required order costs more than a route to it in every period.
        skips = np.minimum(self._penalty / self._scale, 4 * instance.horizon).tolist()
        lp.addCols([[entry] if entry[1] else [] for entry in enumerate(shares)], skips)

    def solve(self) -> Prices:
        """The prices are sound whatever the solver's accuracy, as their worth is recomputed."""
        self._lp.solve(dual=False)
        duals = np.maximum(0, self._lp.getDual()) * self._scale
        per_load, per_visit, per_entry = np.split(duals, [self._size, 2 * self._size])
        per_unit = per_load / max(1, self._units.capacity)
        served = per_unit * self._units.needed - per_visit * self._instance.horizon
        worth = np.minimum(served, self._penalty).sum() + per_entry @ self._entries(self._sets)
        rewards = (~self._sets).T @ (per_entry[:, None] * self._sets)
        return Prices(self._legs + per_visit - rewards, per_unit, float(worth))

    def add_routes(self, columns: list[Column]) -> bool:
        """Tells whether any was new."""
        count = len(self._columns)
        for column in columns:
            walk, units = column
            if (key := (*walk, *units)) not in self._known:
                self._known.add(key)
                self._columns.append(column)
                loads = np.bincount(walk, units, self._size) / self._units.capacity
                visits = np.bincount(walk[1:-1], minlength=self._size)
                entries = np.concatenate([loads, -visits, _times_entered(self._sets, walk)])
                cost = self._legs[walk[:-1], walk[1:]].sum() / self._scale
                self._lp.addCol(_sparse(entries), float(cost))
        return len(self._columns) > count

    def add_capacity_cuts(self) -> bool:
        """Tells whether the solution broke any."""
        support = np.zeros((self._size, self._size))
        for column, share in zip(self._columns, self._lp.getPrimal()[self._size :], strict=True):
            if share > _USED:
                np.add.at(support, (column.walk[:-1], column.walk[1:]), share)
        sets = capacity_sets(support + support.T, self._required * 1.0, self._units.capacity)
        # A set that is excused by a skipped order stays violated, and must not come again.
        sets = sets[~(sets[:, None] == self._sets).all(axis=2).any(axis=1)]
        if not self._columns or not len(sets):
            return False
        entered = np.array([_times_entered(sets, column.walk) for column in self._columns]).T
        for members, times, needed in zip(sets, entered, self._entries(sets), strict=True):
            # Skipping a member excuses the set, so that the program always has a solution.
            self._lp.addRow(_sparse(np.append(members * needed, times)), float(needed))
        self._sets = np.vstack([self._sets, sets])
        self._lp.solve(dual=True)
        return True

    def _entries(self, sets: Flags) -> Floats:
        """How often routes have to enter each set."""
        return np.ceil(sets @ self._required / max(1, self._units.capacity))


def _times_entered(sets: Flags, walk: list[int]) -> Floats:
    return (sets[:, walk[1:]] & ~sets[:, walk[:-1]]).sum(axis=1, dtype=float)


def _sparse(entries: Floats) -> list[tuple[int, float]]:
    places = np.flatnonzero(entries)
    return list(zip(places.tolist(), entries[places].tolist(), strict=True))
