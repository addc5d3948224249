"""Each of the bounds of `delivery` as a method of its own."""

from solvers.kinds.delivery.arc_lp import arc_lp_bound
from solvers.kinds.delivery.bounds import quick_bound
from solvers.kinds.delivery.columns import price
from solvers.kinds.delivery.columns.translation import DeliveryTranslator
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.lagrangian import LagrangianBound, PairedBound, suits_pairing
from solvers.kinds.delivery.relaxed import Day
from solvers.kinds.delivery.rules import Bound, UsedRules
from solvers.pricing.bound_tracker import NEVER_STALLS, BoundTracker
from solvers.pricing.node import Parameters
from solvers.pricing.subgradient import subgradient_bound
from solvers.pricing.tree import Tree

AMPLE = 600


def day_of(problem):
    return Day(build_instance(problem))


def tracker_of(problem, progress, stall=NEVER_STALLS):
    return BoundTracker(DeliveryTranslator(day_of(problem)), progress, stall)


def _if_allowed(bound):
    def decorate(run):
        def method(problem, options, progress):
            if UsedRules(problem).allow(bound) and not (day := day_of(problem)).is_settled:
                run(day, progress)

        method.__name__ = run.__name__
        return method

    return decorate


@_if_allowed(Bound.QUICK)
def by_quick_bound(day, progress):
    progress.offer_bound(quick_bound(day.problem), "quick_bound")


@_if_allowed(Bound.ARC_LP)
def by_arc_lp(day, progress):
    arc_lp_bound(day, progress)


@_if_allowed(Bound.LAGRANGIAN)
def by_lagrangian(day, progress):
    """The first two stages, for a few steps each."""
    bound = LagrangianBound(day, progress)
    del bound.stages[2:]
    bound.run(passes=1)


@_if_allowed(Bound.LAGRANGIAN)
def by_paired_walks(day, progress):
    if suits_pairing(day):
        PairedBound(day, progress).run(passes=2)


@_if_allowed(Bound.BRANCH_AND_PRICE)
def by_pricing(day, progress):
    price(day, progress, NEVER_STALLS)


@_if_allowed(Bound.BRANCH_AND_PRICE)
def by_labelling(day, progress):
    """Tiny problems would otherwise have their routes enumerated at once."""
    tracker = BoundTracker(DeliveryTranslator(day), progress)
    guess = subgradient_bound(tracker, AMPLE, passes=1)
    Tree(tracker, Parameters(ng_size=1, enumerated_labels=0)).search(guess)


def assert_holds(progress, best):
    """`best` is the cost of some complete plan, or None."""
    if best is not None:
        assert not progress.infeasible
        assert progress.bound is None or progress.bound <= best + 1e-6 + 1e-12 * best
