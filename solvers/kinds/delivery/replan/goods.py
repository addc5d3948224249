"""What a vehicle under way has aboard."""

import math
from collections.abc import Container, Mapping
from typing import Any, NamedTuple

import numpy as np

from solvers.core.network import Floats
from solvers.core.plan import Stop
from solvers.kinds.delivery.fields import Amount
from solvers.kinds.delivery.past import PastRoute, PastStop
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment, Vehicle


class Journey(NamedTuple):
    """One vehicle's day so far."""

    vehicle: Vehicle
    unit: int
    planned: list[Stop]
    made: list[PastStop]
    earlier: PastRoute | None
    """Its past in the parent, if that was replanned too."""


class Stocktaking:
    """`kept` holds the new form of every order and shipment that is still the same one."""

    def __init__(
        self,
        parent: DeliveryProblem,
        kept: Mapping[str, Order | Shipment],
        finished: Container[str | None],
        shared_stock: bool,
    ) -> None:
        self._parent, self._kept, self._finished, self._shared = (
            parent,
            kept,
            finished,
            shared_stock,
        )
        self._orders = {order.id: order for order in parent.orders}
        self._shipments = {shipment.id: shipment for shipment in parent.shipments}

    def of(self, journey: Journey) -> dict[str, Any]:
        """The fields of a `PastRoute` that describe the current trip."""
        openers = [n for n, stop in enumerate(journey.made) if stop.type in ("start", "reload")]
        opener, trip = journey.made[openers[-1]], journey.made[openers[-1] :]
        earlier = journey.earlier
        if earlier is not None and earlier.reloads != len(openers) - 1:
            earlier = None
        known = {stop.order for stop in earlier.stops} if earlier else set()
        served = [self._orders[stop.order] for stop in trip if stop.type == "order" and stop.order]
        ballast = self._sum(earlier.ballast if earlier else 0)
        ballast += self._sum(*(order.pickup for order in served if order.id not in known))

        riding = [s.order for s in trip if s.type == "pickup" and s.order not in self._finished]
        shipments = [self._shipments[id_] for id_ in riding if id_]
        aboard = [shipment.id for shipment in shipments if shipment.id in self._kept]
        ballast += self._sum(*(s.amount for s in shipments if s.id not in self._kept))
        if self._shared:
            used = self._sum(*(order.demand for order in served))
            taken = ballast + self._sum(*(s.amount for s in shipments if s.id in self._kept))
            stock = self._room(journey.vehicle, np.maximum(used, taken))
        else:
            stock = self._sum()
            for order in self._loaded(journey, earlier, trip=len(openers) - 1):
                loaded, wanted = self._sum(order.demand), self._still_wanted(order)
                if wanted is not None and (wanted <= loaded).all():
                    aboard.append(order.id)
                    stock, loaded = stock + wanted, loaded - wanted
                ballast += loaded
        return {
            "left_depot": opener.departure if opener.start is None else opener.start,
            "aboard": aboard,
            "stock": self._amount(stock),
            "ballast": self._amount(ballast),
        }

    def _loaded(self, journey: Journey, earlier: PastRoute | None, trip: int) -> list[Order]:
        """The orders whose goods were put aboard for this trip, and are still there."""
        ids, reloads = dict.fromkeys(earlier.aboard if earlier else ()), 0
        for stop in journey.planned:
            reloads += stop.type == "reload"
            if reloads == trip and stop.order is not None:
                ids[stop.order] = None
        delivered = {stop.order for stop in journey.made}
        orders = (self._orders[id_] for id_ in ids if id_ in self._orders and id_ not in delivered)
        return [order for order in orders if self._sum(order.demand).any()]

    def _still_wanted(self, order: Order) -> Floats | None:
        new = self._kept.get(order.id)
        if not isinstance(new, Order) or order.id in self._finished:
            return None
        names = new.demand.keys() if isinstance(new.demand, dict) else ()
        return self._sum(new.demand) if set(names) <= set(self._parent.dimensions) else None

    def _room(self, vehicle: Vehicle, taken: Floats) -> Floats:
        capacity = math.inf if vehicle.capacity is None else vehicle.capacity
        room = np.array(self._parent.vector(capacity, missing=math.inf)) - taken
        return np.where(np.isfinite(room), np.maximum(room, 0), 0)

    def _sum(self, *amounts: Amount) -> Floats:
        return np.sum([self._parent.vector(amount) for amount in (0.0, *amounts)], 0, dtype=float)

    def _amount(self, vector: Floats) -> Amount:
        return self._parent.amount(vector.tolist()) if vector.any() else 0.0
