"""Chooses the bounds that suit a problem, and shares the time out among them."""

import math

import numpy as np

from solvers.core.network import Floats
from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.progress import Progress
from solvers.kinds.delivery.arc_lp import arc_lp_bound
from solvers.kinds.delivery.branch_and_cut import branch_and_cut
from solvers.kinds.delivery.columns import can_price, price
from solvers.kinds.delivery.columns.relaxation import count_vertices
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.lagrangian import (
    MANY_FLEETS,
    LagrangianBound,
    PairedBound,
    fits_in_memory,
    suits_pairing,
)
from solvers.kinds.delivery.relaxed import Day
from solvers.kinds.delivery.rules import Bound, UsedRules
from solvers.kinds.delivery.rules.time import BREAKS, DURATION_COST
from solvers.kinds.delivery.rules.totals import RELOADS
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.pricing.bound_tracker import NEVER_STALLS, SOURCE, StallCriterion
from solvers.pricing.tree import TINY

_SMALL = 25  # tasks, up to which the exact methods need no head start
_MOST_TASKS_FOR_ARC_MODEL = 60
_MOST_PROVABLE_TASKS = 200  # beyond, a bound that only creeps is not worth its core
_LONG_TRIP, _VERY_LONG_TRIP = 22, 30  # stops
_STALL_TIME = 0.4  # of the time limit
_STALL_TIME_IF_LARGE, _GAP_SHARE_IF_LARGE = 0.25, 0.15
_SHORTCUT_STALL = StallCriterion(0.05)
_WIDE_GAP = 0.03
_POOLED_SHARE, _UNPAIRED_SHARE = 0.3, 0.05  # of the time
_FEW_FLEETS = 3  # of more, paired walks pool those that differ only in their depots


def auto(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    _Strategy(problem, progress).auto()


def branch_and_price(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    _Strategy(problem, progress).branch_and_price()


def prove_if_tiny(problem: DeliveryProblem, options: Options, progress: Progress) -> None:
    if problem.size <= TINY and len(problem.vehicles) <= TINY:
        _Strategy(problem, progress).enumerate_routes()


class _Strategy:
    def __init__(self, problem: DeliveryProblem, progress: Progress) -> None:
        self._problem, self._progress = problem, progress
        self._day, self._used = Day(build_instance(problem)), UsedRules(problem)
        self._lagrangian: LagrangianBound | None = None
        self._paired: PairedBound | None = None
        self._walks_help, self._pairs_help = True, suits_pairing(self._day)
        if self._day.is_settled:
            report = progress.offer(Plan(), SOURCE)
            progress.offer_bound(report.objective if report.feasible else math.inf, SOURCE)

    def enumerate_routes(self) -> None:
        small = count_vertices(self._day) <= TINY + 1 and len(self._day.fleets) <= TINY
        if small and self._may_run(Bound.BRANCH_AND_PRICE):
            price(self._day, self._progress, _SHORTCUT_STALL)

    def branch_and_price(self) -> None:
        self._bound_by_routes(NEVER_STALLS, tries_pricing=True)
        self._tighten()

    def auto(self) -> None:
        day, options = self._day, self._progress.options
        provable = day.tasks <= _MOST_PROVABLE_TASKS
        if provable and day.tasks > TINY and _has_long_untimed_trips(day):
            branch_and_cut(self._problem, options, self._progress)
            if self._used.allow(Bound.BRANCH_AND_CUT) and self._progress.bound is not None:
                return
        stall = StallCriterion(_STALL_TIME * options.time_limit)
        if not provable:
            stall = StallCriterion(_STALL_TIME_IF_LARGE * options.time_limit, _GAP_SHARE_IF_LARGE)
        self._bound_by_routes(stall, tries_pricing=provable or not self._is_working_day)
        if day.tasks <= _MOST_TASKS_FOR_ARC_MODEL and self._may_run(Bound.BRANCH_AND_CUT):
            branch_and_cut(self._problem, options, self._progress)
        self._tighten()

    @property
    def _is_working_day(self) -> bool:
        """These rules make exact pricing slow or weak, and the Lagrangian bound knows them."""
        return any(rule in (DURATION_COST, BREAKS, RELOADS) for rule in self._used)

    def _may_run(self, bound: Bound) -> bool:
        progress = self._progress
        return self._used.allow(bound) and not (
            self._day.is_settled or progress.stopped or progress.infeasible
        )

    def _bound_by_routes(self, stall: StallCriterion, tries_pricing: bool) -> None:
        day, progress = self._day, self._progress
        prices = (
            tries_pricing and self._may_run(Bound.BRANCH_AND_PRICE) and can_price(day, progress)
        )
        stops = min(day.stops_per_trip) if day.tasks > _SMALL and self._may_run(Bound.ARC_LP) else 0
        # Without windows to drive them on, long walks stay in one area and bound little.
        self._walks_help = stops <= _VERY_LONG_TRIP or np.isfinite(day.nodes.closes).mean() > 0.5
        if self._may_run(Bound.ARC_LP) and (stops > _LONG_TRIP or not self._can_relax()):
            share = 0.5 if prices else 0.25 if self._can_relax() else 1
            arc_lp_bound(day, progress, share * progress.remaining)
        if not prices or (day.tasks > _SMALL and self._is_working_day):
            # What paired walks cannot finish, branch-and-price is far from finishing.
            self._relax(progress.remaining / 2 if prices and not self._pairs_help else math.inf)
        if prices and self._may_run(Bound.BRANCH_AND_PRICE):
            guide = self._paired or self._lagrangian
            price(day, progress, stall, guide.duals if guide else None)

    def _tighten(self) -> None:
        if (self._progress.gap or 0) > _WIDE_GAP:
            self._relax(math.inf)

    def _can_relax(self) -> bool:
        return self._walks_help and self._may_run(Bound.LAGRANGIAN) and fits_in_memory(self._day)

    def _relax(self, seconds: float) -> None:
        """Unpaired walks come first even on a day of shipments, since they are far quicker."""
        progress = self._progress
        until = progress.elapsed + (seconds := min(seconds, progress.remaining))
        if self._pairs_help:
            self._relax_unpaired(_UNPAIRED_SHARE * seconds)
            self._relax_paired(until - progress.elapsed)
        self._relax_unpaired(until - progress.elapsed)

    def _relax_paired(self, seconds: float) -> None:
        day = self._day if len(self._day.fleets) <= _FEW_FLEETS else self._day.with_depots_pooled()
        if len(day.fleets) <= MANY_FLEETS and self._may_run(Bound.LAGRANGIAN):
            self._paired = self._paired or PairedBound(day, self._progress)
            self._paired.run(seconds)

    def _relax_unpaired(self, seconds: float) -> None:
        if self._can_relax():
            until = self._progress.elapsed + seconds
            self._lagrangian = self._lagrangian or LagrangianBound(
                self._day, self._progress, self._pooled_duals(seconds)
            )
            self._lagrangian.run(until - self._progress.elapsed)

    def _pooled_duals(self, seconds: float) -> Floats | None:
        """Where many vehicles differ only in their depots, bound them together first."""
        if len(self._day.fleets) <= MANY_FLEETS:
            return None
        pooled = self._day.with_depots_pooled()
        if 2 * len(pooled.fleets) > len(self._day.fleets):
            return None
        bound = LagrangianBound(pooled, self._progress)
        del bound.stages[1:]
        bound.run(_POOLED_SHARE * seconds)
        return bound.duals


def _has_long_untimed_trips(day: Day) -> bool:
    """Labels multiply on such trips, while subtour and capacity cuts describe them well."""
    limits = [min(f.latest, f.max_duration, f.max_distance, f.max_driving) for f in day.fleets]
    timed = np.isfinite([*day.nodes.closes, *limits]).any()
    return (
        not (timed or day.nodes.shipments or day.is_settled)
        and min(day.stops_per_trip) > _VERY_LONG_TRIP
    )
