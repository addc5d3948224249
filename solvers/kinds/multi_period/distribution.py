"""The part of every model that says who is visited when, and with how much.

After Larrain, Coelho, Archetti and Speranza, "Exact solution methods for the multi-period vehicle
routing problem with due dates", and Huerta Muñoz, "The flexible periodic vehicle routing problem".
"""

from collections.abc import Sequence

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.instance import Instance, Tour
from solvers.mip.capacity import in_loads, vehicles_needed
from solvers.mip.model import ABSENT, Model, Term, at_least, exactly

_LONGEST_SPAN = 7  # periods; longer spans, the whole horizon aside, add rows and little else

Span = tuple[int, int]
"""A first and a last period."""


class Distribution:
    """Quantities count in vehicle loads. `integer=False` relaxes the choice of periods."""

    def __init__(self, model: Model, instance: Instance, *, integer: bool = True) -> None:
        self.model, self.instance = model, instance
        free, horizon = instance.free, instance.horizon
        most = self._in_loads(instance.most + 2 * TOLERANCE * free[:, None])
        self.possible = instance.allowed & (free[:, None] | (most <= 1))
        self.most = np.minimum(most, 1) * self.possible
        self.floor = self._in_loads(np.maximum(0, instance.floor - TOLERANCE))

        self.visit = model.variables(
            instance.holding, upper=self.possible, integer=integer, priority=1
        )
        self.quantity = model.variables(0, upper=self.most, integer=False, where=free[:, None])
        self.skipped = model.variables(instance.penalty, priority=1)
        rate = instance.problem.vehicle.cost.fixed
        self.routes = model.variables(
            np.full(horizon, rate), upper=instance.fleet, integer=integer, priority=2
        )
        self.all_routes = model.variables(0, upper=horizon * instance.fleet, priority=3)
        model.add(exactly(0, (self.routes, 1), (self.all_routes, -1)))

        self._choices: dict[int, Ints] = {}
        self._follow_one_pattern(integer)
        self._deliver_only_on_visits()
        self._keep_totals_between_floor_and_ceiling()
        self._carry_no_more_than_the_routes_can()
        for span in spans(horizon):
            self._send_enough_routes(span)
            self._visit_often_enough(span)
            self._stock_up_before_a_pause(span)

    def load(self, orders: Ints, periods: Ints | int, sign: float = 1) -> tuple[Term, Term]:
        """What these orders get in these periods, which broadcast against each other."""
        fixed = self.most[orders, periods] * ~self.instance.free[orders]
        return (self.visit[orders, periods], sign * fixed), (self.quantity[orders, periods], sign)

    def loads(self, values: Floats) -> Floats:
        """By order and period, at a point."""
        free = self.instance.free[:, None]
        return np.where(free, values[self.quantity], self.most * values[self.visit])

    def amounts(self, values: Floats) -> Floats:
        """`loads` in the problem's own unit, with a full load at just the capacity."""
        amounts = values[self.quantity] * self.instance.capacity
        return np.where(self.instance.free[:, None], amounts.clip(0), self.instance.most)

    def write(self, values: Floats, tours: Sequence[Tour]) -> None:
        """Set a point to a complete plan."""
        instance = self.instance
        amounts = np.zeros(instance.most.shape)
        for period, orders, quantities in tours:
            values[self.visit[orders, period]], amounts[orders, period] = 1, quantities
            values[self.routes[period]] += 1
        values[self.all_routes] = len(tours)
        totals = np.minimum(amounts.cumsum(axis=1), instance.ceiling)[instance.free]
        values[self.quantity[instance.free]] = self._in_loads(np.diff(totals, prepend=0))
        visited = values[self.visit] > 0
        values[self.skipped[~instance.required & ~visited.any(axis=1)]] = 1
        for order, choices in self._choices.items():
            if periods := tuple(np.flatnonzero(visited[order]).tolist()):
                values[choices[instance.patterns[order].index(periods)]] = 1

    def _in_loads(self, amounts: Floats) -> Floats:
        """More than the horizon can bring is as impossible as any larger number."""
        return np.minimum(in_loads(amounts, self.instance.capacity), self.instance.horizon + 1)

    def _follow_one_pattern(self, integer: bool) -> None:
        model = self.model
        for order in np.flatnonzero(~self.instance.free).tolist():
            patterns, choices = self.instance.patterns[order], self.visit[order]
            if any(len(pattern) > 1 for pattern in patterns):
                choices = model.variables(np.zeros(len(patterns)), integer=integer)
                self._choices[order] = choices
                covering = np.full((self.instance.horizon, len(patterns)), ABSENT)
                for number, pattern in enumerate(patterns):
                    covering[pattern, number] = choices[number]
                model.add_rows((covering, 1), (self.visit[order], -1), lower=0, upper=0)
            model.add(exactly(1, (choices, 1), (self.skipped[order], 1)))

    def _deliver_only_on_visits(self) -> None:
        orders, periods = np.nonzero(self.quantity != ABSENT)
        visits, most = self.visit[orders, periods], self.most[orders, periods]
        self.model.add_rows((self.quantity[orders, periods], 1), (visits, -most), upper=0)
        optional = ~self.instance.required[orders]
        self.model.add_rows((visits[optional], 1), (self.skipped[orders[optional]], 1), upper=1)

    def _keep_totals_between_floor_and_ceiling(self) -> None:
        instance = self.instance
        ceiling = self._in_loads(instance.ceiling + TOLERANCE)
        for period in range(instance.horizon):
            floor, capped = self.floor[:, period], ceiling[:, period] < ceiling[:, -1]
            binding = instance.free & ((floor > 0) | capped | (period == instance.horizon - 1))
            self.model.add_rows(
                (self.quantity[binding, : period + 1], 1),
                (self.skipped[binding], floor[binding]),
                lower=floor[binding],
                upper=ceiling[binding, period],
            )

    def _carry_no_more_than_the_routes_can(self) -> None:
        orders, periods = np.arange(self.instance.size), np.arange(self.instance.horizon)
        self.model.add_rows(*self.load(orders, periods[:, None]), (self.routes, -1), upper=0)

    def _send_enough_routes(self, span: Span) -> None:
        """Larrain's (14)."""
        instance, (first, last) = self.instance, span
        needed = vehicles_needed(
            instance.amount_needed(*span)[instance.required], instance.capacity
        )
        if needed > 0:
            self.model.add(at_least(needed, (self.routes[first : last + 1], 1)))

    def _visit_often_enough(self, span: Span) -> None:
        first, last = span
        needed = np.minimum(self.instance.visits_needed(*span), self.instance.horizon + 1)
        orders = np.flatnonzero(self.instance.free & (needed > 0))
        self.model.add_rows(
            (self.visit[orders, first : last + 1], 1),
            (self.skipped[orders], needed[orders]),
            lower=needed[orders],
        )

    def _stock_up_before_a_pause(self, span: Span) -> None:
        """What is consumed before the span's first visit has been delivered before the span."""
        first, last = span
        orders = np.flatnonzero(self.floor[:, first : last + 1].any(axis=1) & (first > 0))
        floor = self.floor[orders]
        self.model.add_rows(
            (self.quantity[orders, :first], 1),
            (
                self.visit[orders, first : last + 1],
                floor[:, [last]] - np.pad(floor, ((0, 0), (1, 0)))[:, first : last + 1],
            ),
            (self.skipped[orders], floor[:, last]),
            lower=floor[:, last],
        )


def spans(horizon: int) -> list[Span]:
    """The whole horizon, and then its short stretches."""
    short = [
        (first, last)
        for first in range(horizon)
        for last in range(first, min(first + _LONGEST_SPAN, horizon))
    ]
    return list(dict.fromkeys([(0, horizon - 1), *short]))
