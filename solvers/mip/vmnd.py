"""Variable MIP neighbourhood descent: sub-MIPs around the best plan, inside branch-and-cut.

After Larrain, Coelho, Archetti and Speranza, "Exact solution methods for the multi-period vehicle
routing problem with due dates", section 3.
"""

import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.network import Floats
from solvers.core.plan import Report
from solvers.core.progress import Progress
from solvers.mip.formulation import Formulation, Neighborhood, point_of
from solvers.mip.restriction import Restriction
from solvers.mip.tree import Result, Tree

_SOURCE = "vmnd"
_EXACT_PER_LOCAL = 1.0
"""The paper's alpha: seconds of branch-and-cut for each second of the last local search."""

# Shares of the whole time limit, which the paper, with two hours, has no need to ration.
_SUB_MIP_SHARE = 0.03
_PHASE_SHARE = 0.15
_INITIAL_SHARE = 0.1

_SUB_MIP_SETTINGS = {
    "separating/zerohalf/freq": -1,
    "separating/gomory/freq": -1,
    "separating/maxstallroundsroot": 5,
    "presolving/maxrestarts": 0,
    "branching/pscost/priority": 100_000,
    "limits/stallnodes": 500,
}
_INITIAL_SETTINGS = {"limits/gap": 0.02, "limits/stallnodes": -1}


def vmnd(formulation: Formulation, progress: Progress) -> Result:
    """Like `branch_and_cut`, with local search on each new incumbent and by the time rule."""
    descent = _Descent(formulation, progress)
    if progress.objective is None:
        formulation.initialize(descent.solve_initial)
    tree = Tree(formulation, progress, "branch_and_cut")
    tree.between_nodes = lambda: descent.take_turn(tree)
    return tree.solve()


class _Descent:
    def __init__(self, formulation: Formulation, progress: Progress) -> None:
        self._formulation = formulation
        self._progress = progress
        self._center: Report | None = None
        self._point: Floats | None = None
        self._steps: Iterator[bool] = iter(())
        self._resume_at = 0.0

    def take_turn(self, tree: Tree) -> None:
        """Plans from outside wait for the time rule, lest a busy search starve the bound."""
        best = self._progress.best
        if self._progress.options.search and tree.scip.solver.getNNodes() <= 1:
            return
        new_in_tree = best is tree.found and best is not self._center
        if new_in_tree or time.monotonic() >= self._resume_at:
            if self._recenter():
                self._steps = self._descend()
            self._search_locally()

    def solve_initial(self, variables: ArrayLike, values: ArrayLike) -> Floats | None:
        model = self._formulation.model
        lower, upper = np.append(model.lower, 0), np.append(model.upper, 0)
        fixed = np.asarray(variables, np.int64)
        lower[fixed] = upper[fixed] = values
        restriction = Restriction(model, lower[:-1], upper[:-1])
        settings = _SUB_MIP_SETTINGS | _INITIAL_SETTINGS
        tree = Tree(self._formulation, self._progress, _SOURCE, restriction, settings)
        return tree.solve(_INITIAL_SHARE * self._progress.options.time_limit).values

    def _search_locally(self) -> None:
        began = time.monotonic()
        end = began + _PHASE_SHARE * self._progress.options.time_limit
        for hand_back in self._steps:
            if hand_back or time.monotonic() > end or self._progress.stopped:
                break
        now = time.monotonic()
        self._resume_at = now + _EXACT_PER_LOCAL * (now - began)

    def _recenter(self) -> bool:
        best = self._progress.best
        if best is self._center:
            return False
        self._center, self._point = best, point_of(self._formulation, best)
        return True

    def _descend(self) -> Iterator[bool]:
        """Yields after each sub-MIP, and True after a neighbourhood that improved the plan."""
        neighborhoods = self._formulation.neighborhoods()
        turn = exhausted = 0
        while exhausted < len(neighborhoods):
            before = self._center
            yield from self._explore(neighborhoods[turn % len(neighborhoods)])
            improved = self._center is not before
            turn, exhausted = turn + 1, 1 if improved else exhausted + 1
            yield improved

    def _explore(self, neighborhood: Neighborhood) -> Iterator[bool]:
        turn = fruitless = 0
        parts = [] if self._point is None else neighborhood.parts(self._point)
        while self._point is not None and (turn if neighborhood.once else fruitless) < len(parts):
            part = np.asarray(parts[turn % len(parts)])
            self._solve_around(self._point, neighborhood.free(self._point, part))
            turn, fruitless = turn + 1, fruitless + 1
            if self._recenter() and self._point is not None:
                parts, fruitless = neighborhood.parts(self._point), 0
            yield False

    def _solve_around(self, point: Floats, free: ArrayLike) -> None:
        model = self._formulation.model
        fixed = np.append(model.integer, False)
        fixed[np.asarray(free, np.int64)] = False
        lower = np.where(fixed[:-1], point[:-1], model.lower)
        upper = np.where(fixed[:-1], point[:-1], model.upper)
        restriction = Restriction(model, lower, upper)
        tree = Tree(self._formulation, self._progress, _SOURCE, restriction, _SUB_MIP_SETTINGS)
        tree.solve(_SUB_MIP_SHARE * self._progress.options.time_limit)
