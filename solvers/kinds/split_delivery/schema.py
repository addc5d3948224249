"""The `split_delivery` problem as users post it."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Literal

from solvers.core.errors import Fault
from solvers.core.problem import BaseOrder, BaseProblem, BaseVehicle
from solvers.core.schema import TOLERANCE, Count, Flag, NonNegative

MAX_LOADS = 10_000
"""Each load is a route of the plan, so a few numbers could otherwise ask for any size of answer."""


class SplitVehicle(BaseVehicle):
    capacity: NonNegative | None = None
    """What each vehicle can carry. Unlimited if left out."""
    open: Flag = False
    """Whether it ends at its last stop."""


class SplitOrder(BaseOrder):
    demand: NonNegative = 0
    """The total to deliver, which may exceed the capacity. An order of 0 gets one visit."""
    max_visits: Count | None = None
    """At most this many vehicles share it. Unlimited if left out."""


class SplitDeliveryProblem(BaseProblem):
    """Orders that several vehicles may share, from one depot."""

    kind: Literal["split_delivery"]
    vehicles: list[SplitVehicle]
    """One entry, whose `count` is the size of the fleet."""
    orders: list[SplitOrder]
    """Each is served in full. A vehicle visits an order at most once."""

    @property
    def vehicle(self) -> SplitVehicle:
        return self.vehicles[0]

    @cached_property
    def whole_amounts(self) -> bool:
        """Whether all amounts are whole numbers, so that quantities must be too."""
        amounts = [self.vehicle.capacity or 0, *(order.demand for order in self.orders)]
        return all(float(amount).is_integer() for amount in amounts)

    def faults(self) -> Iterator[Fault]:
        if len(self.vehicles) > 1:
            message = "split_delivery takes one vehicle entry. Give the fleet's size as `count`."
            yield Fault("/vehicles/1", message)
        capacity = self.vehicle.capacity
        if capacity is None or self.vehicle.count <= MAX_LOADS:
            return
        loads = sum(order.demand for order in self.orders) / max(capacity, TOLERANCE)
        if loads > MAX_LOADS:
            yield Fault(
                "/vehicles/0/capacity",
                f"The orders fill {math.ceil(loads):,} vehicles, and a plan has room for "
                f"{MAX_LOADS:,}. Check that `capacity` and `demand` are in the same unit.",
            )
