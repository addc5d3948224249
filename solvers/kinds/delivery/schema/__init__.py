"""The `delivery` problem as users post it."""

from collections.abc import Iterator

from solvers.core.errors import Fault
from solvers.kinds.delivery.schema.document import DeliveryDocument
from solvers.kinds.delivery.schema.faults import problem_faults
from solvers.kinds.delivery.schema.orders import Late, Order, Place, Shipment
from solvers.kinds.delivery.schema.relations import Group, Relation, Visit
from solvers.kinds.delivery.schema.vehicles import MAX_BREAKS, REST, Break, Rest, Vehicle

__all__ = [
    "MAX_BREAKS",
    "REST",
    "Break",
    "DeliveryProblem",
    "Group",
    "Late",
    "Order",
    "Place",
    "Relation",
    "Rest",
    "Shipment",
    "Vehicle",
    "Visit",
]


class DeliveryProblem(DeliveryDocument):
    """Orders brought from depots, and shipments carried between places."""

    def faults(self) -> Iterator[Fault]:
        return problem_faults(self)
