"""Tables as firms' own systems export them."""

from pathlib import Path

import pytest

from app.formats.text import likely_encodings
from tests.support.files import read, refusal, workbook

CASES = Path(__file__).parent / "cases"
USUAL = {"depot": "53.78,-1.53", "capacity": "900", "shift": "7:00-16:00"}
DATED = USUAL | {"date": "2026-12-21", "timezone": "Europe/London"}
UTRECHT = {"depot": "52.08,5.12"}
HOUR = 3600


def case(name, options=USUAL):
    return read((CASES / name).read_bytes(), **options)


def column(imported, field):
    return [order.get(field) for order in imported.document["orders"]]


def hours(*spans):
    return [[opens * HOUR, closes * HOUR] for opens, closes in spans]


def row(header, cells, **options):
    (order,) = read(f"lat;lon;{header}\n53.8;-1.5;{cells}", **USUAL | options).document["orders"]
    return order


@pytest.mark.parametrize(
    ("name", "options", "field", "values"),
    [
        ("win_mixed_pm1.csv", USUAL, "windows", [hours((13, 15))]),
        ("win_9_12.csv", USUAL, "windows", [hours((9, 12)), hours((13, 15))]),
        ("win_words.csv", USUAL, "windows", [None, hours((0, 12))]),
        ("due_date.csv", {}, "windows", [[[100, 110]], [[0, 25]], [[200, 210]]]),
        ("merged.xlsx", UTRECHT, "windows", [hours((8, 12))] * 2),
        ("midnight_1904.xlsx", UTRECHT, "windows", [hours((20, 24))]),
        ("german.csv", USUAL, "windows", [hours((8, 12))]),
        ("french.csv", USUAL, "windows", [hours((8, 12))]),
        ("german.csv", USUAL, "demand", [5]),
        ("french.csv", USUAL, "demand", [5]),
        ("amount_due.csv", USUAL, "demand", [None]),
        ("amount_due.csv", USUAL, "details", [{"Amount Due": "1250.00"}]),
        ("weight_and_amount.csv", USUAL, "demand", [20]),
        ("gross.csv", USUAL, "demand", [2000]),
        ("capacity_no_demand.csv", {"capacity": "10"}, "demand", [8, 8]),
        ("weight_vs_kg.xlsx", {}, "demand", [{"kg": 5}]),
        ("qty_weight.csv", USUAL, "demand", [500, 600]),
        ("qty_weight.csv", USUAL, "details", [{"Qty": "3"}, {"Qty": "2"}]),
        ("kg_cells.csv", USUAL, "demand", [12]),
        ("totals.csv", USUAL, "id", ["A", "B"]),
        ("zero_ids.xlsx", UTRECHT, "id", ["00007", "4006381333931"]),
        ("dup_customer.csv", USUAL, "id", ["1", "2"]),
        ("dup_customer.csv", USUAL, "details", [{"name": "Corner shop"}] * 2),
        ("service_level.csv", USUAL, "details", [{"Service": "Next day"}]),
        ("row_number_depot.csv", {"depot": "1"}, "id", ["2"]),
    ],
)
def test_an_export_is_read_as_it_is_meant(name, options, field, values):
    assert column(case(name, options), field) == values


@pytest.mark.parametrize(
    ("name", "options", "says"),
    [
        ("qty_vs_kg.xlsx", {}, "counted as kg"),
        ("range_break.xlsx", {}, "(Range) was read as metres"),
        ("range_break.xlsx", {}, "(Break) was read as seconds"),
        ("range_break.xlsx", {}, "(Max time) was read as seconds"),
        ("filtered_rows.xlsx", USUAL, "hidden or filtered out, first row 3"),
        ("amount_due.csv", USUAL, "no column of the orders counts against it"),
        ("xy_degrees.csv", USUAL | {"depot": "-1.53,53.78"}, "row 2: x and y such as"),
    ],
)
def test_what_may_be_misread_is_said(name, options, says):
    assert any(says in warning.message for warning in case(name, options).warnings)


@pytest.mark.parametrize(
    ("name", "at", "says"),
    [
        ("zero.csv", "row 3", "not found"),
        ("swapped.csv", "row 2", "swapped"),
        ("pd_rows.csv", "row 2", "add a column `shipment`"),
    ],
)
def test_a_slip_is_named_by_row_and_cause(name, at, says):
    fault = refusal((CASES / name).read_bytes(), **USUAL)

    assert at in fault.pointer
    assert says in fault.message


def test_both_coordinates_may_share_a_cell():
    assert column(case("latlon_one.csv"), "location")[0] == {"lat": 53.8, "lon": -1.55}


@pytest.mark.parametrize("shift", ["19:00-4:00", "19:00-28:00"])
def test_the_small_hours_of_a_night_shift_are_the_next_days(shift):
    a, b, c = column(case("night_clock.csv", UTRECHT | {"shift": shift}), "windows")

    assert (a, b[0][0], c) == (hours((22, 23)), 26 * HOUR, hours((25, 27)))


def test_a_date_alone_closes_at_the_end_of_that_day():
    (windows,) = column(case("due_date.xlsx", DATED), "windows")

    assert windows[0][1] == "2026-12-21T23:59:59+00:00"


@pytest.mark.parametrize(
    ("cell", "spans"),
    [
        ("11-1 PM", [(11, 13)]),
        ("9:00-11:00 AM", [(9, 11)]),
        ("1 PM - 3:00", [(13, 15)]),
        ("9-5", [(9, 17)]),
        ("8.30-12.00", [(8.5, 12)]),
        ("0800-1200", [(8, 12)]),
        ("22:00-2:00", [(22, 26)]),
        ("von 8 bis 12:00 Uhr", [(8, 12)]),
        ("Morning", [(0, 12)]),
        ("by 10am", [(0, 10)]),
    ],
)
def test_windows_as_people_write_them(cell, spans):
    assert row("window", cell)["windows"] == hours(*spans)


@pytest.mark.parametrize(
    "header",
    [
        "Pedido;Latitud;Longitud;Peso;Desde;Hasta;Teléfono",
        "Encomenda;Latitude;Longitude;Peso (kg);Início;Fim;Telefone",
        "Ordine;Latitudine;Longitudine;Peso;Dalle;Alle;Telefono",
        "Ordernummer;Breedtegraad;Lengtegraad;Gewicht;Van;Tot;Telefoon",
    ],
)
def test_headers_in_other_languages(header):
    (order,) = read(f"{header}\nA;53,8;-1,5;5;8:00;12:00;0113", **USUAL).document["orders"]

    assert order == {"id": "A", "location": {"lat": 53.8, "lon": -1.5}, "demand": 5} | {
        "windows": hours((8, 12)),
        "details": {"phone": "0113"},
    }


@pytest.mark.parametrize("saved", ["csv", "xlsx"])
@pytest.mark.parametrize(("weight", "summed"), [("Weight", ["", ""]), ("Weight (kg)", [107.7, -3])])
def test_a_units_row_a_totals_row_and_units_in_cells(saved, weight, summed):
    rows = [
        ["id", "lat", "lon", weight, "Service"],
        ["", "deg", "deg", "kg", "min"],
        ["a", 53.8, -1.5, "29.6 kg", 5],
        ["b", 53.9, -1.5, "500 g", 6],
        ["Total", *summed, 30.1, 11],
    ]
    text = "\n".join(",".join(map(str, cells)) for cells in rows)

    imported = read(text if saved == "csv" else workbook(Day=rows), **USUAL | {"capacity": "t=1"})

    assert column(imported, "demand") == [{"t": 0.0296}, {"t": 0.0005}]
    assert column(imported, "service") == [300, 360]


def test_a_customer_called_total_is_no_total():
    table = "Customer,lat,lon\nEsso,53.8,-1.5\nShell,53.7,-1.4\nTotal,53.9,-1.6"

    assert column(read(table, **USUAL), "id") == ["Esso", "Shell", "Total"]


def test_a_shipment_takes_one_row_or_two():
    two_rows = "Ref,Type,lat,lon,weight\nA,Pickup,53.80,-1.55,5\nA,Dropoff,53.85,-1.6,5"
    shipment = {"id": "A", "amount": 5} | {
        "pickup": {"location": {"lat": 53.8, "lon": -1.55}},
        "dropoff": {"location": {"lat": 53.85, "lon": -1.6}},
    }

    assert case("pd_cols.csv").document["shipments"] == [shipment]
    assert read(two_rows, **USUAL).document["shipments"] == [shipment]


def test_rules_that_fit_in_a_cell():
    order = row("Priority;setup (min);late.cost;late.max;goods;max_visits", "80;2;1;10 min;food;2")
    fleet = "id,lat,lon,shift,max_stops,rest.duration (min),rest.max_driving\n"
    fleet += "van,53,-1,6:00-10:00; 14:00-18:00,9,45,4:30"
    problem = read("id,lat,lon,same_route\na,53,-1,r\nb,53,-1,r", fleet).document

    assert (order["priority"], order["setup"], order["max_visits"]) == (80, 120, 2)
    assert order["late"] == {"cost": 1, "max": 600}
    assert problem["vehicles"][0]["shifts"] == hours((6, 10), (14, 18))
    assert problem["vehicles"][0]["rest"] == {"duration": 2700, "max_driving": 16_200}
    assert problem["relations"] == [{"type": "same_route", "orders": ["a", "b"]}]


def test_columns_override_the_guess():
    columns = {
        "Latest at": "window_end",
        "Amount": "details",
        "Stop mins": "service",
        "x": "ignore",
    }

    order = row("Latest at;Amount;Stop mins;x", "11:00;7;5;1", columns=columns)

    assert (order["windows"], order["service"]) == (hours((0, 11)), 300)
    assert (order["details"], order.get("demand")) == ({"Amount": "7"}, None)


@pytest.mark.parametrize(
    ("columns", "says"),
    [({"qyt": "demand"}, "Did you mean 'qty'"), ({"qty": "demnd"}, "'demand'"), ("[]", "JSON")],
)
def test_a_wrong_choice_of_columns_says_what_to_change(columns, says):
    fault = refusal("lat,lon,qty\n53.8,-1.5,1", **USUAL, columns=columns)

    assert (fault.pointer, says in fault.message) == ("/columns", True)


def test_the_likely_code_pages_are_offered_with_what_they_read():
    content = (CASES / "cp1251_one_name.csv").read_bytes()

    assert (
        likely_encodings(content)["cp1251"] == content.decode("cp1251").split("\n")[1].split(",")[0]
    )
