"""A bound for long routes and for problems of any size, from an LP over the links between tasks.

Cuts make enough routes enter each set of tasks. The working time of all routes together decides how
many vehicles and breaks are paid for. Windows only rule out single links.
"""

import math
import time

from solvers.core.progress import Progress
from solvers.kinds.delivery.arc_lp.cuts import Separator
from solvers.kinds.delivery.arc_lp.graph import TaskGraph
from solvers.kinds.delivery.arc_lp.links import NO_LINKS
from solvers.kinds.delivery.arc_lp.lp import ArcLp
from solvers.kinds.delivery.relaxed import Day

SOURCE = "arc_lp"

_STALL_ROUNDS = 12
_STALL_SHARE = 0.01  # of the gap
_WHOLE = 1e-3
_SHARE_FOR_BRANCHES = 0.6


def arc_lp_bound(day: Day, progress: Progress, seconds: float = math.inf) -> None:
    """Until the cuts stall, `seconds` pass or `progress` stops."""
    _CuttingPlanes(day, progress, time.monotonic() + min(seconds, progress.remaining)).run()


class _CuttingPlanes:
    def __init__(self, day: Day, progress: Progress, until: float) -> None:
        self._progress, self._until = progress, until
        self._lp = ArcLp(TaskGraph(day))
        self._separator = Separator(self._lp)

    def run(self) -> None:
        """A fractional number of vehicles is rounded both ways, and the lesser bound holds."""
        lp, until = self._lp, self._until
        self._until -= _SHARE_FOR_BRANCHES * (until - time.monotonic())
        relaxed = self._tighten(other_branch=math.inf)
        if relaxed is None or self._progress.stopped:
            return
        fewer = math.floor(lp.vehicles + _WHOLE)
        if lp.vehicles - fewer > _WHOLE:
            lp.limit_vehicles(0, fewer)
            self._until = (time.monotonic() + until) / 2
            with_fewer = self._tighten(other_branch=-math.inf)
            lp.limit_vehicles(fewer + 1, math.inf)
        else:
            with_fewer = math.inf
        self._until = until
        self._tighten(other_branch=max(relaxed, with_fewer or relaxed))

    def _is_over(self) -> bool:
        return self._progress.stopped or time.monotonic() > self._until

    def _tighten(self, other_branch: float) -> float | None:
        """The best bound reached, or None if the LP's solver failed at once."""
        lp, best, values = self._lp, None, []
        pricing_due = 0.0
        while (value := lp.solve()) is not None:
            values.append(value)
            over = self._is_over()
            cuts = [] if over or self._stalled(values) else self._separator.cuts(lp.flow())
            links = NO_LINKS
            if not cuts or time.thread_time() >= pricing_due:
                began = time.thread_time()
                bound, links = lp.price()
                pricing_due = 2 * time.thread_time() - began
                best = bound if best is None else max(best, bound)
                if other_branch > -math.inf:
                    self._progress.offer_bound(min(best, other_branch), SOURCE)
                hopeless = best > (self._progress.objective or math.inf)
                if over or hopeless or best >= other_branch > -math.inf or not (cuts or len(links)):
                    break
            lp.add(links, cuts)
        return best

    def _stalled(self, values: list[float]) -> bool:
        if len(values) <= _STALL_ROUNDS:
            return False
        recent, objective = values[-1 - _STALL_ROUNDS :], self._progress.objective
        gap = 0.05 * abs(values[-1]) if objective is None else objective - values[-1]
        return (
            values[-1] - min(recent) <= _STALL_SHARE * gap
            and max(recent) - values[-1] <= _STALL_SHARE * gap
        )
