"""Set partitioning over a fixed list of routes, as a MIP in SCIP."""

import math
from typing import NamedTuple

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons

from solvers.pricing.master import entries
from solvers.pricing.routes import Routes
from solvers.pricing.rows import Rows

_SETTINGS = {
    "misc/catchctrlc": False,
    "timing/clocktype": 1,  # CPU time, so that a busy machine does not cut it short
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "presolving/maxrestarts": 0,
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/initcand": 20,
}


class Partition(NamedTuple):
    routes: Routes | None
    """The best choice found that costs less than the target."""
    bound: float
    """On any choice from the list, or the target if that is less."""


def best_partition(rows: Rows, routes: Routes, target: float, seconds: float) -> Partition:
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.setPresolve(SCIP_PARAMSETTING.OFF)
    solver.setSeparating(SCIP_PARAMSETTING.OFF)
    solver.setHeuristics(SCIP_PARAMSETTING.OFF)
    solver.setParams(_SETTINGS | {"limits/time": min(seconds, 1e9)})
    chosen = [solver.addVar("", "B", obj=cost) for cost in routes.cost.tolist()]
    penalties = rows.model.penalty[1:].tolist()
    for number, members in enumerate(entries(rows.coefficients(routes).T)):
        side, sign = rows.sides[number], rows.signs[number]
        sides = (None if sign < 0 else side), (None if sign > 0 else side)
        row = solver.addCons(ExprCons(Expr(), *sides))
        for route, coefficient in members:
            solver.addCoefLinear(row, chosen[route], coefficient)
        if sign == 0 and math.isfinite(penalties[number]):
            solver.addCoefLinear(row, solver.addVar("", "B", obj=penalties[number]), 1)
    solver.setObjlimit(target)
    solver.optimizeNogil()

    bound = target if solver.getStatus() == "infeasible" else min(target, solver.getDualbound())
    if not solver.getNSols():
        return Partition(None, bound)
    best = solver.getBestSol()
    return Partition(routes[np.array([best[route] > 0.5 for route in chosen], np.bool_)], bound)
