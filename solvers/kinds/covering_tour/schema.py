"""The `covering_tour` problem as users post it."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from solvers.core.errors import Fault
from solvers.core.problem import BaseOrder, BaseProblem, BaseVehicle
from solvers.core.schema import NonNegative


class CoveringVehicle(BaseVehicle):
    max_distance: NonNegative
    """The longest that the tour may be."""


class CoveringOrder(BaseOrder):
    demand: NonNegative = 1
    """What a visit to it is worth."""
    radius: NonNegative = 0
    """Unvisited, it counts in part if the distance from it to a stop is at most this."""


class CoveringTourProblem(BaseProblem):
    """One tour of limited length that covers as much demand as it can."""

    kind: Literal["covering_tour"]
    vehicles: list[CoveringVehicle]
    """Exactly one vehicle."""
    orders: list[CoveringOrder]
    """None is required."""
    partial_coverage: Annotated[NonNegative, Field(le=1)] | None = None
    """The fraction of its demand that an order counts for when it is only near a stop. Required
    once an order has a `radius`."""

    @property
    def vehicle(self) -> CoveringVehicle:
        return self.vehicles[0]

    def faults(self) -> Iterator[Fault]:
        if len(self.vehicles) > 1:
            yield Fault("/vehicles/1", "covering_tour plans one tour. Give one vehicle.")
        if self.vehicle.count > 1:
            yield Fault("/vehicles/0/count", "covering_tour plans one tour. Leave `count` at 1.")
        if self.partial_coverage is None and any(order.radius for order in self.orders):
            message = "Say what fraction of an order counts when a stop lies within its `radius`."
            yield Fault("/partial_coverage", message)
