"""A restriction loaded into SCIP, with settings that suit routing."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons
from pyscipopt.scip import Variable

from solvers.core.network import Floats
from solvers.mip.model import Row
from solvers.mip.objective import Objective
from solvers.mip.restriction import Restriction

FEASIBILITY = 1e-7

_SETTINGS = {
    # SCIP cannot see the lazy rows, so it must not argue from their absence. Weak dual reductions
    # stay on: every variable is locked both ways, and fixing by reduced costs counts as one.
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "misc/catchctrlc": False,
    "numerics/feastol": FEASIBILITY,
    # Routing cuts pay for many rounds; general-purpose ones and probing mostly cost time.
    "propagating/probing/maxprerounds": 0,
    "separating/maxstallroundsroot": 30,
    "separating/maxstallrounds": 3,
    "separating/poolfreq": 1,
    "separating/zerohalf/freq": 0,
    "separating/gomory/freq": 0,
    "conflict/enable": False,
    # With a good plan in hand the root fixes most links, and only a restart takes them out.
    "presolving/maxrestarts": -1,
    "presolving/restartfac": 0.2,
    "presolving/immrestartfac": 0.3,
    "estimation/restarts/restartpolicy": "n",
    # Strong branching adds no cuts, so it misjudges a child and is worth only a glance.
    "branching/relpscost/maxreliable": 1.0,
    "branching/relpscost/initcand": 8,
    "branching/relpscost/inititer": 30,
    "branching/relpscost/sbiterofs": 2_000,
}


class Scip:
    def __init__(
        self, restriction: Restriction, objective: Objective, settings: Mapping[str, Any]
    ) -> None:
        self.solver = solver = pyscipopt.Model()
        solver.hideOutput()
        solver.setHeuristics(SCIP_PARAMSETTING.OFF)
        solver.setSeparating(SCIP_PARAMSETTING.OFF)
        solver.setPresolve(SCIP_PARAMSETTING.FAST)
        solver.setParams({**_SETTINGS, **settings})
        self._restriction = restriction
        self.variables = self._add_variables(objective.costs)
        self._add_rows()
        self._transformed: list[Any] = []
        self._alive = np.ones(len(self.variables), np.bool_)
        if objective.whole:
            solver.setObjIntegral()

    def lp_values(self) -> Floats:
        return self._restriction.expand(list(map(Variable.getLPSol, self.variables)))

    def values(self, solution: Any) -> Floats:
        """Of a solution, or with None of the current node."""
        read = self.solver.getSolVal
        return self._restriction.expand([read(solution, variable) for variable in self.variables])

    def note_eliminated(self) -> None:
        """Leave out of later cuts the variables that reduced costs have fixed at 0 for good."""
        if not self._transformed:
            self._transformed = list(map(self.solver.getTransformedVar, self.variables))
        upper = np.array(list(map(Variable.getUbGlobal, self._transformed)))
        self._alive = (upper != 0) | (self._restriction.lower[self._restriction.free] != 0)

    def add_cut(self, cut: Row, forced: bool) -> bool:
        """Add a cut to the relaxation and the pool. Tells whether it leaves the node empty."""
        solver, cut = self.solver, self._restriction.reduce(cut)
        lower, upper = _finite(cut.lower), _finite(cut.upper)
        row = solver.createEmptyRowUnspec(lhs=lower, rhs=upper, local=False)
        solver.cacheRowExtensions(row)
        add, variables = solver.addVarToRow, self.variables
        alive = self._alive[cut.variables]
        columns, entries = cut.variables[alive].tolist(), cut.coefficients[alive].tolist()
        for column, entry in zip(columns, entries, strict=True):
            add(row, variables[column], entry)
        solver.flushRowExtensions(row)
        empty = solver.addCut(row, forcecut=forced)
        if not empty and row.getNNonz():
            solver.addPoolCut(row)
        solver.releaseRow(row)
        return bool(empty)

    def try_point(self, values: Floats, finder: Any) -> None:
        solution = self.solver.createOrigSol(finder)
        free_values = values[self._restriction.free]
        for column in np.flatnonzero(free_values):
            self.solver.setSolVal(solution, self.variables[column], free_values[column])
        self.solver.trySol(solution, printreason=False)

    def _add_variables(self, costs: Floats) -> list[Any]:
        restriction, solver = self._restriction, self.solver
        model, free = restriction.model, restriction.free
        lower, upper = restriction.lower[free], restriction.upper[free]
        types = np.where(model.integer[free], np.where((lower == 0) & (upper == 1), "B", "I"), "C")
        columns = zip(types.tolist(), lower.tolist(), upper.tolist(), costs.tolist(), strict=True)
        variables = [
            solver.addVar("", type_, _finite(low), _finite(high), cost)
            for type_, low, high, cost in columns
        ]
        priorities = model.priority[free]
        for column in np.flatnonzero(priorities):
            solver.chgVarBranchPriority(variables[column], int(priorities[column]))
            solver.markDoNotAggrVar(variables[column])  # or presolving would drop the priority
            solver.markDoNotMultaggrVar(variables[column])
        return variables

    def _add_rows(self) -> None:
        matrix, sides = self._restriction.matrix, self._restriction.sides
        starts, entries = matrix.indptr.tolist(), matrix.data.tolist()
        members = [self.variables[column] for column in matrix.indices.tolist()]
        add = self.solver.addCoefLinear
        for number in np.flatnonzero(np.diff(starts) * np.isfinite(sides).any(axis=1)).tolist():
            row = self.solver.addCons(ExprCons(Expr(), *map(_finite, sides[number].tolist())))
            for entry in range(starts[number], starts[number + 1]):
                add(row, members[entry], entries[entry])


def _finite(side: float) -> float | None:
    return side if math.isfinite(side) else None
