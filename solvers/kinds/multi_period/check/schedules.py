"""What each schedule asks of an order's visits."""

import math
from itertools import accumulate
from typing import Any, NamedTuple

from solvers.core.checking import Audit
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.schema import (
    FlexibleSchedule,
    InventorySchedule,
    PatternSchedule,
    PeriodOrder,
    WindowSchedule,
)


class Delivery(NamedTuple):
    """One visit, and its place in the plan that was sent."""

    order: PeriodOrder
    period: int
    quantity: float
    route: int
    stop: int

    @property
    def where(self) -> dict[str, Any]:
        return {"order": self.order.id, "route": self.route, "stop": self.stop}


def needs_nothing(order: PeriodOrder, horizon: int) -> bool:
    """Whether the order is served without any visit."""
    if isinstance(order.schedule, InventorySchedule):
        return stock_levels(order.schedule, [], horizon)[-1] >= -TOLERANCE
    return isinstance(order.schedule, FlexibleSchedule) and (order.demand or 0) <= TOLERANCE


def holding_cost(order: PeriodOrder, made: list[Delivery], horizon: int) -> float:
    schedule = order.schedule
    if not isinstance(schedule, WindowSchedule) or (not made and order.penalty is None):
        return 0.0
    until = made[0].period if made else horizon
    return schedule.holding_cost * max(0, until - schedule.release)


def stock_levels(schedule: InventorySchedule, made: list[Delivery], horizon: int) -> list[float]:
    """At the end of each period; negative once it has run short."""
    changes = [-consumption for consumption in schedule.consumptions(horizon)]
    for delivery in made:
        changes[delivery.period - 1] += delivery.quantity
    return list(accumulate(changes, initial=schedule.initial))[1:]


def check_schedule(audit: Audit, order: PeriodOrder, made: list[Delivery], horizon: int) -> None:
    visited = set()
    for delivery in made:
        if delivery.period in visited:
            message = f"{order.id!r} is visited again in period {delivery.period}."
            audit.flag("repeat_visit", message, **delivery.where)
        visited.add(delivery.period)
        if delivery.quantity < 0:
            audit.flag("quantity", "A quantity cannot be negative.", **delivery.where)

    match order.schedule:
        case WindowSchedule() as schedule:
            _check_window(audit, schedule, made)
            _check_full_demand(audit, made)
        case PatternSchedule(patterns=patterns):
            if visited not in map(set, patterns):
                message = f"No pattern of {order.id!r} has just the periods {sorted(visited)}."
                audit.flag("pattern", message, order=order.id)
            _check_full_demand(audit, made)
        case FlexibleSchedule(max_per_visit=most):
            for delivery in made:
                what = f"The quantity for {order.id!r}"
                audit.limit("max_per_visit", what, delivery.quantity, most, **delivery.where)
            total = math.fsum(delivery.quantity for delivery in made)
            _check_demand(audit, order, total, {"order": order.id})
        case InventorySchedule() as schedule:
            _check_stock(audit, order.id, schedule, stock_levels(schedule, made, horizon))


def _check_window(audit: Audit, schedule: WindowSchedule, made: list[Delivery]) -> None:
    first, name = made[0], made[0].order.id
    if (outside := max(schedule.release - first.period, first.period - schedule.due)) > 0:
        periods = f"periods {schedule.release} to {schedule.due}"
        message = f"{name!r} is visited in period {first.period}, outside its {periods}."
        audit.flag("period_window", message, excess=outside, **first.where)
    for again in made[1:]:
        if again.period != first.period:
            message = f"{name!r} takes one visit, and has one in period {first.period}."
            audit.flag("repeat_visit", message, **again.where)


def _check_full_demand(audit: Audit, made: list[Delivery]) -> None:
    for delivery in made:
        _check_demand(audit, delivery.order, delivery.quantity, delivery.where)


def _check_demand(audit: Audit, order: PeriodOrder, given: float, where: dict[str, Any]) -> None:
    demand = order.demand or 0
    if abs(given - demand) > TOLERANCE:
        message = f"{order.id!r} gets {given:.10g}, and its demand is {demand:.10g}."
        audit.flag("demand", message, excess=abs(given - demand), **where)


def _check_stock(audit: Audit, name: str, schedule: InventorySchedule, levels: list[float]) -> None:
    consumptions = schedule.consumptions(len(levels))
    for period, (level, consumption) in enumerate(zip(levels, consumptions, strict=True), start=1):
        what = f"The stock of {name!r} after delivery in period {period}"
        audit.limit("stock_capacity", what, level + consumption, schedule.capacity, order=name)
        if level < -TOLERANCE:
            message = f"{name!r} runs {-level:.10g} short in period {period}."
            audit.flag("stockout", message, excess=-level, order=name)
            return
