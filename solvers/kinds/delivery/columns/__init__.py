"""Branch-cut-and-price for `delivery`, and `auto`, which chooses among the ways to a bound."""

import math

import numpy as np

from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.progress import Progress
from solvers.core.schema import parse
from solvers.kinds.delivery import KIND
from solvers.kinds.delivery.branch_and_cut import branch_and_cut
from solvers.kinds.delivery.branch_and_cut.reachability import with_tolerance
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.columns.relaxation import count_vertices
from solvers.kinds.delivery.columns.translation import DeliveryTranslator
from solvers.kinds.delivery.instance import Instance, build_instance
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.pricing.bound_tracker import NEVER_STALLS, SOURCE, BoundTracker, StallCriterion
from solvers.pricing.node import Parameters
from solvers.pricing.subgradient import subgradient_bound
from solvers.pricing.tree import TINY, Tree
from solvers.pricing.warm_up import exercise

_MOST_VERTICES = 2_500
_MOST_PRICED_VERTICES = 1_200
_MOST_PRICED_TASKS = 600
_PRICED_TASKS_IN_A_SECOND = 70
_MOST_TASKS_FOR_ARC_MODEL = 60
_MOST_TASKS_ON_LONG_ROUTES = 200
_LONG_ROUTE = 30
_STALL_TIME = 0.4  # of the time limit
_MOST_PROVABLE_TASKS = 200  # beyond, a bound that only creeps is not worth its core
_STALL_TIME_IF_LARGE, _GAP_SHARE_IF_LARGE = 0.25, 0.15
_SHORTCUT_STALL = StallCriterion(0.05)


def branch_and_price(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    _price(build_instance(problem), progress, NEVER_STALLS)


def auto(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    """Price, unless the arc model is the stronger; it also takes over where pricing falls short."""
    instance = build_instance(problem)
    tasks = len(instance.tasks)
    suits_arcs = tasks > TINY and _has_long_untimed_routes(instance)
    if not (suits_arcs and tasks <= _MOST_TASKS_ON_LONG_ROUTES):
        _price(instance, progress, _stall_criterion(tasks, options.time_limit))
    most = _MOST_TASKS_ON_LONG_ROUTES if suits_arcs else _MOST_TASKS_FOR_ARC_MODEL
    if tasks <= most and not (progress.stopped or progress.infeasible):
        branch_and_cut(problem, options, progress)


def prove_if_tiny(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    if problem.size <= TINY and len(problem.vehicles) <= TINY:
        instance = build_instance(problem)
        if count_vertices(instance) <= TINY + 1:
            _price(instance, progress, _SHORTCUT_STALL)


def warm_up_pricing() -> None:
    problem = parse(DeliveryProblem, KIND.example)
    checker = DeliveryChecker(problem)
    progress = Progress(checker, KIND.sense, Options(time_limit=3_600))
    exercise(BoundTracker(DeliveryTranslator(build_instance(problem), checker), progress))


def _stall_criterion(tasks: int, time_limit: float) -> StallCriterion:
    if tasks <= _MOST_PROVABLE_TASKS:
        return StallCriterion(_STALL_TIME * time_limit)
    return StallCriterion(_STALL_TIME_IF_LARGE * time_limit, _GAP_SHARE_IF_LARGE)


def _price(instance: Instance, progress: Progress, stall: StallCriterion) -> None:
    tasks, vertices = len(instance.tasks), count_vertices(instance)
    if not tasks or not instance.vehicle_types:
        _settle_without_routes(instance, progress)
    elif vertices <= _MOST_VERTICES:
        tracker = BoundTracker(DeliveryTranslator(instance, progress.checker), progress, stall)
        most = min(_MOST_PRICED_TASKS, _PRICED_TASKS_IN_A_SECOND * math.sqrt(progress.remaining))
        if tasks > max(TINY, most) or vertices > _MOST_PRICED_VERTICES:
            subgradient_bound(tracker, progress.remaining)
            return
        # With several vertices to a task, walks that repeat it say little about the duals.
        passes = 2 + tasks / 40 * (vertices < 2 * tasks)
        guess = subgradient_bound(tracker, progress.remaining / 2, passes) if tasks > TINY else None
        Tree(tracker, Parameters()).search(guess)


def _settle_without_routes(instance: Instance, progress: Progress) -> None:
    progress.offer(Plan(), SOURCE)
    progress.offer_bound(instance.offset + sum(task.penalty for task in instance.tasks), SOURCE)


def _has_long_untimed_routes(instance: Instance) -> bool:
    """Labels multiply on such routes, while subtour and capacity cuts describe them well."""
    timed = any(math.isfinite(site.windows[-1][1]) for site in instance.sites)
    limited = any(
        math.isfinite(
            min(vehicle_type.latest, vehicle_type.max_duration, vehicle_type.max_distance)
        )
        for vehicle_type in instance.vehicle_types
    )
    if timed or limited or not instance.vehicle_types:
        return False
    demand = instance.demand.sum(axis=0)
    loads = min(
        max(demand / with_tolerance(np.array(f.capacity)), default=0)
        for f in instance.vehicle_types
    )
    return len(instance.tasks) > _LONG_ROUTE * loads
