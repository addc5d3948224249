"""The methods of `multi_period`."""

from solvers.core.kind import Solver
from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.core.schema import parse
from solvers.kinds.multi_period import KIND
from solvers.kinds.multi_period.bounds import quick_bound
from solvers.kinds.multi_period.columns import has_short_routes, route_bound, warm_up_pricing
from solvers.kinds.multi_period.formulation import formulate, variable_count
from solvers.kinds.multi_period.instance import Instance, instance_of
from solvers.kinds.multi_period.layer import is_directed
from solvers.kinds.multi_period.pooled import PooledFormulation
from solvers.kinds.multi_period.schema import MultiPeriodProblem
from solvers.kinds.multi_period.search import PeriodAnnealer, search
from solvers.kinds.multi_period.sparse import sparse_bound
from solvers.kinds.multi_period.two_phase import two_phase
from solvers.mip.formulation import affordable
from solvers.mip.tree import branch_and_cut
from solvers.mip.vmnd import vmnd
from solvers.mip.warm_up import warm_up_separation
from solvers.search.driver import exercise

_LARGE = 4_000  # variables; a smaller model is likely to be solved outright


def _auto(problem: MultiPeriodProblem, options: Options, progress: Progress) -> None:
    """Bounds that come cheaper go first, and the full model has the time that they leave."""
    instance = instance_of(problem)
    cheaper = (_bound_by_routes, _bound_by_pooling, _bound_sparsely) if options.search else ()
    for step in cheaper:
        step(instance, progress)
        if progress.stopped or progress.infeasible:
            return
    _branch_and_cut(problem, options, progress)


def _bound_by_routes(instance: Instance, progress: Progress) -> None:
    if has_short_routes(instance):
        route_bound(instance, progress)


def _bound_by_pooling(instance: Instance, progress: Progress) -> None:
    alike = all(order.schedule.type == "flexible" for order in instance.problem.orders)
    wanted = alike or not affordable(variable_count(instance), progress)
    if wanted and affordable(instance.size**2 / 2, progress):
        branch_and_cut(PooledFormulation(instance), progress)


def _bound_sparsely(instance: Instance, progress: Progress) -> None:
    size = variable_count(instance)
    if size > _LARGE and affordable(size, progress) and not is_directed(instance):
        sparse_bound(formulate(instance), progress)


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
