"""Tables as xlsx, and workbooks built to exhaust memory."""

import csv
import datetime as dt
import re

import pytest

from app.formats import Context, read_problem
from solvers.core.errors import InputError
from tests.support.files import SHEET, read, refusal, repacked, sample, workbook

SMALL = workbook(orders=[["id", "x", "y"], [1001, 3, 4]])


def typed_rows(name):
    def typed(cell):
        if re.fullmatch(r"\d\d:\d\d", cell):
            return dt.time.fromisoformat(cell)
        return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None

    return [list(map(typed, row)) for row in csv.reader(sample(name).decode().splitlines())]


def test_one_workbook_holds_both_tables_in_any_order():
    orders = [["Monday"], [], *typed_rows("orders.csv")]
    book = workbook(Notes=[["Call first"]], Fleet=typed_rows("vehicles.csv"), Stops=orders)

    imported = read(book)

    assert imported.document == read(sample("orders.csv"), sample("vehicles.csv")).document
    assert [each.message for each in imported.warnings] == ["These sheets were not used: 'Notes'."]


def test_a_workbook_of_orders_goes_with_vehicles_as_csv():
    imported = read(workbook(Stops=typed_rows("orders.csv")), sample("vehicles.csv"))

    assert [vehicle["id"] for vehicle in imported.document["vehicles"]] == ["van", "bike"]


def test_numeric_ids_dates_and_durations():
    row = [1001, 52, 5, dt.datetime(2026, 7, 1, 8, 30), dt.timedelta(minutes=5)]
    book = workbook(orders=[["id", "lat", "lon", "release", "service"], row])
    day = {"date": "2026-07-01", "timezone": "Europe/Amsterdam", "shift": "7:00-17:00"}

    (order,) = read(book, depot="52,5", **day).document["orders"]

    assert (order["id"], order["service"]) == ("1001", 300)
    assert order["release"] == "2026-07-01T08:30:00+02:00"


def test_a_formula_with_no_saved_value_is_not_taken_for_an_empty_cell():
    fault = refusal(workbook(orders=[["x", "y", "qty"], [3, 4, "=A2*2"]]), depot="0,0")

    assert fault.pointer == "orders, row 2, column C"


def test_a_workbook_that_unpacks_past_the_limit_is_refused_unread():
    bomb = repacked(SMALL, SHEET, lambda _: b"not even XML " * 100_000)

    with pytest.raises(InputError, match="unpacks to over 1,000,000 bytes"):
        read_problem(bomb, context=Context(max_bytes=1_000_000))


def test_entities_are_not_expanded():
    def with_entity(sheet):
        body = sheet[sheet.index(b"<worksheet") :].replace(b"<v>3</v>", b"<v>&three;</v>")
        return b'<!DOCTYPE worksheet [<!ENTITY three "3">]>' + body

    assert "not a readable" in refusal(repacked(SMALL, SHEET, with_entity), depot="0,0").message


@pytest.mark.parametrize(
    "rows",
    [
        b'<row r="2000000000"><c r="A2000000000"><v>1</v></c></row>',
        b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (row, row) for row in range(3, 1_000)),
    ],
    ids=["far row", "far columns"],
)
def test_a_few_bytes_cannot_declare_endless_empty_cells(rows):
    bomb = repacked(
        SMALL, SHEET, lambda part: part.replace(b"</sheetData>", rows + b"</sheetData>")
    )

    assert "too many cells" in refusal(bomb, depot="0,0").message


@pytest.mark.parametrize(
    ("content", "says"),
    [(b"\xd0\xcf\x11\xe0" + bytes(60), "xls file"), (SMALL[:500], "not a readable")],
    ids=["xls", "cut off"],
)
def test_other_files_say_how_to_save_them(content, says):
    assert says in refusal(content, depot="0,0").message
