"""Cordeau's dial-a-ride files. Of n requests, node i is picked up and node n + i dropped off."""

from app.formats.draft import Draft
from app.formats.lines import Line, Lines, widths
from app.formats.nodes import Node, euclidean, problem, shipment
from app.formats.options import ImportOptions
from solvers.core.schema import MAX_MAGNITUDE

_HEADER = "vehicles stops longest_route capacity longest_ride"
_NODE = "number x y service load earliest latest"


def detect(head: list[Line]) -> bool:
    return widths(head)[:2] == [5, 7]


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    header = lines.record("its first line", _HEADER)
    rows = [lines.take("the depot"), *lines.block()]
    lines.finish()
    nodes = [_node(row, number) for number, row in enumerate(rows)]
    requests = (len(nodes) - 1) // 2
    if header.whole(1, "number of stops") not in (requests, 2 * requests):  # both are in use
        message = f"The file has {2 * requests} stops. Check that it is complete."
        raise header.error(message, 1)

    depot, longest_ride = nodes[0], header.number(4, "longest ride")
    vehicle = depot.vehicle(
        header.whole(0, "number of vehicles", 1),
        header.number(3, "capacity"),
        max_duration=header.number(2, "longest route"),
    )
    if len(nodes) % 2 == 0:  # a last line gives the depot where routes end, and when it closes
        vehicle |= {"end": nodes[-1].id, "shift": [rows[0].window(5)[0], rows[-1].window(5)[1]]}
    shipments = [
        shipment(nodes[number], nodes[requests + number], rows[number], rows[requests + number], 4)
        | {"max_ride": longest_ride}
        for number in range(1, requests + 1)
    ]
    return Draft(problem(nodes, euclidean("none"), vehicles=[vehicle], shipments=shipments))


def _node(line: Line, number: int) -> Node:
    line.expect(_NODE).numbered(number)
    service, load = line.number(3, "service time"), line.number(4, "load", -MAX_MAGNITUDE)
    return Node(number, line.point(1), load, service, line.window(5))
