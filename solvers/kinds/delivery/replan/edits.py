"""Applies a request's changes to the lists of a problem, and traces faults back to the request."""

from collections.abc import Container, Iterator, Sequence
from datetime import datetime

from solvers.core.errors import Fault, InputError, suggestion
from solvers.core.plan import VehicleUnit
from solvers.kinds.delivery.replan.request import (
    OrderChanges,
    Position,
    ReplanRequest,
    ShipmentChanges,
)
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Relation, Shipment


class Edits:
    def __init__(self, parent: DeliveryProblem, request: ReplanRequest) -> None:
        self._parent, self._request = parent, request
        self._origins: dict[str, str] = {}
        self.kept: dict[str, Order | Shipment] = {}
        """The orders and shipments that the parent had too, as they are now."""
        self.fields = {name: getattr(parent, name) for name in DeliveryProblem.model_fields} | {
            "locations": self._appended("locations", parent.locations, request.locations, ""),
            "vehicles": self._appended("vehicles", parent.vehicles, request.vehicles.add, "/add"),
            "orders": self._edited("orders", parent.orders, request.orders),
            "shipments": self._edited("shipments", parent.shipments, request.shipments),
            "travel": request.travel or parent.travel,
            "profiles": (parent.profiles or {}) | (request.profiles or {}) or None,
            "relations": self._relations() if request.relations is None else request.relations,
        }

    def _relations(self) -> list[Relation]:
        """The parent's, without the orders that are gone. One that is added again stays tied."""
        request = self._request
        added = {item.id for item in (*request.orders.add, *request.shipments.add)}
        relations = []
        for relation in self._parent.relations:
            if orders := [id_ for id_ in relation.orders if id_ in self.kept or id_ in added]:
                relations.append(relation.model_copy(update={"orders": orders}))
        return relations

    def blame(self, child_pointer: str, request_pointer: str) -> None:
        self._origins[child_pointer] = request_pointer

    def traced(self, error: InputError) -> InputError:
        """The faults of the new problem, pointing into the request."""
        return InputError(*(Fault(self._origin(at), message) for at, message in error.faults))

    def faults(self) -> Iterator[Fault]:
        """Those that show before the past is known."""
        parent, request = self._parent, self._request
        if request.now is None and request.positions:
            yield Fault("/now", "With `positions`, say what time it is.")
        times = [] if request.now is None else [("/now", request.now)]
        times += [(f"/positions/{n}/time", p.time) for n, p in enumerate(request.positions)]
        for at, time in times:
            if isinstance(time, datetime) != parent.clock.uses_timestamps:
                form = "a timestamp" if parent.clock.uses_timestamps else "a number"
                yield Fault(at, f"Give {form}, as the problem does.")
                return
        if parent.past and request.now is not None and parent.clock.read(request.now) < parent.now:
            yield Fault("/now", f"Give a time from the parent's own `now` on: {parent.past.now}.")
        yield from _change_faults("orders", parent.orders, request.orders)
        yield from _change_faults("shipments", parent.shipments, request.shipments)

        counts = {vehicle.id: vehicle.count for vehicle in parent.vehicles}
        named: dict[str, Sequence[VehicleUnit | Position]]
        named = {"/vehicles/remove": request.vehicles.remove, "/positions": request.positions}
        for at, units in named.items():
            seen = set()
            for number, unit in enumerate(units):
                if unit.vehicle not in counts:
                    message = (
                        f"There is no vehicle {unit.vehicle!r}.{suggestion(unit.vehicle, counts)}"
                    )
                    yield Fault(f"{at}/{number}/vehicle", message)
                elif (unit.unit or 1) > counts[unit.vehicle]:
                    yield Fault(f"{at}/{number}/unit", f"Give a unit up to {counts[unit.vehicle]}.")
                elif (unit.vehicle, unit.unit) in seen:
                    yield Fault(f"{at}/{number}", "This unit is listed twice.")
                seen.add((unit.vehicle, unit.unit))
        for number, position in enumerate(request.positions):
            vehicle = parent.vehicles_by_id.get(position.vehicle)
            if vehicle and position.shift and position.shift >= len(vehicle.all_shifts):
                yield Fault(f"/positions/{number}/shift", "Give the index of one of its `shifts`.")

    def removal_faults(self, finished: Container[str | None]) -> Iterator[Fault]:
        for field, changes in (
            ("orders", self._request.orders),
            ("shipments", self._request.shipments),
        ):
            for number, id_ in enumerate(changes.remove):
                if id_ in finished:
                    message = f"{id_!r} was served by `now`. If not, say so in `positions`."
                    yield Fault(f"/{field}/remove/{number}", message)

    def _appended(
        self, field: str, old: Sequence[object], new: Sequence[object], under: str
    ) -> list[object]:
        for number in range(len(new)):
            self.blame(f"/{field}/{len(old) + number}", f"/{field}{under}/{number}")
        return [*old, *new]

    def _edited(
        self, field: str, old: Sequence[Order | Shipment], changes: OrderChanges | ShipmentChanges
    ) -> list[object]:
        updates = {item.id: number for number, item in enumerate(changes.update)}
        removed = set(changes.remove)
        items: list[object] = []
        for item in old:
            if item.id in removed:
                continue
            if item.id in updates:
                self.blame(f"/{field}/{len(items)}", f"/{field}/update/{updates[item.id]}")
            self.kept[item.id] = changes.update[updates[item.id]] if item.id in updates else item
            items.append(self.kept[item.id])
        return self._appended(field, items, changes.add, "/add")

    def _origin(self, at: str) -> str:
        parts = at.split("/")
        for length in range(len(parts), 2, -1):
            if (origin := self._origins.get("/".join(parts[:length]))) is not None:
                return "/".join([origin, *parts[length:]])
        given = self._request.relations is not None and at.startswith("/relations")
        return at if given or at.startswith(("/travel", "/profiles")) else ""


def _change_faults(
    field: str, old: Sequence[Order | Shipment], changes: OrderChanges | ShipmentChanges
) -> Iterator[Fault]:
    known, changed = dict.fromkeys(item.id for item in old), set()
    named = [(f"update/{n}/id", item.id) for n, item in enumerate(changes.update)]
    named += [(f"remove/{n}", id_) for n, id_ in enumerate(changes.remove)]
    for at, id_ in named:
        if id_ not in known:
            yield Fault(f"/{field}/{at}", f"No such id among the {field}.{suggestion(id_, known)}")
        elif id_ in changed:
            yield Fault(f"/{field}/{at}", f"{id_!r} is changed twice. Keep one change.")
        changed.add(id_)
