"""TSPLIB and VRPLIB, with the sections that PyVRP and LKH add. Node 1 gets the id 0."""

import re

from app.formats import tsplib
from app.formats.draft import Draft, Json, present
from app.formats.lines import MAX_MATRIX_NODES, Line
from app.formats.nodes import Node, euclidean, merged, problem, shipments
from app.formats.options import ImportOptions
from app.formats.sections import Sections, entry
from solvers.core.progress import Notice
from solvers.core.schema import MAX_MAGNITUDE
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
    *("VEHICLES_ALLOWED_CLIENTS", "PICKUP_AND_DELIVERY", *_PER_VEHICLE),
)
_KNOWN = (
    *("DIMENSION", "VEHICLES", "DISTANCE", "SERVICE_TIME", "EDGE_WEIGHT_TYPE"),
    *("EDGE_WEIGHT_FORMAT", *_PER_VEHICLE, *(f"{name}_SECTION" for name in _SECTIONS)),
)
# Types whose rules no section states, so that reading them as plain files would be wrong.
_OTHER_RULES = ("OVRP", "SDVRP", "CCVRP", "CLUVRP", "SOP", "HCP", "TOUR", "PDTSPF", "PDTSPL")
_ONE_TOUR = ("TSP", "ATSP", "TSPTW", "PDTSP")
_PAIRS = "PICKUP_AND_DELIVERY_SECTION"
_PAIRED_NODE = "node demand earliest latest service pickup delivery"
_PICKUPS_ALONE = Notice(
    "assumed",
    "On each route, deliveries come before pickups. A route may have pickups alone, which the "
    "published values of such files do not allow.",
)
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
    if _PAIRS in file:
        requests = {"shipments": _shipments(file, nodes, depots)}
    else:
        requests = {"orders": _orders(file, nodes, depots)}
    (served,) = requests.values()
    vehicles = _vehicles(file, depots, 1 if file.word("TYPE") in _ONE_TOUR else len(served))
    if "VEHICLES_ALLOWED_CLIENTS_SECTION" in file:
        _add_skills(file, vehicles, served, len(nodes))
    if file.word("TYPE") == "VRPB":
        file.warnings.append(_PICKUPS_ALONE)
    document = problem(nodes, _travel(file, nodes), vehicles=merged(vehicles)) | requests
    return Draft(document, file.warnings)


def _nodes(file: Sections) -> list[Node]:
    size = file["DIMENSION"].whole(0, "dimension", 1)
    nodes = [Node(number) for number in range(size)]
    drawn = "DISPLAY_DATA_SECTION" in file and "NODE_COORD_SECTION" not in file
    if drawn or "NODE_COORD_SECTION" in file or "EDGE_WEIGHT_SECTION" not in file:
        section = "DISPLAY_DATA_SECTION" if drawn else "NODE_COORD_SECTION"
        for node, line in zip(nodes, file.rows(section, size, "node x y"), strict=True):
            node.point = line.point(1)
    if _PAIRS in file:
        for node, line in zip(nodes, file.rows(_PAIRS, size, _PAIRED_NODE), strict=True):
            node.demand, node.window = line.number(1, "demand", -MAX_MAGNITUDE), line.window(2)
            node.service = line.number(4, "service time")
        return nodes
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
    backhauls_come_last = file.word("TYPE") == "VRPB"
    if backhauls_come_last:
        file.rows("BACKHAUL_SECTION", len(nodes), "node amount")
    extras = zip(
        file.column("BACKHAUL", len(nodes), "backhaul"),
        file.column("RELEASE_TIME", len(nodes), "release time"),
        file.column("PRIZE", len(nodes), "prize"),
        strict=True,
    )
    # A prize of 0 marks a customer that must be served.
    return [
        node.order(pickup=backhaul or None, release=release or None, penalty=prize or None)
        | ({"rank": 1} if backhaul and backhauls_come_last else {})
        for node, (backhaul, release, prize) in zip(nodes, extras, strict=True)
        if node.number + 1 not in depots
    ]


def _shipments(file: Sections, nodes: list[Node], depots: dict[int, Node]) -> list[Json]:
    for name in ("DEMAND", "BACKHAUL", "PRIZE", "TIME_WINDOW", "SERVICE_TIME", "RELEASE_TIME"):
        for key in (name, f"{name}_SECTION"):
            if key in file:
                raise file[key].error(f"{key} cannot be read beside {_PAIRS}. Remove it.")
    lines, homes = file.rows(_PAIRS, len(nodes)), {depot.number for depot in depots.values()}
    return shipments(nodes, lines, depots=homes, numbered_from=1, demand_word=1)


def _add_skills(file: Sections, vehicles: list[Json], requests: list[Json], size: int) -> None:
    """Vehicles that may serve the same customers form a class. A skill names a set of classes."""
    allowed = [
        frozenset(str(line.whole(n, "customer", 1, size) - 1) for n in range(1, len(line.words)))
        for line in file.rows("VEHICLES_ALLOWED_CLIENTS_SECTION", len(vehicles))
    ]
    classes = dict(enumerate(dict.fromkeys(allowed), start=1))
    skills: dict[frozenset[str], set[str]] = {customers: set() for customers in allowed}
    for request in requests:
        ends = (request[end] for end in ("pickup", "dropoff") if "location" not in request)
        visited = {request["id"], *(end["location"] for end in ends)}
        able = [number for number, customers in classes.items() if visited <= customers]
        if len(able) < len(classes):
            request["skills"] = [f"class {' or '.join(map(str, able)) or 'none'}"]
            for number in able:
                skills[classes[number]].update(request["skills"])
    for vehicle, customers in zip(vehicles, allowed, strict=True):
        vehicle["skills"] = sorted(skills[customers])


def _vehicles(file: Sections, depots: dict[int, Node], of_use: int) -> list[Json]:
    """With no VEHICLES, every depot has as many as could be of use."""
    listed = any(key.startswith(("VEHICLES_", "CAPACITY_")) for key in file.blocks)
    count = file["VEHICLES"].whole(0, "fleet size", 1) if listed or "VEHICLES" in file else None
    if count is None:
        homes, each = list(depots.values()), of_use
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
    return vehicles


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


def _travel(file: Sections, nodes: list[Node]) -> Json:
    weights = file.word("EDGE_WEIGHT_TYPE")
    if weights == "EXPLICIT" or "EDGE_WEIGHT_SECTION" in file:
        return {"type": "matrix", "distances": file.matrix("EDGE_WEIGHT_SECTION")}
    if weights in tsplib.MEASURES:
        file["DIMENSION"].whole(0, f"dimension of a file with {weights} legs", 1, MAX_MATRIX_NODES)
        points = [[node.point["x"], node.point["y"]] for node in nodes]
        return {"type": "matrix", "distances": tsplib.leg_lengths(weights, points)}
    if weights not in ("", "EUC_2D", "EXACT_2D"):
        others = ", ".join(tsplib.MEASURES)
        raise file["EDGE_WEIGHT_TYPE"].error(f"Use EUC_2D, EXACT_2D, {others} or EXPLICIT.")
    return euclidean("none" if weights == "EXACT_2D" else _usual_rounding(file))


def _usual_rounding(file: Sections) -> Rounding:
    mixed_or_multi_depot = "CAPACITY_SECTION" in file or "VEHICLES_DEPOT_SECTION" in file
    if mixed_or_multi_depot or _PAIRS in file or _UNROUNDED_FAMILIES.match(file.word("NAME")):
        return "none"
    return "truncate_1" if "TIME_WINDOW_SECTION" in file else "nearest"
