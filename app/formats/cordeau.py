"""Cordeau's files: several depots, with or without windows, or several days."""

from app.formats.draft import Draft, Json
from app.formats.lines import Line, Lines, widths
from app.formats.nodes import Node, euclidean, merged, problem
from app.formats.options import ImportOptions

_PERIODIC, _DEPOTS, _DEPOTS_WITH_WINDOWS = 1, 2, 6
_MAX_LAYERS = 49  # a pattern has a bit for each, and must be exact as a double


def detect(head: list[Line]) -> bool:
    return widths(head)[:2] == [4, 2]


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    header = lines.record("its first line", "type vehicles customers depots_or_days")
    variant = header.whole(0, "type")
    if variant not in (_PERIODIC, _DEPOTS, _DEPOTS_WITH_WINDOWS):
        raise header.error("The types that can be read are 1 (PVRP), 2 (MDVRP) and 6 (MDVRPTW).")
    count, size = header.whole(1, "number of vehicles", 1), header.whole(2, "number of customers")
    layers = header.whole(3, "number of depots or days", 1, _MAX_LAYERS)
    limits = [lines.record("the route limits", "duration capacity") for _ in range(layers)]
    numbers = range(size + 1) if variant == _PERIODIC else range(1, size + layers + 1)
    rows = [lines.take(f"node {number}").numbered(number) for number in numbers]
    lines.finish()
    nodes = [_node(row, timed=variant == _DEPOTS_WITH_WINDOWS) for row in rows]
    build = _periodic if variant == _PERIODIC else _multi_depot
    return Draft(build(nodes, rows, limits, count))


def _periodic(nodes: list[Node], rows: list[Line], limits: list[Line], count: int) -> Json:
    vehicle = _vehicle(nodes[0], limits[0], count)
    for line in limits:
        if _vehicle(nodes[0], line, count) != vehicle:
            raise line.error("Every day has the same fleet. Give the limits of the first here too.")
    orders = [
        node.order(schedule={"type": "pattern", "patterns": _patterns(row, len(limits))})
        for node, row in zip(nodes[1:], rows[1:], strict=True)
    ]
    parts = {"periods": len(limits), "vehicles": [vehicle], "orders": orders}
    return problem(nodes, euclidean("none"), "multi_period", **parts)


def _multi_depot(nodes: list[Node], rows: list[Line], limits: list[Line], count: int) -> Json:
    customers, depots = nodes[: -len(limits)], nodes[-len(limits) :]
    vehicles = merged(_vehicle(*pair, count) for pair in zip(depots, limits, strict=True))
    orders = []
    for node, row in zip(customers, rows, strict=False):
        allowed = sorted({depot for pattern in _patterns(row, len(depots)) for depot in pattern})
        names = [vehicles[depot - 1]["id"] for depot in allowed]
        orders.append(node.order(vehicles=names if 0 < len(names) < len(depots) else None))
    return problem(depots + customers, euclidean("none"), vehicles=vehicles, orders=orders)


def _node(line: Line, timed: bool) -> Node:
    end = 7 + line.whole(6, "number of patterns")
    window = line.window(end) if timed else None
    if len(line.words) != (width := end + 2 * timed):
        message = f"With its patterns, this line should have {width} values."
        raise line.error(message, min(width, len(line.words)))
    demand, service = line.number(4, "demand"), line.number(3, "service time")
    return Node(line.whole(0, "node"), line.point(1), demand, service, window)


def _patterns(line: Line, layers: int) -> list[list[int]]:
    """Each is written as a number whose highest bit is the first day or depot."""
    words = range(7, 7 + line.whole(6, "number of patterns"))
    codes = [line.whole(word, "pattern", 1, 2**layers - 1) for word in words]
    return [[n for n in range(1, layers + 1) if code >> (layers - n) & 1] for code in codes]


def _vehicle(depot: Node, limits: Line, count: int) -> Json:
    longest = limits.number(0, "route duration") or None
    return depot.vehicle(count, limits.number(1, "capacity"), max_duration=longest)
