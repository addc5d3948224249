"""What has changed since a plan was made."""

from pydantic import Field

from solvers.core.options import Options
from solvers.core.plan import Route, VehicleUnit
from solvers.core.schema import Count, Flag, Id, NonNegative, Schema, Time, Whole
from solvers.core.travel import Location, LocationRef, Travel
from solvers.kinds.delivery.schema import Order, Relation, Shipment, Vehicle


class OrderChanges(Schema):
    add: list[Order] = Field(default_factory=list)
    update: list[Order] = Field(default_factory=list)
    """Whole orders, which replace those with the same id."""
    remove: list[Id] = Field(default_factory=list)


class ShipmentChanges(Schema):
    add: list[Shipment] = Field(default_factory=list)
    update: list[Shipment] = Field(default_factory=list)
    """Whole shipments, which replace those with the same id."""
    remove: list[Id] = Field(default_factory=list)


class VehicleChanges(Schema):
    add: list[Vehicle] = Field(default_factory=list)
    remove: list[VehicleUnit] = Field(default_factory=list)
    """With no `unit`, all of that id. Goods aboard become `stranded`."""


class Position(Schema):
    """Where a vehicle really is, whatever the old plan implies."""

    vehicle: Id
    unit: Count = 1
    location: LocationRef
    """Where it is free to drive on from."""
    time: Time
    """When it was, or will be, there."""
    shift: Whole | None = None
    """Of a vehicle with `shifts`: the index of the one driven. Defaults to the last that has
    begun by `time`."""
    completed: list[Id] = Field(default_factory=list)
    """The orders served so far, in visiting order. A shipment is listed once per end reached."""


class ReplanRequest(Schema):
    now: Time | None = None
    """Stops begun by this time stay as they are. If left out, nothing has begun since the
    parent was planned."""
    orders: OrderChanges = OrderChanges()
    shipments: ShipmentChanges = ShipmentChanges()
    vehicles: VehicleChanges = VehicleChanges()
    locations: list[Location] = Field(default_factory=list)
    """Appended to the problem's."""
    travel: Travel | None = None
    """Replaces the problem's."""
    profiles: dict[Id, Travel] | None = None
    """Each is added to the problem's, or replaces the one of its name."""
    relations: list[Relation] | None = None
    """Replaces the problem's. If left out, those are kept, less the orders that are removed."""
    routes: list[Route] = Field(default_factory=list)
    """Routes edited by hand, to start from. Each replaces the plan's route of the same vehicle,
    unit and shift. With the option `iteration_limit` at 0, the edited plan is kept as it is."""
    change_cost: NonNegative = 0
    """Paid for each order or shipment that leaves its vehicle."""
    positions: list[Position] = Field(default_factory=list)
    shared_stock: Flag | None = None
    """All goods are alike and every vehicle left full. False at first, then as in the parent."""
    options: Options | None = None
    """For the new job."""
