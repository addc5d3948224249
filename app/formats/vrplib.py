"""VRPLIB, with the sections that PyVRP's collection adds. Node 1 gets the id 0, as in solutions."""

import re

from app.formats.draft import Draft, Json, present
from app.formats.lines import Line
from app.formats.nodes import Node, euclidean, merged, problem
from app.formats.options import ImportOptions
from app.formats.sections import Sections, entry
from solvers.core.travel import Rounding

_PER_VEHICLE = (
    "CAPACITY",
    "VEHICLES_MAX_DISTANCE",
    "VEHICLES_MAX_DURATION",
    "VEHICLES_MAX_RELOADS",
    "VEHICLES_FIXED_COST",
    "VEHICLES_UNIT_DISTANCE_COST",
)
_SECTIONS = (
    *("NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT", "DEPOT", "DEMAND", "BACKHAUL", "PRIZE"),
    *("TIME_WINDOW", "SERVICE_TIME", "RELEASE_TIME", "VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT"),
    *_PER_VEHICLE,
)
_KNOWN = (
    *("DIMENSION", "VEHICLES", "DISTANCE", "SERVICE_TIME", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", *_PER_VEHICLE, *(f"{name}_SECTION" for name in _SECTIONS)),
)
# Types whose rules no section states, so that reading them as plain files would be wrong.
_OTHER_RULES = ("VRPB", "OVRP", "SDVRP", "CCVRP", "CLUVRP")
# Their headers say EUC_2D like the others', but their published values are unrounded.
_UNROUNDED_FAMILIES = re.compile(r"CMT|GOLDEN|LI_?\d|TAI\d")


def detect(head: list[Line]) -> bool:
    keys = [entry(line)[0] for line in head]
    return "DIMENSION" in keys or (keys[:1] == ["NAME"] and ":" in head[0].text)


def read(text: str, options: ImportOptions) -> Draft:
    file = Sections(text, _KNOWN)
    if file.word("TYPE") in _OTHER_RULES:
        raise file["TYPE"].error("Files of this type cannot be read. Write the problem as JSON.")
    nodes = _nodes(file)
    depots = _depots(file, nodes)
    orders = _orders(file, nodes, depots)
    vehicles = _vehicles(file, depots, len(orders))
    return Draft(problem(nodes, _travel(file), vehicles=vehicles, orders=orders), file.warnings)


def _nodes(file: Sections) -> list[Node]:
    size = file["DIMENSION"].whole(0, "dimension", 1)
    nodes = [Node(number) for number in range(size)]
    drawn = "DISPLAY_DATA_SECTION" in file and "NODE_COORD_SECTION" not in file
    if drawn or "NODE_COORD_SECTION" in file or "EDGE_WEIGHT_SECTION" not in file:
        section = "DISPLAY_DATA_SECTION" if drawn else "NODE_COORD_SECTION"
        for node, line in zip(nodes, file.rows(section, size, "node x y"), strict=True):
            node.point = line.point(1)
    if "DEMAND_SECTION" in file or "CAPACITY" in file:
        for node, line in zip(nodes, file.rows("DEMAND_SECTION", size, "node demand"), strict=True):
            node.demand = line.number(1, "demand")
    if "TIME_WINDOW_SECTION" in file or "TW" in file.word("TYPE"):
        rows = file.rows("TIME_WINDOW_SECTION", size, "node earliest latest")
        for node, line in zip(nodes, rows, strict=True):
            node.window = line.window(1)
    for node, service in zip(nodes, file.column("SERVICE_TIME", size, "service time"), strict=True):
        node.service = service
    return nodes


def _depots(file: Sections, nodes: list[Node]) -> dict[int, Node]:
    """By the number that the file gives them."""
    numbers = [
        line.whole(word, "depot", 1, len(nodes))
        for line in file.blocks.get("DEPOT_SECTION", ())
        for word in range(len(line.words))
        if line.words[word] != "-1"
    ]
    return {number: nodes[number - 1] for number in numbers or [1]}


def _orders(file: Sections, nodes: list[Node], depots: dict[int, Node]) -> list[Json]:
    extras = zip(
        file.column("BACKHAUL", len(nodes), "backhaul"),
        file.column("RELEASE_TIME", len(nodes), "release time"),
        file.column("PRIZE", len(nodes), "prize"),
        strict=True,
    )
    # A prize of 0 marks a customer that must be served.
    return [
        node.order(pickup=backhaul or None, release=release or None, penalty=prize or None)
        for node, (backhaul, release, prize) in zip(nodes, extras, strict=True)
        if node.number + 1 not in depots
    ]


def _vehicles(file: Sections, depots: dict[int, Node], orders: int) -> list[Json]:
    """With no VEHICLES, every depot has as many as could be of use."""
    listed = any(key.startswith(("VEHICLES_", "CAPACITY_")) for key in file.blocks)
    count = file["VEHICLES"].whole(0, "fleet size", 1) if listed or "VEHICLES" in file else None
    if count is None:
        homes, each = list(depots.values()), orders
    elif "VEHICLES_DEPOT_SECTION" in file or len(depots) > 1:
        rows = file.rows("VEHICLES_DEPOT_SECTION", count, "vehicle depot")
        homes, each = [_depot(line, 1, depots) for line in rows], 1
    else:
        homes, each = list(depots.values()) * (count if listed else 1), 1 if listed else count

    columns = zip(*(file.column(key, len(homes), key) for key in _PER_VEHICLE), strict=True)
    reloads = _reload_depots(file, len(homes), depots)
    vehicles = []
    for home, reload_at, values in zip(homes, reloads, columns, strict=True):
        capacity, max_distance, max_duration, max_reloads, fixed, per_distance = values
        limits = {
            "max_distance": max_distance,
            # CMT's DISTANCE counts service times too.
            "max_duration": file.number("DISTANCE") if max_duration is None else max_duration,
            "reload_at": reload_at or None,
            "max_trips": max_reloads + 1 if reload_at and max_reloads is not None else None,
            "cost": present(fixed=fixed, per_distance=per_distance) or None,
        }
        vehicles.append(home.vehicle(each, capacity, **limits))
    return merged(vehicles)


def _reload_depots(file: Sections, count: int, depots: dict[int, Node]) -> list[list[str]]:
    if "VEHICLES_RELOAD_DEPOT_SECTION" not in file:
        return [[]] * count
    return [
        [_depot(line, word, depots).id for word in range(1, len(line.words))]
        for line in file.rows("VEHICLES_RELOAD_DEPOT_SECTION", count)
    ]


def _depot(line: Line, word: int, depots: dict[int, Node]) -> Node:
    number = line.whole(word, "depot")
    if number not in depots:
        raise line.error(f"Node {number} is not a depot. List it in DEPOT_SECTION.", word)
    return depots[number]


def _travel(file: Sections) -> Json:
    weights = file.word("EDGE_WEIGHT_TYPE")
    if weights == "EXPLICIT" or "EDGE_WEIGHT_SECTION" in file:
        return {"type": "matrix", "distances": file.matrix("EDGE_WEIGHT_SECTION")}
    if weights not in ("", "EUC_2D", "EXACT_2D"):
        raise file["EDGE_WEIGHT_TYPE"].error("Use EUC_2D, EXACT_2D or EXPLICIT.")
    return euclidean("none" if weights == "EXACT_2D" else _usual_rounding(file))


def _usual_rounding(file: Sections) -> Rounding:
    mixed_or_multi_depot = "CAPACITY_SECTION" in file or "VEHICLES_DEPOT_SECTION" in file
    if mixed_or_multi_depot or _UNROUNDED_FAMILIES.match(file.word("NAME")):
        return "none"
    return "truncate_1" if "TIME_WINDOW_SECTION" in file else "nearest"
