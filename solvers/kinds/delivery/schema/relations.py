"""Relations between orders, and the groups that they tie together."""

from collections.abc import Container, Sequence
from typing import Literal, NamedTuple

from pydantic import Field

from solvers.core.plan import StopType
from solvers.core.schema import Count, Id, Schema

Visit = tuple[str, StopType]
"""An id, with `order`, `pickup` or `dropoff`."""


class Relation(Schema):
    """Orders that ride one route, and are served all or none."""

    type: Literal["same_route", "sequence", "direct", "first", "last", "whole_route"]
    """`sequence` is in this order; `direct` has no other order between; `first` and `last` are
    direct runs that open or close the route; `whole_route` does both. Breaks and reloads may
    come between."""
    orders: list[Id] = Field(min_length=1)
    """A shipment's id stands for its pickup, and a second time for its dropoff."""
    vehicle: Id | None = None
    """Locks the orders to this vehicle."""
    unit: Count | None = None
    """With `vehicle`: which of its `count`, from 1."""

    @property
    def is_direct(self) -> bool:
        return self.type not in ("same_route", "sequence")

    @property
    def opens_route(self) -> bool:
        return self.type in ("first", "whole_route")

    @property
    def closes_route(self) -> bool:
        return self.type in ("last", "whole_route")

    def visits(self, shipments: Container[str]) -> list[Visit]:
        """The stops that `orders` stands for, given the ids of the shipments."""
        visits: list[Visit] = []
        seen = set()
        for id_ in self.orders:
            end: StopType = "dropoff" if id_ in seen else "pickup"
            visits.append((id_, end if id_ in shipments else "order"))
            seen.add(id_)
        return visits


class Group(NamedTuple):
    """Relations that are linked by shared orders. One route serves all their orders, or none."""

    orders: list[str]
    """The ids of its orders and shipments, each once."""
    relations: list[int]
    """Indices into the problem's `relations`."""
    vehicle: str | None
    unit: int | None


def linked_groups(relations: Sequence[Relation]) -> list[Group]:
    unseen: dict[str, list[int]] = {}
    for number, relation in enumerate(relations):
        for id_ in relation.orders:
            unseen.setdefault(id_, []).append(number)
    groups = []
    while unseen:
        pending, orders = [next(iter(unseen))], []
        numbers: set[int] = set()
        while pending:
            if (id_ := pending.pop()) in unseen:
                orders.append(id_)
                reached = sorted(set(unseen.pop(id_)) - numbers)
                numbers.update(reached)
                pending += [other for n in reached for other in reversed(relations[n].orders)]
        members = [relations[number] for number in numbers]
        vehicle = next((member.vehicle for member in members if member.vehicle), None)
        unit = next((member.unit for member in members if member.unit), None)
        groups.append(Group(orders, sorted(numbers), vehicle, unit))
    return groups
