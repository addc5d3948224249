"""Solomon's files with time windows, and Gehring and Homberger's in the same layout."""

from app.formats.draft import Draft
from app.formats.lines import Line, Lines
from app.formats.nodes import Node, euclidean, problem
from app.formats.options import ImportOptions

_NODE = "number x y demand ready due service"


def detect(head: list[Line]) -> bool:
    return any(_is_fleet_heading(line) for line in head[:2])


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    if not _is_fleet_heading(lines.take("its name")):
        lines.heading("VEHICLE")
    lines.heading("NUMBER")
    fleet = lines.record("the fleet", "vehicles capacity")
    lines.heading("CUSTOMER")
    lines.heading("CUST")
    depot = _node(lines.take("the depot"), 0)
    customers = [_node(line, number) for number, line in enumerate(lines.block(), start=1)]
    lines.finish()
    vehicle = depot.vehicle(fleet.whole(0, "number of vehicles", 1), fleet.number(1, "capacity"))
    orders = [customer.order() for customer in customers]
    travel = euclidean("truncate_1")
    return Draft(problem([depot, *customers], travel, vehicles=[vehicle], orders=orders))


def _is_fleet_heading(line: Line) -> bool:
    return line.text.strip().upper() == "VEHICLE"


def _node(line: Line, number: int) -> Node:
    line.expect(_NODE).numbered(number)
    demand, service = line.number(3, "demand"), line.number(6, "service time")
    return Node(number, line.point(1), demand, service, line.window(4))
