"""The `interchange` problem as users post it."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from solvers.core.errors import Fault
from solvers.core.problem import BaseOrder, BaseProblem, BaseVehicle, LocationUses
from solvers.core.schema import NonNegative, Schema
from solvers.core.travel import LocationRef


class InterchangeVehicle(BaseVehicle):
    """One depot's drivers, each with a vehicle."""

    capacity: NonNegative | None = None
    """What each vehicle can carry: the same at every depot. Unlimited if left out."""
    max_duration: NonNegative | None = None
    """The longest day of a driver, from leaving the depot to being back."""


class InterchangeOrder(BaseOrder):
    demand: NonNegative = 0
    """Brought from the depot that the vehicle left. Every depot stocks every order."""
    service: NonNegative = 0
    """How long the stop takes."""


class Interchange(Schema):
    """A place where two drivers from different depots may swap loaded vehicles."""

    location: LocationRef
    """Where it is. It takes at most one swap."""
    duration: NonNegative = 0
    """How long the swap takes."""


class InterchangeProblem(BaseProblem):
    """Several depots, whose drivers may swap vehicles on the way and still get home."""

    kind: Literal["interchange"]
    vehicles: list[InterchangeVehicle]
    """One entry per depot, alike in `capacity` and `cost`."""
    orders: list[InterchangeOrder]
    """Each is served by one visit."""
    interchanges: list[Interchange] = Field(default_factory=list)
    """Where drivers may swap. A driver swaps at most once."""
    starts: Literal["staggered", "together"] = "staggered"
    """`staggered` times the departures so that nobody waits. With `together` all leave at 0, and
    waiting counts toward `max_duration`."""

    def location_uses(self) -> LocationUses:
        yield from super().location_uses()
        for number, interchange in enumerate(self.interchanges):
            yield f"/interchanges/{number}/location", interchange.location

    def faults(self) -> Iterator[Fault]:
        for number, vehicle in enumerate(self.vehicles):
            for field in ("capacity", "cost"):
                if getattr(vehicle, field) != getattr(self.vehicles[0], field):
                    message = f"Vehicles change hands, so give all the `{field}` of /vehicles/0."
                    yield Fault(f"/vehicles/{number}/{field}", message)
        for number, earlier in self._repeats([vehicle.start for vehicle in self.vehicles]):
            message = f"/vehicles/{earlier} starts here too. Give a depot one entry, with `count`."
            yield Fault(f"/vehicles/{number}/start", message)
        for number, earlier in self._repeats([place.location for place in self.interchanges]):
            yield Fault(
                f"/interchanges/{number}/location",
                f"/interchanges/{earlier} is here too. For a second swap at this place, list it in "
                "`locations` again under another id.",
            )

    def _repeats(self, references: list[LocationRef]) -> Iterator[tuple[int, int]]:
        first: dict[int, int] = {}
        for number, reference in enumerate(references):
            if (earlier := first.setdefault(self.network.index(reference), number)) != number:
                yield number, earlier
