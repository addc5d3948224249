"""The fields of a `delivery` problem, and what they mean in numbers."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar, Literal

from pydantic import Field

from solvers.core.errors import pointer
from solvers.core.network import Network
from solvers.core.problem import BaseProblem, LocationUses, VisitKey, location_uses_in
from solvers.core.schema import Details, Flag, Id, NonNegative, omitted_if
from solvers.core.travel import Travel
from solvers.kinds.delivery.clock import Clock
from solvers.kinds.delivery.fields import Amount
from solvers.kinds.delivery.past import Past
from solvers.kinds.delivery.schema.orders import Order, Place, Shipment
from solvers.kinds.delivery.schema.relations import Group, Relation, linked_groups
from solvers.kinds.delivery.schema.vehicles import Break, Vehicle

MAX_PROFILES = 16

Interval = tuple[float, float]
"""From and to, on the problem's `clock`."""


class DeliveryDocument(BaseProblem):
    """`DeliveryProblem` adds the validation, which needs all of this."""

    has_time_of_day: ClassVar[bool] = True

    kind: Literal["delivery"] = "delivery"
    vehicles: list[Vehicle]
    """The fleet, one entry per type and depot."""
    orders: list[Order] = Field(default_factory=list)
    """What is to be served from a depot."""
    shipments: list[Shipment] = Field(default_factory=list)
    """What is to be carried between two places. Ids differ from the orders'."""
    profiles: dict[Id, Travel] | None = Field(default=None, max_length=MAX_PROFILES)
    """Other ways to travel, by name, such as for bikes. A vehicle's `profile` names one."""
    relations: list[Relation] = omitted_if([])
    """Orders that must ride together, in a sequence, or on a certain vehicle."""
    incompatible: list[tuple[Id, Id]] = omitted_if([])
    """Pairs of `goods` labels that never share a trip."""
    margin: NonNegative = omitted_if(0)
    """Every window of an order or shipment closes this much sooner, though not before it opens."""
    longest_route_cost: NonNegative = omitted_if(0)
    """Per unit of duration of the longest route, which spreads the work."""
    count_shipment_ends: Flag = omitted_if(False)
    """When not all can be served, a shipment counts as two orders, each with its `priority`."""
    past: Past | None = None
    """What has already happened. Written by replanning."""

    @property
    def size(self) -> int:
        return len(self.orders) + len(self.shipments)

    @cached_property
    def clock(self) -> Clock:
        starts = ([shift[0] for shift in vehicle.all_shifts] for vehicle in self.vehicles)
        return Clock([start for own in starts for start in own or [0.0]], self.timezone)

    @property
    def now(self) -> float:
        """Nothing new begins before this time on the clock."""
        now = self.past.now if self.past else None
        return -math.inf if now is None else self.clock.read(now)

    @cached_property
    def vehicles_by_id(self) -> dict[str, Vehicle]:
        return {vehicle.id: vehicle for vehicle in self.vehicles}

    @cached_property
    def shipment_ids(self) -> frozenset[str]:
        return frozenset(shipment.id for shipment in self.shipments)

    @cached_property
    def groups(self) -> list[Group]:
        return linked_groups(self.relations)

    @cached_property
    def _profile_networks(self) -> dict[str, Network]:
        return {name: self._network(travel) for name, travel in (self.profiles or {}).items()}

    def network_of(self, vehicle: Vehicle) -> Network:
        """The legs of its profile. Its own `speed_factor` is still to be applied."""
        return self.network if vehicle.profile is None else self._profile_networks[vehicle.profile]

    def networks(self) -> dict[str, Network]:
        named = self._profile_networks.items()
        return super().networks() | {pointer("profiles", name): net for name, net in named}

    def travels(self) -> dict[str, Travel | None]:
        named = (self.profiles or {}).items()
        return super().travels() | {pointer("profiles", name): travel for name, travel in named}

    def period_starts(self, network: Network) -> list[float]:
        """When each of a network's periods begins on the clock."""
        return [self.clock.read(period.begins) for period in network.periods]

    def shifts_of(self, vehicle: Vehicle) -> list[Interval]:
        """At least one: a vehicle with no shift works from the time 0 on."""
        read = self.clock.read
        shifts = [(read(begins), read(ends)) for begins, ends in vehicle.all_shifts]
        return shifts or [(read(0.0), math.inf)]

    def breaks_of(self, vehicle: Vehicle, shift: int = 0) -> list[tuple[Break, list[Interval]]]:
        """The breaks that belong to a shift, each with its windows there."""
        read, breaks = self.clock.read, []
        for break_ in vehicle.breaks:
            windows = break_.windows
            if vehicle.shifts:
                begins, ends = map(read, vehicle.shifts[shift])
                windows = [w for w in windows if read(w[0]) <= ends and read(w[1]) >= begins]
            if windows or not break_.windows:
                breaks.append((break_, self.clock.windows(windows)))
        return breaks

    def windows_of(self, place: Place | Order) -> list[Interval]:
        """When work may begin without being late: sorted, and shortened by `margin`."""
        return self.clock.windows(place.windows, self.margin)

    def times_counted(self, is_shipment: bool) -> int:
        """How often a required request that is left out counts, and its priority too."""
        return 2 if is_shipment and self.count_shipment_ends else 1

    def whole_amount(self, order: Order) -> int | None:
        """The order's size, if it is a single whole amount and so splits into whole ones."""
        amounts = [
            part for part in (*self.vector(order.demand), *self.vector(order.pickup)) if part
        ]
        single = len(self.dimensions) == 1 and len(amounts) == 1
        return int(amounts[0]) if single and float(amounts[0]).is_integer() else None

    def capacity_of(self, vehicle: Vehicle) -> list[float]:
        """By dimension; infinite where there is no limit."""
        capacity = math.inf if vehicle.capacity is None else vehicle.capacity
        return self.vector(capacity, missing=math.inf)

    @cached_property
    def dimensions(self) -> list[str]:
        """The named dimensions of amounts, or one nameless dimension where they are numbers."""
        named = (amount for _, amount in self.amounts() if isinstance(amount, dict))
        return list(dict.fromkeys(name for amount in named for name in amount)) or [""]

    def requests_by_id(self) -> dict[str, Order | Shipment]:
        requests: list[Order | Shipment] = [*self.orders, *self.shipments]
        return {request.id: request for request in requests}

    def request(self, id_: str) -> Order | Shipment:
        return self._requests[id_]

    @cached_property
    def _requests(self) -> dict[str, Order | Shipment]:
        return self.requests_by_id()

    @cached_property
    def has_ranks(self) -> bool:
        return any(order.rank for order in self.orders)

    @cached_property
    def clashing_goods(self) -> frozenset[tuple[str, str]]:
        """The pairs of `incompatible`, both ways round."""
        return frozenset(pair for a, b in self.incompatible for pair in ((a, b), (b, a)))

    def visit_details(self) -> Iterator[tuple[VisitKey, Details]]:
        for order in self.orders:
            if order.details and not order.places:
                yield (order.id, "order", None), order.details
            for number, place in enumerate(order.places or ()):
                yield (order.id, "order", number), (order.details or {}) | (place.details or {})
        for shipment in self.shipments:
            for end, place in (("pickup", shipment.pickup), ("dropoff", shipment.dropoff)):
                yield (shipment.id, end, None), (shipment.details or {}) | (place.details or {})

    def vector(self, amount: Amount, missing: float = 0) -> list[float]:
        """An amount, by dimension."""
        if isinstance(amount, dict):
            return [amount.get(name, missing) for name in self.dimensions]
        return [amount] * len(self.dimensions)

    def amount(self, vector: list[float]) -> Amount:
        """The reverse of `vector`."""
        if self.dimensions == [""]:
            return vector[0]
        return dict(zip(self.dimensions, vector, strict=True))

    def amounts(self) -> Iterator[tuple[str, Amount]]:
        """Every amount that was given, with its pointer. A plain 0 fits either form."""
        for number, vehicle in enumerate(self.vehicles):
            if vehicle.capacity is not None:
                yield f"/vehicles/{number}/capacity", vehicle.capacity
        for number, order in enumerate(self.orders):
            if order.demand:
                yield f"/orders/{number}/demand", order.demand
            if order.pickup:
                yield f"/orders/{number}/pickup", order.pickup
        for number, shipment in enumerate(self.shipments):
            if shipment.amount:
                yield f"/shipments/{number}/amount", shipment.amount

    def location_uses(self) -> LocationUses:
        yield from super().location_uses()
        yield from location_uses_in("shipments", self.shipments)
        if self.past is not None:
            yield from self.past.location_uses()
