"""Branch-and-cut and VMND for `delivery`. `docs/proofs.md` says what is exact and what relaxed."""

from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.kinds.delivery.branch_and_cut.formulation import DeliveryFormulation
from solvers.kinds.delivery.branch_and_cut.splits import Splitting
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.relaxed import Day
from solvers.kinds.delivery.rules import Bound, UsedRules
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.mip import tree
from solvers.mip import vmnd as descent
from solvers.mip.formulation import affordable


def branch_and_cut(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    if formulation := _formulate(problem, progress):
        tree.branch_and_cut(formulation, progress)


def vmnd(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    if formulation := _formulate(problem, progress):
        descent.vmnd(formulation, progress)


def _formulate(problem: DeliveryProblem, progress: Progress) -> DeliveryFormulation | None:
    used, splitting = UsedRules(problem), Splitting(problem)
    if not used.allow(Bound.BRANCH_AND_CUT) or (splitting.orders and problem.past):
        return None
    if not affordable(len(splitting.origin) ** 2 / 4, progress):
        return None
    day = Day(build_instance(splitting.problem()))
    matrices = sum(1 + len(fleet.type.reload_at) for fleet in day.fleets)
    # Edges and windows leave half of the arcs or fewer, so the count is made again once known.
    if not affordable(matrices * len(day.nodes) ** 2 / 4, progress):
        return None
    formulation = DeliveryFormulation(day, used, splitting, progress.checker)
    return formulation if affordable(formulation.model.size, progress) else None
