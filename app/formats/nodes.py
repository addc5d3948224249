"""The parts of a problem, from the nodes that the benchmark formats list."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from app.formats.draft import Json, present
from app.formats.lines import Line
from solvers.core.travel import Rounding


@dataclass
class Node:
    """A depot or a customer. Its number is the id of its location and of its order."""

    number: int
    point: dict[str, float] = field(default_factory=dict)
    demand: float | None = None
    service: float | None = None
    window: list[float] | None = None

    @property
    def id(self) -> str:
        return str(self.number)

    def place(self) -> Json:
        windows = [self.window] if self.window else None
        return present(location=self.id, windows=windows, service=self.service or None)

    def order(self, **more: object) -> Json:
        return {"id": self.id, **self.place(), **present(demand=self.demand, **more)}

    def vehicle(self, count: int, capacity: float | None, **more: object) -> Json:
        """Vehicles based here, working while the depot is open."""
        fields = present(capacity=capacity, shift=self.window, **more)
        return {"id": "vehicle", "start": self.id, "count": max(count, 1), **fields}


def problem(nodes: Iterable[Node], travel: Json, kind: str = "delivery", **parts: object) -> Json:
    locations = [{"id": node.id, **node.point} for node in nodes]
    return {"kind": kind, **parts, "locations": locations, "travel": travel}


def euclidean(rounding: Rounding) -> Json:
    return {"type": "euclidean", "rounding": rounding}


def merged(vehicles: Iterable[Json]) -> list[Json]:
    """One entry for each set of identical vehicles. Several entries are numbered from 1."""
    entries: dict[str, Json] = {}
    for vehicle in vehicles:
        uncounted = vehicle | {"count": 0}
        entries.setdefault(repr(uncounted), uncounted)["count"] += vehicle["count"]
    if len(entries) == 1:
        return list(entries.values())
    return [entry | {"id": f"vehicle-{n}"} for n, entry in enumerate(entries.values(), start=1)]


def shipments(nodes: Sequence[Node], lines: Sequence[Line]) -> list[Json]:
    """Pair nodes whose lines end in their pickup and their delivery. The pickup gives the id."""
    last = len(nodes) - 1
    links = [
        (line.whole(7, "pickup", 0, last), line.whole(8, "delivery", 0, last)) for line in lines
    ]
    found = []
    for node, line, (pickup, delivery) in zip(nodes[1:], lines[1:], links[1:], strict=True):
        expected = (node.number, 0) if delivery else (0, node.number)
        if bool(pickup) == bool(delivery) or links[pickup or delivery] != expected:
            raise line.error("Name either a pickup or a delivery, which names this node back.", 7)
        if delivery:
            amount, dropoff = line.number(3, "demand of a pickup"), nodes[delivery]
            if dropoff.demand != -amount:
                raise lines[delivery].error(f"This should be {-amount}, to match its pickup.", 3)
            ends = {"pickup": node.place(), "dropoff": dropoff.place()}
            found.append({"id": node.id, **ends, "amount": amount})
    return found
