"""Archetti, Jabali and Speranza's orders with due dates, and those of Larrain et al."""

from app.formats.draft import Draft, Json
from app.formats.lines import Line, Lines, widths
from app.formats.nodes import Node, euclidean, problem
from app.formats.options import ImportOptions
from solvers.core.progress import Notice

_PERIODS_TO_DELIVER = 2
_PENALTY_FACTOR = 10
_READING = Notice(
    "assumed",
    f"The file gives no due dates, penalties or fleet. Orders are due {_PERIODS_TO_DELIVER} "
    f"periods after release, postponing costs {_PENALTY_FACTOR} periods of holding, and there is "
    "one vehicle unless `vehicle_count` says otherwise.",
)


def detect(head: list[Line]) -> bool:
    return widths(head)[:2] == [3, 3]


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    header = lines.record("its first line", "nodes periods capacity")
    periods = header.whole(1, "number of periods", 1)
    nodes, orders = [Node(0, lines.record("the depot", "number x y").numbered(1).point(1))], []
    for number in range(1, header.whole(0, "number of nodes", 1)):
        line = lines.record(f"node {number + 1}", "number x y demand holding_cost release")
        nodes.append(Node(number, line.numbered(number + 1).point(1), line.number(3, "demand")))
        orders.append(_order(nodes[-1], line, periods))
    lines.finish()
    vehicles = [nodes[0].vehicle(1, header.number(2, "capacity"))]
    parts = {"periods": periods, "vehicles": vehicles, "orders": orders}
    return Draft(problem(nodes, euclidean("nearest"), "multi_period", **parts), [_READING])


def _order(node: Node, line: Line, periods: int) -> Json:
    release = line.whole(5, "release period", 1, periods)
    due = release + _PERIODS_TO_DELIVER
    holding = round(line.number(4, "holding cost") * line.number(3, "demand"), 9)
    return node.order(
        schedule={"type": "window", "release": release, "due": due, "holding_cost": holding},
        penalty=round(_PENALTY_FACTOR * holding, 9) if due > periods else None,
    )
