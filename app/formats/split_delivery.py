"""The split-delivery files of the 12th DIMACS challenge."""

import math

from app.formats.draft import Draft
from app.formats.lines import Line, Lines, widths
from app.formats.nodes import Node, euclidean, problem
from app.formats.options import ImportOptions


def detect(head: list[Line]) -> bool:
    return widths(head)[:1] == [2]


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    header = lines.record("its first line", "customers capacity")
    capacity = header.number(1, "capacity", least=1)
    demands = [0, *lines.values(header.whole(0, "number of customers"), "list of demands")]
    nodes = [
        Node(number, lines.record(f"node {number}", "x y").point(0), demand)
        for number, demand in enumerate(demands)
    ]
    lines.finish()
    enough = sum(max(1, math.ceil(demand / capacity)) for demand in demands[1:])
    vehicles, orders = [nodes[0].vehicle(enough, capacity)], [node.order() for node in nodes[1:]]
    travel = euclidean("nearest")
    return Draft(problem(nodes, travel, "split_delivery", vehicles=vehicles, orders=orders))
