"""Branch-and-cut and VMND for `delivery`. `docs/bounds.md` says what is exact and what relaxed."""

from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.kinds.delivery.branch_and_cut.formulation import DeliveryFormulation
from solvers.kinds.delivery.branch_and_cut.reachability import vehicle_classes
from solvers.kinds.delivery.instance import build_instance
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
    instance = build_instance(problem)
    classes = vehicle_classes(instance)
    matrices = sum(
        1 + len(instance.vehicle_types[vehicle_types[0]].reload_at) for vehicle_types in classes
    )
    # Edges and windows leave half of the arcs or fewer, so the count is made again once known.
    if not affordable(matrices * len(instance.sites) ** 2 / 4, progress):
        return None
    formulation = DeliveryFormulation(instance, classes, progress.checker)
    return formulation if affordable(formulation.model.size, progress) else None
