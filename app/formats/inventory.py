"""The inventory-routing files of Archetti et al., read as Huerta-Muñoz reads them."""

from app.formats.draft import Draft, Json
from app.formats.lines import Line, Lines, widths
from app.formats.nodes import Node, euclidean, problem
from app.formats.options import ImportOptions
from solvers.core.progress import Notice

_DEPOT = "number x y stock production holding_cost"
_CUSTOMER = "number x y stock max_stock min_stock consumption holding_cost"
_UNUSED = Notice(
    "unused_fields", "Holding costs and the depot's stock are not used: only distance is paid."
)


def detect(head: list[Line]) -> bool:
    return widths(head)[:2] in ([3, 6], [4, 6])


def read(text: str, options: ImportOptions) -> Draft:
    lines = Lines(text)
    header = lines.take("its first line")
    has_fleet = len(header.words) == 4  # as in the DIMACS challenge, which also counts from 0
    header.expect("nodes periods capacity" + " vehicles" * has_fleet)
    size, periods = header.whole(0, "number of nodes", 1), header.whole(1, "number of periods", 1)
    depot = lines.record("the depot", _DEPOT)
    first = depot.whole(0, "depot's number", 0, 1)
    nodes, orders = [Node(0, depot.point(1))], []
    for number in range(1, size):
        line = lines.record(f"node {first + number}", _CUSTOMER).numbered(first + number)
        nodes.append(Node(number, line.point(1)))
        orders.append(nodes[-1].order() | _needs(line, periods, options.schedule == "flexible"))
    lines.finish()
    count = header.whole(3, "number of vehicles", 1) if has_fleet else len(orders)
    vehicles = [nodes[0].vehicle(count, header.number(2, "capacity"))]
    parts = {"periods": periods, "vehicles": vehicles, "orders": orders}
    return Draft(problem(nodes, euclidean("none"), "multi_period", **parts), [_UNUSED])


def _needs(line: Line, periods: int, flexible: bool) -> Json:
    """Stock is counted from the minimum up."""
    floor = line.number(5, "minimum stock")
    room = line.number(4, "maximum stock", floor) - floor
    initial = line.number(3, "initial stock", floor, floor + room) - floor
    consumption = line.number(6, "consumption", most=room)
    if flexible:
        total = max(0, periods * consumption - initial)
        return {"demand": total, "schedule": {"type": "flexible", "max_per_visit": room}}
    stock = {"initial": initial, "capacity": room, "consumption": consumption}
    return {"schedule": {"type": "inventory", **stock}}
