"""SCIP's callbacks, each passed on to a branch-and-cut tree."""

from collections.abc import Callable
from typing import Any, Protocol

from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Conshdlr, Heur

from solvers.mip.scip import Scip

Answer = dict[str, Any]

# Below integrality and every linear handler, so that only points which pass those get here.
_LAST = -5_000_000


class Callbacks(Protocol):
    """What the plugins need of a tree. Each method returns a `SCIP_RESULT`."""

    scip: Scip
    failure: BaseException | None

    def separate(self) -> Any: ...

    def enforce(self) -> Any: ...

    def enforce_without_lp(self) -> Any: ...

    def check(self, solution: Any) -> Any: ...

    def exchange(self, between_nodes: bool) -> Any: ...


class _Guarded:
    tree: Callbacks

    def _answer(self, callback: Callable[[], Any], on_failure: Any) -> Answer:
        """SCIP would swallow an exception, so it is kept for the tree to raise."""
        if self.tree.failure is None:
            try:
                return {"result": callback()}
            except BaseException as error:
                self.tree.failure = error
        self.tree.scip.solver.interruptSolve()
        return {"result": on_failure}


class LazyRows(Conshdlr, _Guarded):
    def __init__(self, tree: Callbacks) -> None:
        self.tree = tree
        tree.scip.solver.includeConshdlr(
            self,
            "lazy",
            "rows that are added once violated",
            sepapriority=1_000_000,
            enfopriority=_LAST,
            chckpriority=_LAST,
            sepafreq=1,
            needscons=False,
        )

    def conssepalp(self, *_: Any) -> Answer:
        return self._answer(self.tree.separate, SCIP_RESULT.CUTOFF)

    def consenfolp(self, *_: Any) -> Answer:
        return self._answer(self.tree.enforce, SCIP_RESULT.CUTOFF)

    def consenfops(self, *_: Any) -> Answer:
        return self._answer(self.tree.enforce_without_lp, SCIP_RESULT.CUTOFF)

    def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> Answer:
        return self._answer(lambda: self.tree.check(solution), SCIP_RESULT.INFEASIBLE)

    def conslock(self, _constraint: Any, lock_type: Any, down: int, up: int) -> None:
        for variable in self.tree.scip.variables:
            self.model.addVarLocksType(variable, lock_type, down + up, down + up)


class Exchange(Heur, _Guarded):
    """Runs wherever SCIP can take a new incumbent."""

    def __init__(self, tree: Callbacks) -> None:
        self.tree = tree
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        tree.scip.solver.includeHeur(self, "exchange", "outside plans", "x", timingmask=timing)

    def heurexec(self, timing: int, _infeasible: bool) -> Answer:
        between_nodes = timing == SCIP_HEURTIMING.BEFORENODE
        return self._answer(lambda: self.tree.exchange(between_nodes), SCIP_RESULT.DIDNOTRUN)
