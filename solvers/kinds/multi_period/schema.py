"""The `multi_period` problem as users post it."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from solvers.core.errors import Fault
from solvers.core.problem import BaseOrder, BaseProblem, BaseVehicle
from solvers.core.schema import TOLERANCE, Count, NonNegative, Schema

MAX_PERIODS = 1_000
"""Memory grows with the horizon however short the document is. Operators set a lower limit."""


def _consumption_form(value: Any) -> str:
    return "<list>" if isinstance(value, list) else "<number>"


Consumption = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[list[NonNegative], Tag("<list>")],
    Discriminator(_consumption_form),
]


class WindowSchedule(Schema):
    """One visit, in any period from `release` to `due`."""

    type: Literal["window"]
    release: Count = 1
    """The first period in which it can be delivered."""
    due: Count
    """The last. Past the horizon, the order may be postponed for its `penalty`."""
    holding_cost: NonNegative = 0
    """For the whole order, per period that it waits after its release."""

    def faults(self, order: "PeriodOrder", horizon: int) -> Iterator[Fault]:
        if self.due < self.release:
            message = f"It is due before its release. Give a period from {self.release} on."
            yield Fault("/schedule/due", message)
        elif self.release > horizon:
            message = f"The last period is {horizon}. Leave the order out, or raise `periods`."
            yield Fault("/schedule/release", message)
        elif self.due > horizon and order.penalty is None:
            message = f"It is due after the last period, {horizon}. Say what postponing it costs."
            yield Fault("/penalty", message)
        elif self.due <= horizon and order.penalty is not None:
            message = f"Only an order due after period {horizon} can be postponed. Remove this."
            yield Fault("/penalty", message)


class PatternSchedule(Schema):
    """Visits in the periods of one pattern, with the order's `demand` each time."""

    type: Literal["pattern"]
    patterns: list[list[Count]]
    """The sets of periods to choose from."""

    def faults(self, order: "PeriodOrder", horizon: int) -> Iterator[Fault]:
        if not self.patterns:
            yield Fault("/schedule/patterns", "Give at least one pattern, such as [1, 3].")
        for number, pattern in enumerate(self.patterns):
            at = f"/schedule/patterns/{number}"
            if not pattern:
                yield Fault(at, "Give at least one period. A `penalty` makes an order optional.")
            if len(set(pattern)) < len(pattern):
                yield Fault(at, "An order is visited at most once a period. List each only once.")
            for position, period in enumerate(pattern):
                if period > horizon:
                    yield Fault(f"{at}/{position}", f"Give a period from 1 to {horizon}.")


class FlexibleSchedule(Schema):
    """The order's `demand` in total, in any periods and quantities."""

    type: Literal["flexible"]
    max_per_visit: NonNegative | None = None
    """The most that one visit may bring. Unlimited if left out."""

    def faults(self, order: "PeriodOrder", horizon: int) -> Iterator[Fault]:
        most, demand = self.max_per_visit, order.demand or 0
        if most is not None and demand - TOLERANCE > horizon * (most + TOLERANCE):
            yield Fault(
                "/schedule/max_per_visit",
                f"A visit in each of {horizon} periods brings {horizon * most:.10g}, and the "
                f"demand is {demand:.10g}. Allow at least {demand / horizon:.10g} a visit.",
            )


class InventorySchedule(Schema):
    """Deliveries that keep a stock from running short. Each period's consumption follows them."""

    type: Literal["inventory"]
    initial: NonNegative = 0
    """The stock before period 1."""
    capacity: NonNegative
    """The most that the stock and a delivery may add up to."""
    consumption: Consumption
    """One number for all periods, or one for each."""

    def consumptions(self, horizon: int) -> list[float]:
        given = self.consumption
        return given if isinstance(given, list) else [given] * horizon

    def faults(self, order: "PeriodOrder", horizon: int) -> Iterator[Fault]:
        if order.demand is not None:
            yield Fault("/demand", "With `inventory`, the consumption decides this. Remove it.")
        too_much = f"This is more than the `capacity` of {self.capacity:.10g}. Change either."
        if self.initial > self.capacity:
            yield Fault("/schedule/initial", too_much)
        consumptions = self.consumptions(horizon)
        if len(consumptions) != horizon:
            message = f"Give one number, or one per period: {horizon}, not {len(consumptions)}."
            yield Fault("/schedule/consumption", message)
        elif (peak := max(consumptions)) > self.capacity:
            entry = f"/{consumptions.index(peak)}" if isinstance(self.consumption, list) else ""
            yield Fault(f"/schedule/consumption{entry}", too_much)


Schedule = Annotated[
    WindowSchedule | PatternSchedule | FlexibleSchedule | InventorySchedule,
    Field(discriminator="type"),
]


class PeriodVehicle(BaseVehicle):
    capacity: NonNegative | None = None
    """What each vehicle can carry. Unlimited if left out."""
    max_duration: NonNegative | None = None
    """Of each route, service included."""


class PeriodOrder(BaseOrder):
    demand: NonNegative | None = None
    """Per visit with `window` and `pattern`, in total with `flexible`. 0 if left out."""
    service: NonNegative = 0
    """How long each visit takes."""
    penalty: NonNegative | None = None
    """Makes the whole order optional at this cost. A `window` has one only if it is due after
    the last period."""
    schedule: Schedule
    """When it may be visited, and with how much."""


class MultiPeriodProblem(BaseProblem):
    """Routes from one depot in each of several periods."""

    kind: Literal["multi_period"]
    periods: Annotated[Count, Field(le=MAX_PERIODS)]
    """How many periods there are. They are numbered from 1."""
    vehicles: list[PeriodVehicle]
    """One entry, whose `count` is the most routes in a period."""
    orders: list[PeriodOrder]
    """Each is visited at most once a period."""

    @property
    def vehicle(self) -> PeriodVehicle:
        return self.vehicles[0]

    def faults(self) -> Iterator[Fault]:
        if len(self.vehicles) > 1:
            message = "multi_period takes one vehicle entry. Give the fleet's size as `count`."
            yield Fault("/vehicles/1", message)
        for number, order in enumerate(self.orders):
            for at, message in order.schedule.faults(order, self.periods):
                yield Fault(f"/orders/{number}{at}", message)
