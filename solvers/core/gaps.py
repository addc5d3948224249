"""How far a plan is from a bound, and which required orders it leaves out."""

from solvers.core.plan import UNSERVED, Report

OPTIMAL_GAP = 1e-6
_ROUNDING = 1e-13  # of an objective: what adding up its parts can lose
CERTAIN_REASONS = {"capacity", "time_window", "skills", "unreachable", "route_limit", "stranded"}


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


def is_within(report: Report, bound: float, gap: float) -> bool:
    """Whether a plan is within `gap` of a bound, judged on the cost that can still change."""
    difference = abs(report.objective - bound)
    return difference <= gap * _changeable(report, difference) + _ROUNDING * abs(report.objective)


def tolerance(report: Report | None) -> float:
    """A plan that is this close to a bound is optimal."""
    if report is None:
        return 0.0
    return OPTIMAL_GAP * _changeable(report, 0) + _ROUNDING * abs(report.objective)


def left_out(report: Report) -> frozenset[str]:
    """The required orders that a plan does not serve."""
    return frozenset(v.order for v in report.violations if v.rule == UNSERVED and v.order)


def unservable(report: Report) -> frozenset[str]:
    """The required orders that a plan leaves out for a reason that holds for every plan."""
    certain = (u.order for u in report.plan.unassigned if u.reason in CERTAIN_REASONS)
    return left_out(report).intersection(certain)


def _changeable(report: Report, savings: float) -> float:
    """The objective, less the penalties and fixed costs that are each too large to be saved.

    Otherwise one unavoidable penalty of 1e9 would make any routes look optimal.
    """
    plan = report.plan
    if plan.cost is None:
        return abs(report.objective)
    lumps = (plan.cost.penalty, len(plan.unassigned)), (plan.cost.fixed, len(plan.routes))
    return abs(report.objective - sum(total for total, count in lumps if total > savings * count))
