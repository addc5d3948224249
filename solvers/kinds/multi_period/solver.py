"""The methods of `multi_period`."""

from solvers.core.kind import Solver
from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.core.schema import parse
from solvers.kinds.multi_period import KIND
from solvers.kinds.multi_period.bounds import quick_bound
from solvers.kinds.multi_period.columns import has_short_routes, route_bound, warm_up_pricing
from solvers.kinds.multi_period.formulation import formulate, variable_count
from solvers.kinds.multi_period.instance import instance_of
from solvers.kinds.multi_period.pooled import PooledFormulation
from solvers.kinds.multi_period.schema import MultiPeriodProblem
from solvers.kinds.multi_period.search import PeriodAnnealer, search
from solvers.kinds.multi_period.two_phase import two_phase
from solvers.mip.formulation import affordable
from solvers.mip.tree import branch_and_cut
from solvers.mip.vmnd import vmnd
from solvers.mip.warm_up import warm_up_separation
from solvers.search.driver import exercise


def _auto(problem: MultiPeriodProblem, options: Options, progress: Progress) -> None:
    """Bounds that pool the periods come first, where they promise more than the full model."""
    instance = instance_of(problem)
    if has_short_routes(instance):
        route_bound(instance, progress)
    alike = all(order.schedule.type == "flexible" for order in problem.orders)
    wanted = alike or not affordable(variable_count(instance), progress)
    if (
        wanted
        and options.search
        and not progress.stopped
        and affordable(instance.size**2 / 2, progress)
    ):
        branch_and_cut(PooledFormulation(instance), progress)
    if not progress.stopped and not progress.infeasible:
        _branch_and_cut(problem, options, progress)


def _branch_and_cut(problem: MultiPeriodProblem, options: Options, progress: Progress) -> None:
    instance = instance_of(problem)
    if affordable(variable_count(instance), progress):
        branch_and_cut(formulate(instance), progress)


def _vmnd(problem: MultiPeriodProblem, options: Options, progress: Progress) -> None:
    instance = instance_of(problem)
    if affordable(variable_count(instance), progress):
        vmnd(formulate(instance), progress)


def warm_up_search() -> None:
    exercise(PeriodAnnealer(instance_of(parse(MultiPeriodProblem, KIND.example))))


SOLVER = Solver(
    search=search,
    quick_bound=quick_bound,
    proofs={
        "auto": _auto,
        "branch_and_cut": _branch_and_cut,
        "vmnd": _vmnd,
        "two_phase": two_phase,
    },
    warm_up=(warm_up_search, warm_up_pricing, warm_up_separation),
    unaided=frozenset({"two_phase"}),
)
