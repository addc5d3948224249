"""Taillard's mixed fleets."""

from typing import NamedTuple

from app.formats.draft import Draft, Json
from app.formats.lines import MAX_NODES, Line, Lines, widths
from app.formats.nodes import Node, euclidean, merged, problem
from app.formats.options import ImportOptions

_NO_LIMIT = 999_999


class Header(NamedTuple):
    """The first line and the vehicle types, which the DLP files share."""

    customers: int
    service: float
    longest: float
    types: list[Line]

    @classmethod
    def read(cls, lines: Lines, most: int = MAX_NODES) -> "Header":
        top = lines.record("its first line", "customers types range service bound best")
        types = [
            lines.record("the vehicle types", "count capacity fixed_cost distance_cost")
            for _ in range(top.whole(1, "number of vehicle types", 1))
        ]
        customers = top.whole(0, "number of customers", 0, most)
        return cls(customers, top.number(3, "service time"), top.number(2, "range"), types)

    def vehicles(self, depot: Node, priced_per: float = 1) -> list[Json]:
        return merged(
            depot.vehicle(
                line.whole(0, "number of vehicles", 1),
                line.number(1, "capacity"),
                max_duration=self.longest if 0 < self.longest < _NO_LIMIT else None,
                cost={
                    "fixed": line.number(2, "fixed cost"),
                    "per_distance": line.number(3, "cost per distance") / priced_per,
                },
            )
            for line in self.types
        )


def depot_width(head: list[Line]) -> int | None:
    """How many numbers follow the vehicle types, in a file that begins with such a header."""
    found = widths(head)
    return next((width for width in found[1:] if width != 4), None) if found[:2] == [6, 4] else None


def detect(head: list[Line]) -> bool:
    return depot_width(head) == 2


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    header = Header.read(lines)
    nodes = [Node(0, lines.record("the depot", "x y").point(0))]
    for number in range(1, header.customers + 1):
        line = lines.record(f"customer {number}", "x y demand")
        nodes.append(Node(number, line.point(0), line.number(2, "demand"), header.service))
    lines.finish()
    vehicles, orders = header.vehicles(nodes[0]), [node.order() for node in nodes[1:]]
    return Draft(problem(nodes, euclidean("none"), vehicles=vehicles, orders=orders))
