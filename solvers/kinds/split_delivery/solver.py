"""The methods of `split_delivery`."""

from functools import partial

from solvers.core.kind import Solver
from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.kinds.split_delivery import KIND
from solvers.kinds.split_delivery.bounds import quick_bound
from solvers.kinds.split_delivery.flow_model import FlowModel
from solvers.kinds.split_delivery.formulation import Aggregated
from solvers.kinds.split_delivery.instance import Instance
from solvers.kinds.split_delivery.refinement import NodeSplit, Patching, Refinement
from solvers.kinds.split_delivery.schema import SplitDeliveryProblem
from solvers.kinds.split_delivery.search import SplitAnnealer, search
from solvers.mip.formulation import affordable
from solvers.mip.tree import branch_and_cut
from solvers.mip.vmnd import vmnd
from solvers.mip.warm_up import warm_up_separation
from solvers.search.driver import exercise


def _branch_and_cut(problem: SplitDeliveryProblem, options: Options, progress: Progress) -> None:
    if formulation := _aggregated(problem, progress):
        branch_and_cut(formulation, progress)


def _vmnd(problem: SplitDeliveryProblem, options: Options, progress: Progress) -> None:
    if formulation := _aggregated(problem, progress):
        vmnd(formulation, progress)


def _aggregated(problem: SplitDeliveryProblem, progress: Progress) -> Aggregated | None:
    instance = Instance(problem)
    directed = not instance.symmetric
    if not affordable(problem.size**2 / (1 if directed else 2), progress):
        return None
    return Aggregated(instance, progress, directed=directed)


def _refine(
    method: type[Refinement], problem: SplitDeliveryProblem, options: Options, progress: Progress
) -> None:
    if affordable(3 * problem.size**2, progress):  # each arc has a flow, and a row to bound it
        method(FlowModel(Instance(problem), progress), progress).run()


def warm_up_search() -> None:
    exercise(SplitAnnealer(Instance(SplitDeliveryProblem.model_validate(KIND.example)), 0))


SOLVER = Solver[SplitDeliveryProblem](
    search=search,
    quick_bound=quick_bound,
    proofs={
        "auto": _branch_and_cut,
        "branch_and_cut": _branch_and_cut,
        "vmnd": _vmnd,
        "node_split": partial(_refine, NodeSplit),
        "patching": partial(_refine, Patching),
    },
    warm_up=(warm_up_search, warm_up_separation),
)
