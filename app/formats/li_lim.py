"""Li and Lim's files of pickups and deliveries."""

from app.formats.draft import Draft
from app.formats.lines import Line, Lines, widths
from app.formats.nodes import Node, euclidean, problem, shipments
from app.formats.options import ImportOptions
from solvers.core.schema import MAX_MAGNITUDE

_NODE = "number x y demand earliest latest service pickup delivery"


def detect(head: list[Line]) -> bool:
    return widths(head)[:2] == [3, 9]


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    fleet = lines.record("the fleet", "vehicles capacity speed")
    rows = [lines.take("the depot"), *lines.block()]
    lines.finish()
    nodes = [_node(row, number) for number, row in enumerate(rows)]
    vehicle = nodes[0].vehicle(fleet.whole(0, "number of vehicles", 1), fleet.number(1, "capacity"))
    travel = euclidean("none") | {"speed": fleet.number(2, "speed") or 1}  # some files say 0
    return Draft(problem(nodes, travel, vehicles=[vehicle], shipments=shipments(nodes, rows)))


def _node(line: Line, number: int) -> Node:
    line.expect(_NODE).numbered(number)
    demand, service = line.number(3, "demand", -MAX_MAGNITUDE), line.number(6, "service time")
    return Node(number, line.point(1), demand, service, line.window(4))
