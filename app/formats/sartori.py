"""Sartori and Buriol's pickups and deliveries on city roads."""

from app.formats.draft import Draft
from app.formats.lines import MAX_MATRIX_NODES, Line, Lines
from app.formats.nodes import Node, problem, shipments
from app.formats.options import ImportOptions
from app.formats.sections import entry
from solvers.core.progress import Notice
from solvers.core.schema import MAX_MAGNITUDE

_NODE = "number lat lon demand earliest latest service pickup delivery"
_MINUTE = 60  # beside `lat` and `lon`, times are seconds
_UNITS = Notice("assumed", "The file has no distances, so `distance` holds minutes of driving.")


def detect(head: list[Line]) -> bool:
    keys = {entry(line)[0] for line in head}
    return {"SIZE", "NODES"} <= keys


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    header = {}
    while (found := entry(lines.take("the heading NODES")))[0] != "NODES":
        header[found[0]] = found[1]
    for key in ("SIZE", "CAPACITY"):
        if key not in header:
            raise found[1].error(f"Give {key} above this line.")
    size = header["SIZE"].whole(0, "size", 1, MAX_MATRIX_NODES)
    rows = [lines.record(f"node {number}", _NODE).numbered(number) for number in range(size)]
    lines.heading("EDGES")
    minutes = lines.matrix(size, "travel time matrix")
    lines.finish()

    nodes = [_node(row, number) for number, row in enumerate(rows)]
    seconds = [[leg * _MINUTE for leg in row] for row in minutes]
    travel = {"type": "matrix", "distances": minutes, "durations": seconds}
    vehicle = nodes[0].vehicle(size // 2, header["CAPACITY"].number(0, "capacity"))
    document = problem(nodes, travel, vehicles=[vehicle], shipments=shipments(nodes, rows))
    return Draft(document, [_UNITS])


def _node(line: Line, number: int) -> Node:
    return Node(
        number,
        {"lat": line.number(1, "latitude", -90, 90), "lon": line.number(2, "longitude", -180, 180)},
        demand=line.number(3, "demand", -MAX_MAGNITUDE),
        service=line.number(6, "service time") * _MINUTE,
        window=[time * _MINUTE for time in line.window(4)],
    )
