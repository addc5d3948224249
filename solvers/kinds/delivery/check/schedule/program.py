"""A small mixed-integer program, written with ordinary arithmetic and solved by SciPy."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solvers.core.network import Floats

_OPTIMAL, _INFEASIBLE = 0, 2
_SAME_COST = 1e-6


class Linear:
    """A constant, plus a coefficient for each of some variables."""

    def __init__(self, constant: float = 0, coefficients: dict[int, float] | None = None) -> None:
        self.constant, self.coefficients = constant, coefficients or {}

    def __add__(self, other: "Linear | float") -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.constant + other, self.coefficients)
        coefficients = dict(self.coefficients)
        for variable, coefficient in other.coefficients.items():
            coefficients[variable] = coefficients.get(variable, 0.0) + coefficient
        return Linear(self.constant + other.constant, {v: c for v, c in coefficients.items() if c})

    def __mul__(self, factor: float) -> "Linear":
        scaled = {variable: factor * c for variable, c in self.coefficients.items() if factor}
        return Linear(factor * self.constant, scaled)

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + other * -1

    def value(self, solution: Floats) -> float:
        return self.constant + float(sum(c * solution[v] for v, c in self.coefficients.items()))


def total(terms: Iterable[Linear]) -> Linear:
    return sum(terms, Linear())


class Answer(NamedTuple):
    solution: Floats | None
    proven: bool
    """The solution is the cheapest, or there is none."""


class Program:
    def __init__(self) -> None:
        self._bounds: list[tuple[float, float]] = []
        self._binary: list[bool] = []
        self._rows: list[Linear] = []  # each is at most 0

    @property
    def binaries(self) -> int:
        return sum(self._binary)

    def variable(self, lower: float = 0, upper: float = math.inf, binary: bool = False) -> Linear:
        self._bounds.append((lower, upper))
        self._binary.append(binary)
        return Linear(0, {len(self._bounds) - 1: 1.0})

    def binary(self) -> Linear:
        return self.variable(0, 1, binary=True)

    def at_most(self, smaller: Linear, larger: Linear | float) -> None:
        if larger != math.inf:
            self._rows.append(smaller - larger)

    def equal(self, one: Linear, other: Linear | float) -> None:
        self._rows += [one - other, (one - other) * -1]

    def minimize(self, cost: Linear, tie_break: Linear, seconds: float, many_ties: bool) -> Answer:
        """The least `cost`, and among equals the least `tie_break`.

        Unless there may be `many_ties`, the tie is broken without changing the binaries.
        """
        largest = max(map(abs, cost.coefficients.values()), default=0.0)
        if not largest:
            return self._solve(tie_break, seconds, must_be_least=False)
        cost = cost * (1 / largest)
        cheapest = self._solve(cost, seconds)
        if cheapest.solution is None:
            return cheapest
        self.at_most(cost, cost.value(cheapest.solution))
        for number in () if many_ties else np.flatnonzero(self._binary).tolist():
            value = round(cheapest.solution[number])
            self._bounds[number] = value, value
        tidiest = self._solve(tie_break, seconds).solution
        return cheapest if tidiest is None else Answer(tidiest, cheapest.proven)

    def _solve(self, objective: Linear, seconds: float, must_be_least: bool = True) -> Answer:
        # Imported here because it takes long to load, and most problems never need it.
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_array

        costs = np.zeros(len(self._bounds))
        costs[list(objective.coefficients)] = list(objective.coefficients.values())
        entries = [
            (n, *entry) for n, r in enumerate(self._rows) for entry in r.coefficients.items()
        ]
        rows, columns, values = zip(*entries, strict=True)
        matrix = csr_array((values, (rows, columns)), shape=(len(self._rows), len(costs)))
        limits = LinearConstraint(matrix, ub=[-row.constant for row in self._rows])
        lower, upper = np.array(self._bounds, float).T
        binary = np.array(self._binary)
        found = milp(
            costs,
            constraints=limits,
            integrality=binary,
            bounds=Bounds(lower, upper),
            options={"mip_rel_gap": 0, "time_limit": seconds},
        )
        if found.x is None or not binary.any():
            return Answer(found.x, found.status in (_OPTIMAL, _INFEASIBLE))
        # A binary that is off by a millionth can loosen a row by seconds: fix all and solve again.
        lower[binary] = upper[binary] = np.round(found.x[binary])
        polished = milp(costs, constraints=limits, bounds=Bounds(lower, upper))
        if polished.x is None:
            return Answer(None, proven=False)
        as_cheap = polished.fun <= found.fun + _SAME_COST * max(10.0, abs(found.fun))
        return Answer(polished.x, not must_be_least or (found.status == _OPTIMAL and as_cheap))
