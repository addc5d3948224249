"""The methods of the `covering_tour` kind."""

from solvers.core.kind import Solver
from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.core.schema import parse
from solvers.kinds.covering_tour import KIND
from solvers.kinds.covering_tour.bounds import quick_bound
from solvers.kinds.covering_tour.formulation import (
    CoveringFormulation,
    best_short_tour,
    usable_legs,
)
from solvers.kinds.covering_tour.instance import Instance
from solvers.kinds.covering_tour.schema import CoveringTourProblem
from solvers.kinds.covering_tour.search import CoveringAnnealer
from solvers.mip.formulation import affordable
from solvers.mip.tree import branch_and_cut
from solvers.mip.vmnd import vmnd
from solvers.mip.warm_up import warm_up_separation
from solvers.search.driver import drive, exercise


def search(problem: CoveringTourProblem, options: Options, progress: Progress) -> None:
    drive(CoveringAnnealer(Instance(problem), options.seed), progress)


def prove(problem: CoveringTourProblem, options: Options, progress: Progress) -> None:
    if formulation := _formulate(Instance(problem), progress):
        branch_and_cut(formulation, progress)


def prove_with_descent(problem: CoveringTourProblem, options: Options, progress: Progress) -> None:
    if formulation := _formulate(Instance(problem), progress):
        vmnd(formulation, progress)


def _formulate(instance: Instance, progress: Progress) -> CoveringFormulation | None:
    # The model leaves these tours out. Its bounds hold since they never pass the best plan.
    progress.offer(best_short_tour(instance), "branch_and_cut")
    edges = usable_legs(instance).sum() / 2
    return CoveringFormulation(instance) if affordable(edges, progress) else None


def warm_up_search() -> None:
    exercise(CoveringAnnealer(Instance(parse(CoveringTourProblem, KIND.example)), seed=0))


SOLVER = Solver(
    search=search,
    quick_bound=quick_bound,
    proofs={"auto": prove, "branch_and_cut": prove, "vmnd": prove_with_descent},
    warm_up=(warm_up_search, warm_up_separation),
)
