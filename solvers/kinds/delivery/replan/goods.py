"""What a vehicle under way has aboard."""

from collections.abc import Container, Mapping
from typing import Any, NamedTuple

import numpy as np

from solvers.core.network import Floats
from solvers.core.plan import Stop
from solvers.kinds.delivery.fields import Amount
from solvers.kinds.delivery.past import WHOLE, PastRoute, PastStop
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment, Vehicle


class Journey(NamedTuple):
    """One vehicle's day so far."""

    vehicle: Vehicle
    unit: int
    shift: int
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
        openers = [0, *(n for n, stop in enumerate(journey.made) if stop.type == "reload")]
        opener, trip = journey.made[openers[-1]], journey.made[openers[-1] :]
        earlier = journey.earlier
        if earlier is not None and earlier.reloads != len(openers) - 1:
            earlier = None
        known = {stop.order for stop in earlier.current_trip} if earlier else set()
        served = [
            (self._orders[s.order], s.share or 1) for s in trip if s.type == "order" and s.order
        ]
        ballast = self._sum(earlier.ballast if earlier else 0)
        ballast += sum(share * self._sum(o.pickup) for o, share in served if o.id not in known)

        riding = [s.order for s in trip if s.type == "pickup" and s.order not in self._finished]
        shipments = [self._shipments[id_] for id_ in riding if id_]
        aboard = [shipment.id for shipment in shipments if shipment.id in self._kept]
        ballast += self._sum(*(s.amount for s in shipments if s.id not in self._kept))
        shares: dict[str, float] = {}
        loads = self._loaded(journey, earlier, trip=len(openers) - 1)
        if self._has_unloaded(journey, trip=len(openers) - 1):
            stock = self._sum()
        elif self._shared:
            used = sum((share * self._sum(order.demand) for order, share in served), self._sum())
            taken = ballast + self._sum(*(s.amount for s in shipments if s.id in self._kept))
            stock = self._room(journey.vehicle, np.maximum(used, taken))
        else:
            stock = self._sum()
            for order, share in loads:
                loaded, wanted = self._sum(order.demand), self._still_wanted(order)
                if wanted is not None and (wanted <= loaded).all():
                    if share < WHOLE:
                        shares[order.id] = share
                    else:
                        aboard.append(order.id)
                    stock, loaded = stock + share * wanted, loaded - wanted
                ballast += share * loaded
        return {
            "left_depot": opener.departure if opener.start is None else opener.start,
            "aboard": aboard,
            "shares_aboard": shares or None,
            "stock": self._amount(stock),
            "ballast": self._amount(ballast),
        }

    def _loaded(
        self, journey: Journey, earlier: PastRoute | None, trip: int
    ) -> list[tuple[Order, float]]:
        """The orders whose goods were put aboard for this trip and are still there, with shares."""
        shares = _planned_for(journey, trip)
        if earlier is not None:
            visited = {stop.order for stop in earlier.current_trip}
            shares = {id_: share for id_, share in shares.items() if id_ not in visited}
            shares |= dict.fromkeys(earlier.aboard, 1.0) | (earlier.shares_aboard or {})
        reloads = 0
        for stop in journey.made:
            reloads += stop.type == "reload"
            if stop.order is None or stop.order not in shares:
                continue
            if stop.share is None:
                del shares[stop.order]
            elif reloads == trip and not (earlier and stop in earlier.stops):
                shares[stop.order] -= stop.share
        orders = (
            (self._orders[id_], share) for id_, share in shares.items() if id_ in self._orders
        )
        return [
            (order, share)
            for order, share in orders
            if share > 1 - WHOLE and self._sum(order.demand).any()
        ]

    def _has_unloaded(self, journey: Journey, trip: int) -> bool:
        """Whether the last reload was the last unloading, at which nothing is put aboard."""
        return journey.vehicle.end_empty and trip > 0 and not _planned_for(journey, trip)

    def _still_wanted(self, order: Order) -> Floats | None:
        new = self._kept.get(order.id)
        if not isinstance(new, Order) or order.id in self._finished:
            return None
        names = new.demand.keys() if isinstance(new.demand, dict) else ()
        return self._sum(new.demand) if set(names) <= set(self._parent.dimensions) else None

    def _room(self, vehicle: Vehicle, taken: Floats) -> Floats:
        room = np.array(self._parent.capacity_of(vehicle)) - taken
        return np.where(np.isfinite(room), np.maximum(room, 0), 0)

    def _sum(self, *amounts: Amount) -> Floats:
        return np.sum([self._parent.vector(amount) for amount in (0.0, *amounts)], 0, dtype=float)

    def _amount(self, vector: Floats) -> Amount:
        return self._parent.amount(vector.tolist()) if vector.any() else 0.0


def _planned_for(journey: Journey, trip: int) -> dict[str, float]:
    """The orders and shipments that the plan has on one trip, each with its share."""
    shares, reloads = {}, 0
    for stop in journey.planned:
        reloads += stop.type == "reload"
        if reloads == trip and stop.order is not None:
            shares[stop.order] = stop.share or 1.0
    return shares
