"""Duhamel, Lacomme and Prodhon's mixed fleets on French roads."""

from app.formats.draft import Draft
from app.formats.lines import MAX_MATRIX_NODES, Line, Lines
from app.formats.nodes import Node, problem
from app.formats.options import ImportOptions
from app.formats.taillard import Header, depot_width

_KILOMETRE = 1000  # the matrix is in metres


def detect(head: list[Line]) -> bool:
    return depot_width(head) == 1


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    header = Header.read(lines, MAX_MATRIX_NODES)
    nodes = [Node(number) for number in range(header.customers + 1)]
    depot = nodes[lines.record("the depot", "depot").whole(0, "depot", 0, header.customers)]
    travel = {"type": "matrix", "distances": lines.matrix(len(nodes), "distance matrix")}
    customers = [node for node in nodes if node is not depot]
    for node in customers:
        line = lines.record(f"the demand of customer {node.id}", "customer demand")
        node.demand, node.service = line.numbered(node.number).number(1, "demand"), header.service
    lines.finish()
    vehicles, orders = header.vehicles(depot, _KILOMETRE), [node.order() for node in customers]
    return Draft(problem(nodes, travel, vehicles=vehicles, orders=orders))
