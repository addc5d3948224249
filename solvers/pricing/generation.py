"""Column generation at one node, with a Lagrangian bound from each exact pricing.

Duals are smoothed as in Pessoa, Sadykov, Uchoa and Vanderbeck, "Automation and combination of
linear-programming based stabilization techniques in column generation".
"""

import math
import time
from collections.abc import Callable

import numpy as np

from solvers.core.network import Floats
from solvers.pricing.bound_tracker import BoundTracker
from solvers.pricing.master import Master, Solution
from solvers.pricing.model import EPSILON, TooHardError
from solvers.pricing.pricers import Priced, Pricer
from solvers.pricing.resources import PricingLevel
from solvers.pricing.routes import Routes
from solvers.pricing.rows import Prices

_FEW_ROUTES = 8
_QUICK_PRICING = 0.015
_BOUND_INTERVAL = 1.0
_LONGEST_PRICING = 3.0  # seconds, unless the job has far more
_BOX_MOVES = 12
_BOX_WIDTH = 0.03  # of a typical dual
_BOX_GROWTH = 1.2


class _Smoothing:
    """Prices between the LP's duals and the best so far, with a weight that tunes itself."""

    def __init__(self) -> None:
        self.weight = 0.5
        self.centre: Floats | None = None
        self._estimate = -math.inf

    def blend(self, prices: Prices) -> Prices:
        if self.centre is None or not self.weight:
            return prices
        return Prices(prices.rows, self.weight * self.centre + (1 - self.weight) * prices.duals)

    def learn(self, tried: Prices, outer: Prices, priced: Priced, solution: Solution) -> None:
        fleet = solution.fleet(len(priced.lowest))
        estimate = tried.bound(priced.lowest, fleet)
        if tried is not outer and len(priced.routes):
            routes, outward = priced.routes, np.zeros(len(fleet))
            best = np.unique(routes.vehicle_class, return_index=True)[1]
            outward[routes.vehicle_class[best]] = outer.reduced_costs(routes[best])
            if outer.bound(outward, fleet) > estimate:
                self.weight = max(0.1, self.weight - 0.1)
            else:
                self.weight = min(0.9, self.weight + 0.1 * (1 - self.weight))
        refuted = self._estimate > solution.value  # it came from weaker pricing
        if estimate > self._estimate or refuted:
            self.centre, self._estimate = tried.duals, estimate


class Generation:
    def __init__(
        self,
        tracker: BoundTracker,
        master: Master,
        pricer: Pricer,
        on_bound: Callable[[float], None],
    ) -> None:
        self._tracker, self._master, self._pricer = tracker, master, pricer
        self._on_bound = on_bound
        self._smoothing = _Smoothing()
        self._level: PricingLevel = pricer.first_level
        self._bound_due = time.process_time() + _BOUND_INTERVAL
        self._last_seconds = 0.0
        self._width: Floats | None = None
        self._moves = 0
        self.bound = -math.inf
        self.prices: Prices | None = None
        """The prices that gave `bound`."""
        self.seconds = 0.0
        """Of the last exact pricing."""

    def run(self, guess: Floats | None = None) -> Solution:
        """Until the bound meets the LP's value or passes the target.

        Box stabilisation: the tasks' duals stay in a box around `guess`, which is moved when it
        binds. Where routes are long the LP has many optimal duals, and most are slow to price.
        """
        try:
            if guess is not None:
                self._width = _BOX_WIDTH * (np.abs(guess) + 0.5 * np.abs(guess).mean())
                self._move_box(guess)
            return self._converge()
        finally:
            self._master.release()

    def _converge(self) -> Solution:
        previous = None
        while True:
            solution = self._master.solve()
            if not solution.artificial and solution.shares.min(initial=1) > 1 - EPSILON:
                self._tracker.offer(solution.routes)
            if (
                solution.artificial
                and self._width is not None
                and self.bound < self._tracker.target
            ):
                if self._improve(solution, PricingLevel.HEURISTIC_2) < _FEW_ROUTES:
                    self._move_box(solution.duals[: len(self._width)])
                continue
            if self._settled(solution.value):
                return solution
            stuck = previous is not None and np.array_equal(previous, solution.duals)
            if stuck and self._level == PricingLevel.EXACT and self.prices is not None:
                return solution
            previous = solution.duals
            self._level = PricingLevel.EXACT if stuck else self._level
            while not (added := self._improve(solution, self._level)):
                if self._level == PricingLevel.EXACT:
                    return solution
                self._level = PricingLevel(self._level + 1)
            if added < _FEW_ROUTES and self._level < PricingLevel.HEURISTIC_3:
                self._level = PricingLevel(self._level + 1)
            elif self._last_seconds > _QUICK_PRICING and added >= _FEW_ROUTES:
                self._level = PricingLevel(max(self._level - 1, self._pricer.first_level))

    def _move_box(self, centre: Floats) -> None:
        self._smoothing, self._moves = _Smoothing(), self._moves + 1
        if self._width is None or self._moves > _BOX_MOVES:
            self._width = None
            self._master.release()
        else:
            self._master.confine(centre - self._width, centre + self._width)
            self._width *= _BOX_GROWTH

    def _settled(self, value: float) -> bool:
        target = self._tracker.target
        close_enough = min(0.015 * (target - value), 1e-3 * abs(value))
        return self.bound >= min(target, value - close_enough)

    def _improve(self, solution: Solution, level: PricingLevel) -> int:
        """Add routes of negative reduced cost, and tell how many."""
        self._tracker.require_improvement()
        master = self._master
        outer = Prices(master.rows, solution.duals)
        blend = outer if level == PricingLevel.EXACT else self._smoothing.blend(outer)
        routes = Routes.none()
        for prices in [outer] if blend is outer else [blend, outer]:
            priced = self._price(prices, level)
            self._smoothing.learn(prices, outer, priced, solution)
            routes = priced.routes[outer.reduced_costs(priced.routes) < -EPSILON]
            if len(routes):
                break
        if len(master.routes) > 1_000 + 6 * len(master.rows.sides):
            master.tidy(300 + 2 * len(master.rows.sides), drop_cuts=False)
        master.add_routes(routes)
        return len(routes)

    def _price(self, prices: Prices, level: PricingLevel) -> Priced:
        allowed = max(_LONGEST_PRICING, self._tracker.progress.remaining / 2)
        priced = self._pricer.price(prices, level, allowed)
        self._last_seconds = priced.seconds
        if level == PricingLevel.EXACT:
            self._note_bound(prices, priced)
        elif time.process_time() > self._bound_due:
            self._try_for_bound(prices, priced)
        return priced

    def _try_for_bound(self, prices: Prices, rough: Priced) -> None:
        """Long before the LP is solved, price exactly now and then if it may raise the bound."""
        if prices.bound(2 * rough.lowest) > self._tracker.proven:
            try:
                self._note_bound(
                    prices, self._pricer.price(prices, PricingLevel.EXACT, _BOUND_INTERVAL)
                )
            except TooHardError:
                self._bound_due = time.process_time() + 5 * _BOUND_INTERVAL

    def _note_bound(self, prices: Prices, exact: Priced) -> None:
        self.seconds = exact.seconds
        self._bound_due = time.process_time() + max(_BOUND_INTERVAL, 5 * exact.seconds)
        if (bound := prices.bound(exact.lowest)) > self.bound:
            self.bound, self.prices = bound, prices
            self._on_bound(bound)
