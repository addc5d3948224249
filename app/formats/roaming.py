"""Roaming delivery locations (Reyes et al.; Ozbaygin et al.), in both published layouts."""

import re

import numpy as np

from app.formats.draft import Draft, Json
from app.formats.lines import Line, Lines, Matrix
from app.formats.nodes import Node, problem
from app.formats.options import ImportOptions
from app.formats.sections import Sections, entry

_KNOWN = (
    *("DIMENSION", "CAPACITY", "TIME_HORIZON", "NUM_CUSTOMERS", "NODE_COORD_SECTION"),
    *("EDGE_WEIGHT_SECTION", "EDGE_TRAVEL_TIME_SECTION", "TIME_WINDOW_SECTION"),
    *("CLUSTER_SECTION", "DEMAND_SECTION", "DEPOT_SECTION"),
)
_ORIGINAL_HEADING = "General parameters"
_MAX_LOCATIONS = 1_400  # the original layout has a line for each pair


def detect(head: list[Line]) -> bool:
    return _is_original(head[0]) or any(entry(line)[0] == "NUM_CUSTOMERS" for line in head)


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    if lines.upcoming is not None and _is_original(lines.upcoming):
        return Draft(_read_original(lines))
    file = Sections(text, _KNOWN)
    return Draft(_read_sections(file), file.warnings)


def _is_original(line: Line) -> bool:
    return " ".join(line.words).lower() == _ORIGINAL_HEADING.lower()


def _read_sections(file: Sections) -> Json:
    size = file["DIMENSION"].whole(0, "dimension", 1)
    clusters = file["NUM_CUSTOMERS"].whole(0, "number of customers", 1)
    points = file.rows("NODE_COORD_SECTION", size, "location x y")
    windows = file.rows("TIME_WINDOW_SECTION", size, "location earliest latest")
    nodes = [Node(n, points[n].point(1), window=windows[n].window(1)) for n in range(size)]
    members = file.rows("CLUSTER_SECTION", clusters)
    demands = file.rows("DEMAND_SECTION", clusters, "customer demand")
    orders = []
    for number in range(1, clusters):  # the first cluster is the depot
        line = members[number]
        words = range(1, max(2, len(line.words)))
        places = [nodes[line.whole(word, "location", 1, size) - 1] for word in words]
        orders.append(_order(number, demands[number].number(1, "demand"), places))
    matrices = file.matrix("EDGE_WEIGHT_SECTION"), file.matrix("EDGE_TRAVEL_TIME_SECTION")
    return _problem(nodes, orders, file["CAPACITY"].number(0, "capacity"), *matrices)


def _read_original(lines: Lines) -> Json:
    lines.heading(_ORIGINAL_HEADING)
    header = lines.record("the parameters", "customers locations horizon capacity")
    customers = header.whole(0, "number of customers")
    nodes = [Node(n) for n in range(header.whole(1, "number of locations", 1, _MAX_LOCATIONS))]
    lines.heading("Customer schedules")
    orders = []
    for number in range(customers + 2):  # the first and the last are the depot
        line = _without_punctuation(lines.take(f"customer {number}")).numbered(number)
        orders.append(_order(number, line.number(1, "demand"), _schedule(line, nodes)))
    lines.heading("Location coordinates")
    for node in nodes:
        line = lines.record(f"location {node.id}", "location x y")
        node.point = line.numbered(node.number).point(1)
    lines.heading("Travel time matrix")
    durations = _travel_times(lines, len(nodes))
    lines.finish()
    capacity = header.number(3, "capacity")
    return _problem(nodes, orders[1:-1], capacity, _shortest_rounded_paths(nodes), durations)


def _without_punctuation(line: Line) -> Line:
    text = re.sub(r"[][(),]", " ", line.text)
    return Line(line.row, text, text.split())


def _schedule(line: Line, nodes: list[Node]) -> list[Node]:
    places = []
    for word in range(2, max(3, len(line.words)), 3):
        node = nodes[line.whole(word, "location", 0, len(nodes) - 1)]
        places.append(Node(node.number, window=line.window(word + 1)))
        node.window = node.window or places[-1].window
    return places


def _travel_times(lines: Lines, size: int) -> Matrix:
    times: Matrix = [[-1] * size for _ in range(size)]
    for _ in range(size * size):
        line = _without_punctuation(lines.take("every pair has its time")).expect("from to time")
        origin, destination = (line.whole(word, "location", 0, size - 1) for word in (0, 1))
        if times[origin][destination] >= 0:
            raise line.error("This pair has a travel time already. Give it once.")
        times[origin][destination] = line.number(2, "travel time") if origin != destination else 0
    return times


def _shortest_rounded_paths(nodes: list[Node]) -> Matrix:
    points = np.array([complex(node.point["x"], node.point["y"]) for node in nodes])
    lengths = np.floor(np.abs(points[:, None] - points) + 0.5)
    for via in range(len(nodes)):
        np.minimum(lengths, lengths[:, via, None] + lengths[via], out=lengths)
    return [row.tolist() for row in lengths]


def _order(number: int, demand: float, places: list[Node]) -> Json:
    return {"id": str(number), "demand": demand, "places": [node.place() for node in places]}


def _problem(
    nodes: list[Node], orders: list[Json], capacity: float, distances: Matrix, durations: Matrix
) -> Json:
    travel = {"type": "matrix", "distances": distances, "durations": durations}
    return problem(nodes, travel, vehicles=[nodes[0].vehicle(len(orders), capacity)], orders=orders)
