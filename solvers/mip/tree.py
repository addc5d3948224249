"""One branch-and-cut tree, trading plans and bounds with `Progress`."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_RESULT

from solvers.core.network import Floats
from solvers.core.plan import Report
from solvers.core.progress import Progress
from solvers.mip.formulation import WORTHWHILE_VIOLATION, Formulation, point_of
from solvers.mip.model import Row
from solvers.mip.objective import Objective
from solvers.mip.plugins import Exchange, LazyRows
from solvers.mip.restriction import Restriction
from solvers.mip.scip import FEASIBILITY, Scip
from solvers.mip.sifting import Root, sift


class Result(NamedTuple):
    finished: bool
    """The tree is exhausted: no point beats both `values` and the best plan."""
    values: Floats | None
    """The best point that was not cut off. None if none beat the best plan."""


def branch_and_cut(
    formulation: Formulation,
    progress: Progress,
    source: str = "branch_and_cut",
    seconds: float = math.inf,
) -> Result:
    """Offer plans and bounds until the model is solved, `progress` stops or `seconds` pass."""
    return Tree(formulation, progress, source).solve(seconds)


class Tree:
    """With a `restriction` it is a sub-MIP, which offers its plans and never a bound."""

    def __init__(
        self,
        formulation: Formulation,
        progress: Progress,
        source: str,
        restriction: Restriction | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        self.failure: BaseException | None = None
        self.between_nodes: Callable[[], None] = lambda: None
        self.found: Report | None = None
        """The last plan of this tree that became the best."""
        self._formulation = formulation
        self._progress = progress
        self._source = source
        self._proves = restriction is None
        root = Root(restriction, []) if restriction else sift(formulation, progress, source)
        self._restriction, self._known_cuts = root
        self._objective = Objective(self._restriction, progress.sense)
        self._cutoff = math.inf
        self._taken: Report | None = None
        self._injecting = False
        self._accepted: tuple[float, Floats | None] = math.inf, None
        settings = {**formulation.settings, **(settings or {})}
        self.scip = Scip(self._restriction, self._objective, settings)
        LazyRows(self)
        self._finder = Exchange(self)

    def solve(self, seconds: float = math.inf) -> Result:
        solver = self.scip.solver
        try:
            finished = self._restriction.contradictory or self._optimize(seconds)
            if finished:
                self._offer_bound(self._accepted[0])
            return Result(finished, self._accepted[1])
        finally:
            solver.free()

    def separate(self) -> Any:
        if self.scip.solver.getDepth() == 0:
            self.scip.note_eliminated()
        if known := self._known_cuts:
            self._known_cuts = []
            return self._add(known, forced=True)
        values = self.scip.lp_values()
        cuts = self._formulation.separate(values, False)
        worthwhile = [cut for cut in cuts if cut.violation(values) > WORTHWHILE_VIOLATION]
        return self._add(worthwhile, forced=False) if worthwhile else SCIP_RESULT.DIDNOTFIND

    def enforce(self) -> Any:
        cuts = self._judge(self.scip.lp_values())
        return self._add(cuts, forced=True) if cuts else SCIP_RESULT.FEASIBLE

    def enforce_without_lp(self) -> Any:
        return SCIP_RESULT.SOLVELP if self._judge(self.scip.values(None)) else SCIP_RESULT.FEASIBLE

    def check(self, solution: Any) -> Any:
        broken = not self._injecting and self._judge(self.scip.values(solution))
        return SCIP_RESULT.INFEASIBLE if broken else SCIP_RESULT.FEASIBLE

    def exchange(self, between_nodes: bool) -> Any:
        solver = self.scip.solver
        self._offer_bound(self._dual_bound())
        if between_nodes:
            self.between_nodes()
        if self._progress.stopped:
            solver.interruptSolve()
        elif self._progress.best is not self._taken:
            self._taken = self._progress.best
            self._inject(self._taken)
            self._lower_cutoff()
        return SCIP_RESULT.DIDNOTFIND

    def _optimize(self, seconds: float) -> bool:
        solver = self.scip.solver
        self._lower_cutoff()
        solver.setParam("limits/time", min(seconds, self._progress.remaining))
        solver.optimizeNogil()
        if self.failure is not None:
            raise self.failure
        finished = solver.getStatus() in ("optimal", "infeasible")
        if not finished:
            self._offer_bound(self._dual_bound())
        return finished

    def _judge(self, raw: Floats) -> list[Row]:
        """Offer an integral point's plan, and give the cuts that remove the point, if any."""
        values = np.where(np.append(self._formulation.model.integer, True), np.round(raw), raw)
        if cuts := _violated(self._formulation.separate(values, True), raw):
            return cuts
        plan = self._formulation.plan(values)
        report = None if plan is None else self._progress.offer(plan, self._source)
        if report is not None and report is self._progress.best:
            self.found = report
        value = self._value(values)
        exact = report is not None and report.feasible and self._attains(report, value)
        if not exact and (cuts := _violated(self._formulation.reject(values, report), raw)):
            return cuts
        if value < self._accepted[0]:
            self._accepted = value, values
        return []

    def _value(self, values: Floats) -> float:
        return self._objective.to_scip(self._formulation.model.objective(values))

    def _attains(self, report: Report, value: float) -> bool:
        return self._objective.to_scip(report.objective) <= value + self._objective.noise(report)

    def _add(self, cuts: list[Row], forced: bool) -> Any:
        empty = any(self.scip.add_cut(cut, forced) for cut in cuts)
        return SCIP_RESULT.CUTOFF if empty else SCIP_RESULT.SEPARATED

    def _inject(self, report: Report | None) -> None:
        values = point_of(self._formulation, report) if self._proves else None
        if report is None or values is None or not self._restriction.holds(values):
            return
        value = self._value(values)
        if abs(self._objective.to_scip(report.objective) - value) <= self._objective.noise(report):
            self._injecting = True
            self.scip.try_point(values, self._finder)
            self._injecting = False

    def _lower_cutoff(self) -> None:
        objective = self._progress.objective
        if objective is not None and self._objective.to_scip(objective) < self._cutoff:
            self._cutoff = self._objective.to_scip(objective)
            self.scip.solver.setObjlimit(self._cutoff)

    def _dual_bound(self) -> float:
        solver = self.scip.solver
        bound = solver.getDualbound()
        return -math.inf if solver.isInfinity(abs(bound)) else min(bound, self._accepted[0])

    def _offer_bound(self, bound: float) -> None:
        if self._proves and bound > -math.inf:
            self._objective.offer_bound(bound, self._progress, self._source)


def _violated(cuts: Iterable[Row], values: Floats) -> list[Row]:
    """The cuts that SCIP too sees as violated. Any other would come back for ever."""
    return [cut for cut in cuts if cut.violation(values) > 2 * FEASIBILITY * _magnitude(cut)]


def _magnitude(cut: Row) -> float:
    return max([1.0, *(abs(side) for side in (cut.lower, cut.upper) if math.isfinite(side))])
