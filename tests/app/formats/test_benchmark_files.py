"""Each family of benchmark files, on a file small enough to read by eye."""

import numpy as np
import pytest

from solvers.core.plan import Plan
from solvers.registry import check
from tests.support.files import read, refusal, sample

FORMATS = {
    "depots.vrp": "vrplib",
    "triangle.vrp": "vrplib",
    "pickups.vrp": "vrplib",
    "darp.txt": "darp",
    "solomon.txt": "solomon",
    "cordeau_depots.txt": "cordeau",
    "cordeau_days.txt": "cordeau",
    "li_lim.txt": "li_lim",
    "sartori.txt": "sartori",
    "taillard.txt": "taillard",
    "dlp.txt": "dlp",
    "roaming.vrp": "roaming",
    "roaming_original.txt": "roaming",
    "split_delivery.txt": "split_delivery",
    "due_dates.txt": "due_dates",
    "inventory.txt": "inventory",
}
PLAIN = (
    "NAME : {name}\nDIMENSION : 2\nCAPACITY : 5\nEDGE_WEIGHT_TYPE : EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 1 1\nDEMAND_SECTION\n1 0\n2 3\n{more}EOF\n"
)


def document(name, **options):
    return read(sample(name), **options).document


def legs(imported):
    network = imported.problem.network
    return network.distance_matrix(np.arange(len(network))).tolist()


@pytest.mark.parametrize(("name", "expected"), FORMATS.items())
def test_the_format_is_detected_however_the_file_was_saved(name, expected):
    text = sample(name).decode()
    clean = read(text)
    resaved = [
        text.replace("\n", "\r\n").encode("utf-8-sig"),
        text.replace("\n", "\r").encode("utf-16"),
        ("\n\n" + text.replace(" ", "\t").replace("\n", " \n\n") + "\x1a").encode(),
    ]

    assert clean.format == expected
    assert [read(each).document for each in resaved] == [clean.document] * 3


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_cut_off_within_a_line_is_refused_with_a_line_number(name):
    content = sample(name)
    lines = content.splitlines()
    cut = b"\n".join([*lines[:-2], lines[-2].strip()[:2]])
    cut = content[:150] if name in ("depots.vrp", "pickups.vrp") else cut

    assert refusal(cut, format=FORMATS[name]).pointer.startswith("line ")


def test_vrplib_with_depots_a_mixed_fleet_reloads_releases_and_prizes():
    problem = document("depots.vrp")

    alike = {"max_duration": 90}
    assert problem["vehicles"] == [
        {"id": "vehicle-1", "start": "0", "count": 2, "capacity": 10, "shift": [0, 100]}
        | {"reload_at": ["0"], "cost": {"fixed": 7}, **alike},
        {"id": "vehicle-2", "start": "1", "count": 1, "capacity": 20, "shift": [0, 120]}
        | {"reload_at": ["0", "1"], "cost": {"fixed": 9}, **alike},
    ]
    assert problem["orders"] == [
        {
            "id": "2",
            "location": "2",
            "windows": [[10, 20]],
            "service": 2,
            "demand": 4,
            "release": 5,
        },
        {"id": "3", "location": "3", "windows": [[30, 40]], "service": 2, "demand": 6}
        | {"penalty": 25},
    ]


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("FULL_MATRIX", "9999 1 2 3 1 9999 4 5 2 4 9999 6 3 5 6 9999"),
    ],
)
def test_matrix_layouts(layout, values):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{values}\nEOF"

    assert legs(read(text)) == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("name", "more", "options", "length"),
    [
        ("A-n2", "", {}, 1),
        ("CMT1", "", {}, 2**0.5),
        ("C1", "TIME_WINDOW_SECTION\n1 0 9\n2 0 9\n", {}, 1.4),
        ("A-n2", "", {"rounding": "none"}, 2**0.5),
    ],
)
def test_each_family_has_its_usual_rounding_unless_told(name, more, options, length):
    imported = read(PLAIN.format(name=name, more=more), **options)

    assert legs(imported)[0][1] == pytest.approx(length)


@pytest.mark.parametrize(
    ("old", "new", "pointer", "says"),
    [
        ("2 1 1", "2 1 x", "line 7, column 5", "y coordinate should be a number"),
        ("2 3\n", "2 -3\n", "line 10, column 3", "at least 0"),
        ("2 3\n", "1 3\n", "line 10, column 1", "line 9 too"),
        ("CAPACITY", "CAPACTY", "line 3, column 1", "Did you mean 'CAPACITY'?"),
        ("EUC_2D", "XRAY1", "line 4, column 20", "Use EUC_2D"),
        ("DIMENSION : 2", "DIMENSION : 2000000000", "line 2, column 13", "at most"),
    ],
)
def test_a_fault_names_its_line_and_column(old, new, pointer, says):
    fault = refusal(PLAIN.format(name="a", more="").replace(old, new))

    assert fault.pointer == pointer
    assert says in fault.message


def route_of(imported, *orders):
    vehicle = imported.problem.vehicles[0].id
    route = {"vehicle": vehicle, "stops": [{"order": order} for order in orders]}
    return check(imported.problem, Plan.model_validate({"routes": [route]}))


def test_a_travelling_salesman_drives_one_tour():
    imported = read(sample("tsp_several_tours.vrp"))

    assert [vehicle.count for vehicle in imported.problem.vehicles] == [1]
    assert route_of(imported, "1", "2", "3").objective == 22
    assert route_of(read(sample("tsp_ceil.vrp")), "1", "2").objective == 6


@pytest.mark.parametrize(
    ("measure", "points", "length"),
    [
        ("ATT", "1 6734 1453\n2 2233 10", 1495),  # the first leg of att48
        ("GEO", "1 38.24 20.42\n2 39.57 26.15", 509),  # and of ulysses22
        ("CEIL_2D", "1 0 0\n2 3 4", 5),
        ("MAN_2D", "1 0 0\n2 3 4", 7),
        ("MAX_2D", "1 0 0\n2 3 4", 4),
    ],
)
def test_the_measures_of_tsplib(measure, points, length):
    text = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {measure}\nNODE_COORD_SECTION\n{points}\nEOF"

    assert legs(read(text)) == [[0, length], [length, 0]]


def test_a_section_of_pickups_and_deliveries_gives_shipments():
    imported = read(sample("pickups.vrp"))

    assert [(each.id, each.amount) for each in imported.problem.shipments] == [("1", 2)]
    assert route_of(imported, "1", "1").objective == 12
    assert "names this node back" in refusal(sample("pickups.vrp").replace(b"0 2 0", b"0 1 0"))[1]


THREE_NODES = (
    "TYPE: {type}\nDIMENSION: 3\nVEHICLES: 2\nCAPACITY: 9\n"
    "NODE_COORD_SECTION\n1 0 0\n2 1 0\n3 2 0\n"
    "DEMAND_SECTION\n1 0\n2 4\n3 0\n{more}EOF"
)


def test_backhauls_come_after_deliveries_only_in_their_own_type_of_file():
    more = "BACKHAUL_SECTION\n1 0\n2 0\n3 5\n"
    ranked, mixed = (read(THREE_NODES.format(type=name, more=more)) for name in ("VRPB", "CVRP"))

    assert route_of(ranked, "1", "2").feasible
    assert [violation.rule for violation in route_of(ranked, "2", "1").violations] == ["rank"]
    assert route_of(mixed, "2", "1").feasible


def test_a_vehicle_serves_only_its_allowed_customers():
    more = "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2 3\n"
    imported = read(THREE_NODES.format(type="CVRP", more=more))

    assert route_of(imported, "1").obeys_rules
    assert [violation.rule for violation in route_of(imported, "1", "2").violations] == ["skills"]
    assert imported.problem.vehicles[1].skills == imported.problem.orders[1].skills


def test_a_dial_a_ride_file_limits_rides_and_routes():
    problem = document("darp.txt")

    assert problem["vehicles"] == [
        {"id": "vehicle", "start": "0", "end": "3", "count": 1, "capacity": 3}
        | {"shift": [0, 600], "max_duration": 480}
    ]
    assert problem["shipments"] == [
        {
            "id": "1",
            "pickup": {"location": "1", "windows": [[0, 1440]], "service": 2},
            "dropoff": {"location": "2", "windows": [[100, 115]], "service": 5},
            "amount": 1,
            "max_ride": 30,
        }
    ]


def test_the_fleet_can_be_overridden():
    (vehicle,) = document("triangle.vrp", vehicle_count=7, capacity="6")["vehicles"]

    assert (vehicle["count"], vehicle["capacity"]) == (7, 6)


@pytest.mark.parametrize("option", [{"depot": "0,0"}, {"rounding": "none"}, {"capacity": "kg=5"}])
def test_an_option_that_would_have_no_effect_is_refused(option):
    assert refusal(sample("triangle.vrp"), **option).pointer == f"/{next(iter(option))}"


def test_a_solomon_plan_is_costed_with_truncated_legs_and_held_to_its_windows():
    problem = read(sample("solomon.txt")).problem

    def report(*orders):
        route = {"vehicle": "vehicle", "stops": [{"order": order} for order in orders]}
        return check(problem, Plan.model_validate({"routes": [route]}))

    assert (report("1", "2").feasible, report("1", "2").objective) == (True, 5 + 4 + 8.0)
    assert report("2", "1").violations[0].rule == "time_window"


def test_cordeau_depots_have_their_own_limits_and_customers():
    problem = document("cordeau_depots.txt")

    assert [(each["start"], each.get("max_duration")) for each in problem["vehicles"]] == [
        ("3", 90),
        ("4", None),
    ]
    assert [order.get("vehicles") for order in problem["orders"]] == [None, ["vehicle-2"]]


def test_cordeau_patterns_are_bits_with_the_first_day_highest():
    orders = document("cordeau_days.txt")["orders"]

    assert [order["schedule"]["patterns"] for order in orders] == [[[1, 2], [1, 3]], [[3]]]


def test_li_and_lim_pair_each_pickup_with_its_delivery():
    assert document("li_lim.txt")["shipments"] == [
        {
            "id": "2",
            "pickup": {"location": "2", "windows": [[10, 20]], "service": 2},
            "dropoff": {"location": "1", "windows": [[30, 40]], "service": 3},
            "amount": 4,
        }
    ]
    assert "match its pickup" in refusal(sample("li_lim.txt").replace(b"-4", b"-5")).message


def test_sartori_minutes_become_seconds_and_stay_the_cost():
    problem = document("sartori.txt")

    assert problem["shipments"][0]["pickup"]["windows"] == [[600, 1200]]
    assert problem["travel"]["durations"][1] == [360, 0, 240]
    assert problem["travel"]["distances"][1] == [6, 0, 4]


def test_mixed_fleets_are_priced_per_unit_or_per_kilometre():
    assert document("taillard.txt")["vehicles"][1]["cost"] == {"fixed": 9, "per_distance": 1.5}
    assert document("dlp.txt")["vehicles"][0]["cost"] == {"fixed": 7, "per_distance": 0.0015}


def test_both_roaming_layouts_give_one_problem():
    problem = document("roaming.vrp")

    assert problem == document("roaming_original.txt")
    assert problem["orders"][0]["places"] == [
        {"location": "1", "windows": [[10, 20]]},
        {"location": "2", "windows": [[30, 40]]},
    ]


def test_a_split_fleet_is_large_enough_to_serve_each_order_alone():
    problem = document("split_delivery.txt")

    assert [order["demand"] for order in problem["orders"]] == [14, 6]
    assert problem["vehicles"][0]["count"] == 3


def test_only_orders_due_after_the_horizon_get_a_penalty():
    first, second = document("due_dates.txt")["orders"]

    assert first["schedule"] == {"type": "window", "release": 1, "due": 3, "holding_cost": 2}
    assert "penalty" not in first
    assert (second["schedule"]["due"], second["penalty"]) == (4, 15)


def test_an_inventory_file_reads_as_stock_or_as_a_total():
    (stocked,) = document("inventory.txt")["orders"]
    (flexible,) = document("inventory.txt", schedule="flexible")["orders"]

    stock = {"initial": 10, "capacity": 28, "consumption": 10}
    assert stocked["schedule"] == {"type": "inventory", **stock}
    assert (flexible["demand"], flexible["schedule"]["max_per_visit"]) == (20, 28)


@pytest.mark.parametrize("name", ["taillard", "dlp"])
def test_comments_that_name_columns_do_not_make_a_file_a_table(name):
    comments = b" // per type: number, capacity, fixed cost, service time, x, y, demand\n"
    assert read(comments + sample(f"{name}.txt")).format == name
