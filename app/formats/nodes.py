"""The parts of a problem, from the nodes that the benchmark formats list."""

from collections.abc import Container, Iterable, Sequence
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


def shipment(
    pickup: Node, dropoff: Node, pickup_line: Line, dropoff_line: Line, demand_word: int
) -> Json:
    """The pickup gives the id. The dropoff's demand is the pickup's with a minus sign."""
    amount = pickup_line.number(demand_word, "demand of a pickup")
    if dropoff.demand != -amount:
        raise dropoff_line.error(f"This should be {-amount}, to match its pickup.", demand_word)
    return {"id": pickup.id, "pickup": pickup.place(), "dropoff": dropoff.place(), "amount": amount}


def shipments(
    nodes: Sequence[Node],
    lines: Sequence[Line],
    *,
    depots: Container[int] = (0,),
    numbered_from: int = 0,
    demand_word: int = 3,
) -> list[Json]:
    """Pair nodes whose lines end in the numbers of their pickup and their delivery, or in 0."""
    last = len(nodes) - 1 + numbered_from

    def links(line: Line) -> tuple[int, int]:
        word = len(line.words) - 2
        return line.whole(word, "pickup", 0, last), line.whole(word + 1, "delivery", 0, last)

    found = []
    for node, line in zip(nodes, lines, strict=True):
        if node.number in depots:
            continue
        (pickup, delivery), own = links(line), node.number + numbered_from
        partner = (pickup or delivery) - numbered_from
        expected = (own, 0) if delivery else (0, own)
        if bool(pickup) == bool(delivery) or partner in depots or links(lines[partner]) != expected:
            message = "Name either a pickup or a delivery, which names this node back."
            raise line.error(message, len(line.words) - 2)
        if delivery:
            found.append(shipment(node, nodes[partner], line, lines[partner], demand_word))
    return found
