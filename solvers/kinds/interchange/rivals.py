"""The search, and two restricted ones that run beside it at the same temperature."""

from solvers.core.options import Options
from solvers.core.plan import Plan, Report
from solvers.core.progress import Progress
from solvers.kinds.interchange.instance import Instance, Tour
from solvers.kinds.interchange.schema import InterchangeProblem
from solvers.kinds.interchange.search import DayAnnealer
from solvers.mip.capacity import vehicles_needed
from solvers.search.driver import SOURCE, drive

_RIVAL_SHARE = 0.3
_LAST_WORD = 50_000
"""Iterations times orders: a few milliseconds."""


def search(problem: InterchangeProblem, options: Options, progress: Progress) -> None:
    annealer = RivalledAnnealer(Instance(problem), options.seed, progress)
    drive(annealer, progress)
    annealer.finish()


class RivalledAnnealer(DayAnnealer):
    """One rival makes no swaps, and the saving is measured against it.

    The other has one driver fewer than the best plan. Full vehicles seldom shed a whole day by
    chance, but they do once its orders press to be served.
    """

    def __init__(self, instance: Instance, seed: int, progress: Progress) -> None:
        super().__init__(instance, seed)
        self._progress = progress
        self._fewest_days = max(1, vehicles_needed(instance.demand, instance.capacity))
        self._unswapped = DayAnnealer(instance, seed, swaps=False)
        self._unswapped.load(Plan())
        self._unswapped.search.state["constructing"] = True
        self._leaner = DayAnnealer(instance, seed)
        self._days_to_beat = 0

    def advance(self, iterations: int) -> None:
        super().advance(iterations)
        if self._instance.can_swap:
            self._advance_rival(self._unswapped, iterations)
        best = self._progress.best
        if best and best.feasible and self._instance.rates.fixed:
            self._spare_a_driver(best, iterations)

    def load(self, plan: Plan) -> None:
        if not self._unswapped.search.state["constructing"]:
            self._progress.offer(self._unswapped.best_plan(), SOURCE)
        super().load(plan)

    def finish(self) -> None:
        """Lest the saving be overstated, the rival also tries the best plan without its swaps."""
        best, first_order = self._progress.best, self._instance.first_order
        if not (self._instance.can_swap and len(self.search.orders)):
            return
        self._give_last_word()
        if best is not None and best.plan.swaps:
            tours = self._instance.tours(best.plan)
            apart = [Tour(depot, [n for n in nodes if n >= first_order]) for depot, nodes in tours]
            self._unswapped.load(self._progress.checker.check(self._instance.plan(apart)).plan)
            self._unswapped.search.state["constructing"] = True
            self._give_last_word()

    def _give_last_word(self) -> None:
        """A quick proof may end the job before the rival has had a fair try."""
        self._unswapped.advance(1 + _LAST_WORD // len(self.search.orders))
        self._progress.offer(self._unswapped.best_plan(), SOURCE)

    def _spare_a_driver(self, best: Report, iterations: int) -> None:
        days, leaner = sorted(best.plan.routes, key=lambda day: len(day.stops)), self._leaner
        if len(days) <= self._fewest_days:
            return
        if len(days) != self._days_to_beat:
            self._days_to_beat = len(days)
            leaner.limit_days(len(days) - 1)
            leaner.load(Plan(routes=days[1:]))
        self._advance_rival(leaner, iterations)
        state = leaner.search.state[0]
        if state["best_missing"] == 0 and state["best_cost"] < best.objective:
            self._days_to_beat = 0
            super().load(self._progress.offer(leaner.best_plan(), SOURCE).plan)

    def _advance_rival(self, rival: DayAnnealer, iterations: int) -> None:
        ours, theirs = self.search, rival.search
        for field in ("temperature", "typical_route"):
            theirs.state[field] = ours.state[field]
        if theirs.state["penalty_increment"] != ours.state["penalty_increment"]:
            theirs.state["penalty_increment"] = ours.state["penalty_increment"]
            theirs.orders["unassigned_penalty"] = ours.orders["unassigned_penalty"]
        rival.advance(max(1, int(_RIVAL_SHARE * iterations)))
