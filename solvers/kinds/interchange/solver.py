"""The methods of `interchange`."""

import math

from solvers.core.kind import Solver
from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.kinds.interchange import KIND
from solvers.kinds.interchange.bounds import quick_bound
from solvers.kinds.interchange.columns import DayRelaxation, can_price, price_days
from solvers.kinds.interchange.instance import Instance
from solvers.kinds.interchange.leg_model import LegModel
from solvers.kinds.interchange.load_model import LoadModel
from solvers.kinds.interchange.rivals import search
from solvers.kinds.interchange.schema import InterchangeProblem
from solvers.kinds.interchange.search import DayAnnealer
from solvers.mip.formulation import affordable
from solvers.mip.tree import branch_and_cut
from solvers.mip.vmnd import vmnd
from solvers.mip.warm_up import warm_up_separation
from solvers.pricing import warm_up as pricing
from solvers.pricing.bound_tracker import BoundTracker
from solvers.search.driver import exercise

# In variables of the leg model. Pricing reaches a good bound much sooner beyond the first size, and
# beyond the second the leg model seldom catches up.
_QUICKLY_PROVEN = 2_500
_PROVABLE = 6_000
_PATIENCE = 0.3  # of the time limit


def _auto(problem: InterchangeProblem, options: Options, progress: Progress) -> None:
    instance = Instance(problem)
    variables = LegModel.variable_count(instance)
    if variables > _QUICKLY_PROVEN and can_price(instance):
        patience = _PATIENCE * options.time_limit if variables <= _PROVABLE else math.inf
        price_days(instance, progress, patience)
        if progress.stopped or progress.infeasible:
            return
    if affordable(variables, progress):
        branch_and_cut(LegModel(instance), progress)
    else:
        _branch_and_cut(problem, options, progress)


def _branch_and_cut(problem: InterchangeProblem, options: Options, progress: Progress) -> None:
    instance = Instance(problem)
    if affordable(LoadModel.variable_count(instance), progress):
        branch_and_cut(LoadModel(instance), progress)


def _vmnd(problem: InterchangeProblem, options: Options, progress: Progress) -> None:
    instance = Instance(problem)
    if affordable(LoadModel.variable_count(instance), progress):
        vmnd(LoadModel(instance), progress)


def warm_up_search() -> None:
    exercise(DayAnnealer(Instance(InterchangeProblem.model_validate(KIND.example)), 0))


def warm_up_pricing() -> None:
    problem = InterchangeProblem.model_validate(KIND.example)
    progress = Progress(KIND.checker(problem), KIND.sense, Options(time_limit=3_600))
    pricing.exercise(BoundTracker(DayRelaxation(Instance(problem)), progress))


SOLVER = Solver[InterchangeProblem](
    search=search,
    quick_bound=quick_bound,
    proofs={"auto": _auto, "branch_and_cut": _branch_and_cut, "vmnd": _vmnd},
    warm_up=(warm_up_search, warm_up_separation, warm_up_pricing),
)
