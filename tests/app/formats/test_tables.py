"""Orders and vehicles as CSV, the ways that spreadsheets save them and people type them."""

import json
import re
from pathlib import Path

import pytest

from tests.support.files import read, refusal, sample

EXAMPLES = Path(__file__).parents[3] / "examples"
ORDERS, VEHICLES = sample("orders.csv").decode(), sample("vehicles.csv").decode()
DEPOT = {"depot": "52.1,5.1", "capacity": "100"}


def continental(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


def one_order(header, cells, **options):
    (order,) = read(f"lat;lon;{header}\n52;5;{cells}", **DEPOT | options).document["orders"]
    return order


def test_clean_tables():
    imported = read(ORDERS, VEHICLES)

    assert imported.warnings == []
    assert imported.document["orders"][1] == {
        "id": "Hotel Dom",
        "location": {"lat": 52.0909, "lon": 5.1222},
        "demand": 1250,
        "service": 600,
        "skills": ["chilled"],
        "windows": [[27_000, 36_000]],
    }
    assert imported.document["vehicles"][0] == {
        "id": "van",
        "start": {"lat": 52.1121, "lon": 5.0612},
        "count": 2,
        "capacity": 1500.5,
        "skills": ["chilled"],
        "shift": [25_200, 61_200],
        "cost": {"fixed": 40},
    }


HABITS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "decimal commas": continental,
    "thousands": lambda text: continental(text).replace("1250", "1.250"),
    "quoted thousands": lambda text: text.replace("1250", '"1,250"'),
    "separator hint": lambda text: "sep=;\n" + continental(text),
    "title": lambda text: "Monday's deliveries,,,\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,,,,,\n\n"),
    "spaces": lambda text: text.replace(",", " , "),
    "letter case": lambda text: text[:20].upper() + text[20:],
    "synonyms": lambda text: text.replace("id,lat,lon,demand", "Order No.,Latitude,lng,Qty"),
    "clock times": lambda text: text.replace("08:30", "8:30").replace("14:15", "2:15 PM"),
    "full-width digits": lambda text: text.replace("45.5", "\uff14\uff15\uff0e\uff15"),
}


@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_gives_the_clean_files_result(habit):
    saved = HABITS[habit]

    assert read(saved(ORDERS), saved(VEHICLES)).document == read(ORDERS, VEHICLES).document


def test_skills_match_in_any_letter_case():
    assert read(ORDERS.replace("chilled", "Chilled"), VEHICLES).document["orders"][1]["skills"] == [
        "chilled"
    ]


def test_the_example_tables_hold_the_example_day():
    tables = [(EXAMPLES / name).read_bytes() for name in ("orders.csv", "vehicles.csv")]

    imported = read(*tables, date="2026-03-02", timezone="Europe/Amsterdam")

    day = json.loads((EXAMPLES / "city_day.json").read_bytes())
    assert imported.document["orders"] == day["orders"]
    assert imported.warnings == []


@pytest.mark.parametrize(
    ("header", "cells", "field", "value"),
    [
        ("Service (min)", "7,5", "service", 450),
        ("service", "0:05", "service", 300),
        ("service", "5 min", "service", 300),
        ("windows", "8:00-12:00, 1 pm - 5:30 p.m.", "windows", [[28800, 43200], [46800, 63000]]),
        ("windows", "[[3000, 4000], [5000, 6000]]", "windows", [[3000, 4000], [5000, 6000]]),
        ("from;to", "12:00 AM;12:30 PM", "windows", [[0, 45_000]]),
        ("deadline", "9h30", "windows", [[0, 34_200]]),
        ("Weight (kg)", "12", "demand", 12),
    ],
)
def test_cells_as_people_type_them(header, cells, field, value):
    assert one_order(header, cells)[field] == value


def test_amounts_can_have_dimensions():
    order = one_order("demand.kg;Pallets", "12;2", capacity="kg=800,pallets=6")

    assert order["demand"] == {"kg": 12, "pallets": 2}


@pytest.mark.parametrize(
    "cells",
    [
        "2026-03-02 08:30;2026-03-14T09:00:00+01:00",
        "02/03/2026 8:30;14/03/2026 9:00",
        "3/2/2026 8:30 AM;3/14/2026 9:00 AM",
        "2.3.2026 8:30;14.3.2026 9:00",
        "2 Mar 2026 08:30;March 14, 2026 9:00",
    ],
)
def test_dates_are_read_where_the_table_leaves_one_way(cells):
    day = {"timezone": "Europe/Amsterdam", "date": "2026-03-02", "shift": "7:00-17:00"}

    order = one_order("from;to", cells, **day)

    assert order["windows"] == [["2026-03-02T08:30:00+01:00", "2026-03-14T09:00:00+01:00"]]


@pytest.mark.parametrize(
    ("header", "cell", "says"),
    [
        ("qty", "1,250", "could be 1250 or 1.250"),
        ("qty", "#DIV/0!", "not a number"),
        ("qty", "-3", "greater than or equal to 0"),
        ("service", "5:00", "hours or minutes"),
        ("deadline", "8.30", "an hour or a number of seconds"),
        ("deadline", "46083.35", "a date or seconds"),
        ("deadline", "25:99", "not a time"),
        ("deadline", "02/03/2026 8:30", "two dates"),
        ("deadline", "31/02/2026 8:30", "no date"),
        ("deadline", "2026-03-02 08:30", "Set `timezone`"),
        ("windows", "12:00-8:00", "ends before it begins"),
    ],
)
def test_a_doubtful_cell_is_named_by_row_column_and_cause(header, cell, says):
    fault = refusal(f"Monday\n\nlat;lon;{header}\n52;5;{cell}", **DEPOT)

    assert fault.pointer == f"orders, row 4, column C ({header})"
    assert says in fault.message


def test_the_decimal_mark_can_be_given():
    assert one_order("qty", "1,250", decimal="comma")["demand"] == 1.25
    assert one_order("qty", "1,250", decimal="point")["demand"] == 1250


@pytest.mark.parametrize(
    ("orders", "pointer", "says"),
    [
        ("id,lat,lon\na,95,5", "orders, row 2, column B (lat)", "90"),
        ("id,lat,lon\na,52,", "orders, row 2, column C (lon)", "both"),
        ("id,lat,lon\na,52,5\na,53,5", "orders, row 3, column A (id)", "row 2 too"),
        ("id,lat,lon\na,52,5,1", "orders, row 2", "more cells"),
        ('id,lat,lon\n"a,52,5\nb,52,5', "orders, row 2", "quotation marks"),
        ("id,lat,lon,qty,load\na,52,5,1,2", "orders, row 1, column E (load)", "both give"),
        ("id,address,qty\na,Main Street 1,2", "orders, row 1", "Addresses are not looked up"),
    ],
)
def test_faults_of_a_table(orders, pointer, says):
    fault = refusal(orders, **DEPOT)

    assert fault.pointer == pointer
    assert says in fault.message


def test_a_fault_of_the_vehicles_names_that_table():
    fault = refusal(ORDERS, VEHICLES.replace("van,2", "van,1.5"))

    assert fault.pointer == "vehicles, row 2, column B (count)"


@pytest.mark.parametrize(
    ("header", "cells", "options", "says"),
    [
        ("qty;Priority", "5;High", DEPOT, "only kept as a detail"),
        ("qty;service", "5;5", DEPOT, "read as seconds"),
        ("qty;deadline", "5;830", DEPOT, "read as seconds"),
        ("qty", "5", {"depot": "52,5"}, "any load"),
    ],
)
def test_what_was_left_or_assumed_is_said(header, cells, options, says):
    (warning,) = read(f"lat;lon;{header}\n52;5;{cells}", **options).warnings

    assert says in warning.message


def test_options_replace_the_vehicles_table():
    fleet = {"depot": "52.1, 5.1", "vehicle_count": 2, "capacity": "900", "shift": "8:00-17:00"}

    assert read(ORDERS, **fleet).document["vehicles"] == [
        {"id": "vehicle", "start": {"lat": 52.1, "lon": 5.1}, "count": 2, "capacity": 900}
        | {"shift": [28_800, 61_200]}
    ]
    assert refusal(ORDERS).pointer == "/depot"


def test_a_row_named_depot_is_the_depot_and_gives_the_shift():
    problem = read("id,x,y,from,to\nDepot,0,0,5,90\na,3,4,10,20").document

    assert [order["id"] for order in problem["orders"]] == ["a"]
    assert problem["locations"] == [{"id": "Depot", "x": 0, "y": 0}]
    assert (problem["vehicles"][0]["start"], problem["vehicles"][0]["shift"]) == ("Depot", [5, 90])


def test_a_vehicles_further_columns():
    table = (
        "id,depot,x,y,end_x,end_y,Range (km),max_duration,reload_at,break (min),break_window\n"
        "van,hub,0,0,1,1,1.5,8:00,hub,30,11:30-13:00"
    )

    assert read("x,y\n3,4", table).document["vehicles"] == [
        {"id": "van", "start": "hub", "end": {"x": 1, "y": 1}, "reload_at": ["hub"]}
        | {"max_distance": 1500, "max_duration": 28_800}
        | {"breaks": [{"id": "break", "duration": 1800, "windows": [[41_400, 46_800]]}]}
    ]
