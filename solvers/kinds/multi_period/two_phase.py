"""The matheuristic of Huerta Muñoz, "The flexible periodic vehicle routing problem", section 6.1.

A MILP chooses periods and quantities by estimated visit costs; those are routed and improved; and
the result gives the next estimates. The shared search stands in for both the savings heuristic and
the tabu search.
"""

from collections.abc import Sequence

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from solvers.core.network import Floats, Ints
from solvers.core.options import Options
from solvers.core.plan import Plan, Report
from solvers.core.progress import Progress
from solvers.kinds.multi_period.check import MultiPeriodChecker
from solvers.kinds.multi_period.distribution import Distribution
from solvers.kinds.multi_period.instance import Instance, Tour, instance_of
from solvers.kinds.multi_period.schema import MultiPeriodProblem, WindowSchedule
from solvers.kinds.multi_period.search import PeriodAnnealer
from solvers.mip.formulation import affordable
from solvers.mip.model import Model
from solvers.mip.objective import Objective
from solvers.mip.restriction import Restriction
from solvers.mip.scip import Scip
from solvers.search.driver import drive

_SOURCE = "two_phase"

# Shares of the time limit for each step of a round.
_PLANNING_SHARE = 0.05
_ROUTING_SHARE = 0.01
_IMPROVING_SHARE = 0.1

_PLANNING_GAP = 0.02
_CAUTION_STEP = 0.05


def two_phase(problem: MultiPeriodProblem, options: Options, progress: Progress) -> None:
    instance = instance_of(problem)
    if affordable(2 * instance.most.size, progress):
        _TwoPhase(instance, progress).run()


class _TwoPhase:
    def __init__(self, instance: Instance, progress: Progress) -> None:
        self._instance, self._progress = instance, progress
        self._random = np.random.default_rng(progress.options.seed)
        self._caution = np.ones(instance.horizon)
        """The paper's lambda: by period, how much larger the loads are made to look."""

    def run(self) -> None:
        instance, progress = self._instance, self._progress
        known = instance.tours(progress.best.plan) if progress.best else []
        estimates, previous = visit_costs(instance, known), None
        while not progress.stopped:
            report = self._search(instance, self._first_phase(estimates), _IMPROVING_SHARE)
            progress.offer(report.plan, _SOURCE)
            estimates = visit_costs(instance, instance.tours(report.plan))
            if report.objective == previous:
                estimates = self._random.uniform(0, 2 * estimates.mean(), estimates.shape)
            previous = report.objective

    def _first_phase(self, estimates: Floats) -> Plan:
        """A routed distribution plan. The second phase inserts what it leaves out."""
        distribution = _distribution(self._instance, estimates, self._caution)
        values = _solve(distribution.model, self._seconds(_PLANNING_SHARE))
        if values is None:
            self._caution = np.maximum(1, self._caution - _CAUTION_STEP)
            return Plan()
        visited, amounts = values[distribution.visit] > 0.5, distribution.amounts(values)
        tours = []
        for period in np.flatnonzero(visited.any(axis=0)).tolist():
            orders = np.flatnonzero(visited[:, period])
            day = _single_period(self._instance, orders, amounts[orders, period])
            report = self._search(day, Plan(), _ROUTING_SHARE / self._instance.horizon)
            self._caution[period] += _CAUTION_STEP * (not report.feasible)
            tours += [
                Tour(period, orders[tour.orders].tolist(), [0.0] * len(tour.orders))
                for tour in day.tours(report.plan)
            ]
        filler = PeriodAnnealer(self._instance)
        filler.load_tours(tours)
        return filler.best_plan()

    def _search(self, instance: Instance, start: Plan, share: float) -> Report:
        options = Options(time_limit=self._seconds(share))
        local = Progress(MultiPeriodChecker(instance.problem), "minimize", options)
        local.hint = start
        drive(PeriodAnnealer(instance, int(self._random.integers(2**32))), local)
        return local.best or local.checker.check(Plan())

    def _seconds(self, share: float) -> float:
        progress = self._progress
        return max(1e-3, min(share * progress.options.time_limit, progress.remaining / 2))


def _distribution(instance: Instance, estimates: Floats, caution: Floats) -> Distribution:
    """The paper's (6.1) to (6.9), for all four schedules."""
    model = Model()
    distribution = Distribution(model, instance)
    model.cost[distribution.visit] += estimates
    # The paper charges a route its capacity, which is no cost. We charge a typical round trip.
    model.cost[distribution.routes] += caution * np.median(visit_costs(instance, []))
    load = distribution.load(np.arange(instance.size), np.arange(instance.horizon)[:, None])
    model.add_rows(*load, (distribution.routes, -1 / caution), upper=0)
    return distribution


def _single_period(instance: Instance, orders: Ints, amounts: Floats) -> Instance:
    """The plain routing problem of bringing these orders these amounts."""
    today = {"schedule": WindowSchedule(type="window", due=1), "penalty": None}
    wanted = [
        instance.problem.orders[order].model_copy(update={**today, "demand": amount})
        for order, amount in zip(orders.tolist(), amounts.tolist(), strict=True)
    ]
    return instance_of(instance.problem.model_copy(update={"periods": 1, "orders": wanted}))


def visit_costs(instance: Instance, tours: Sequence[Tour]) -> Floats:
    """By order and period: what dropping its visit saves, or else what the cheapest one adds."""
    costs = instance.costs
    costs = np.minimum(costs, 2 * costs.max(initial=0, where=np.isfinite(costs)))
    estimates = np.repeat((costs[0, 1:] + costs[1:, 0])[:, None], instance.horizon, axis=1)
    walks = [(tour.period, np.array([-1, *tour.orders, -1]) + 1) for tour in tours]
    for period, walk in walks:
        tails, heads = walk[:-1], walk[1:]
        detours = costs[tails, 1:].T + costs[1:, heads] - costs[tails, heads]
        estimates[:, period] = np.minimum(estimates[:, period], detours.min(axis=1))
    for period, walk in walks:
        before, nodes, behind = walk[:-2], walk[1:-1], walk[2:]
        savings = costs[before, nodes] + costs[nodes, behind] - costs[before, behind]
        estimates[nodes - 1, period] = savings
    return np.maximum(estimates, 0)


def _solve(model: Model, seconds: float) -> Floats | None:
    restriction = Restriction(model, model.lower, model.upper)
    if restriction.contradictory:
        return None
    settings = {"limits/time": seconds, "limits/gap": _PLANNING_GAP}
    scip = Scip(restriction, Objective(restriction, "minimize"), settings)
    scip.solver.setHeuristics(SCIP_PARAMSETTING.DEFAULT)
    scip.solver.optimizeNogil()
    return scip.values(scip.solver.getBestSol()) if scip.solver.getNSols() else None
