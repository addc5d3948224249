"""A problem's JSON as visits and shifts."""

import math
from dataclasses import dataclass
from typing import NamedTuple


def amounts(amount):
    return amount if isinstance(amount, dict) else {"": amount}


def for_vehicle(value, vehicle):
    return value.get(vehicle["id"], value.get("*", 0)) if isinstance(value, dict) else value


class Visit(NamedTuple):
    """An order, a part of a split order, or one end of a shipment."""

    id: str
    type: str
    quantity: int | None = None
    """Of a split order."""


class Call(NamedTuple):
    """A stop on a route. A reload has no visit."""

    location: str
    visit: Visit | None = None
    place: int = 0


@dataclass(eq=False)
class Shift:
    """One shift of one entry of `vehicles`."""

    vehicle: dict
    number: int | None
    begins: float
    ends: float
    breaks: list

    def rate(self, name):
        return self.vehicle.get("cost", {}).get(name, int(name == "per_distance"))

    def limit(self, name):
        return self.vehicle.get(name, math.inf)


class Problem:
    def __init__(self, data):
        self.data = data
        self.requests = {r["id"]: r for r in [*data.get("orders", ()), *data.get("shipments", ())]}
        self.relations = data.get("relations", [])
        self.shifts = [shift for vehicle in data["vehicles"] for shift in _shifts(vehicle)]
        self._numbers = {place["id"]: n for n, place in enumerate(data["locations"])}

    def visits(self, id_):
        ends = ("pickup", "dropoff") if "dropoff" in self.requests[id_] else ("order",)
        return [Visit(id_, end) for end in ends]

    def places(self, visit):
        request = self.requests[visit.id]
        return request.get("places", [request]) if visit.type == "order" else [request[visit.type]]

    def place(self, call):
        return self.places(call.visit)[call.place]

    def windows(self, call):
        margin, posted = self.data.get("margin", 0), self.place(call).get("windows")
        return [(a, max(a, b - margin)) for a, b in posted] if posted else [(0, math.inf)]

    def amount(self, visit, field):
        """What a visit delivers (`demand`), takes back (`pickup`) or moves (`amount`)."""
        whole = amounts(self.requests[visit.id].get(field, 0))
        if visit.quantity is None:
            return whole
        return {name: visit.quantity for name, part in whole.items() if part}

    def travel(self, vehicle):
        profile = vehicle.get("profile")
        return self.data["profiles"][profile] if profile else self.data["travel"]

    def leg(self, vehicle, origin, destination):
        """The distance, and the duration before the first period and in each. None if no road."""
        travel = self.travel(vehicle)
        periods = travel.get("periods", [])
        if origin is None:
            return 0, [0] * (1 + len(periods))
        a, b = self._numbers[origin], self._numbers[destination]
        distance = travel["distances"][a][b]
        plain = travel.get("durations", travel["distances"])[a][b]
        if distance is None or plain is None:
            return None
        timed = [
            p["durations"][a][b] if "durations" in p else plain / p["speed_factor"] for p in periods
        ]
        return distance, [time / vehicle.get("speed_factor", 1) for time in (plain, *timed)]


def _shifts(vehicle):
    breaks = vehicle.get("breaks", [])
    if "shifts" not in vehicle:
        yield Shift(vehicle, None, *vehicle.get("shift", (0, math.inf)), breaks)
    for number, (begins, ends) in enumerate(vehicle.get("shifts", ())):
        own = []
        for pause in breaks:
            windows = [w for w in pause.get("windows", ()) if w[0] <= ends and w[1] >= begins]
            if windows or not pause.get("windows"):
                own.append(pause | {"windows": windows})
        yield Shift(vehicle, number, begins, ends, own)
