"""A plan as a driver's sheet and as GeoJSON."""

import csv
import io

import pytest

from app.formats.geojson import plan_geojson
from app.formats.sheets.flat import driver_sheet
from solvers.core.errors import InputError

HUB = {"location": "hub", "lat": 52.0, "lon": -5.0}


def plan(order="a"):
    served = {"type": "order", "order": order, "location": "shop", "lat": 52.5, "lon": -5.5}
    stops = [
        {"type": "start", **HUB, "departure": 28_800.0, "load": {"kg": 9.0}},
        served | {"arrival": 30_000.50123, "start": 30_600.0, "quantity": {"kg": 9.0}},
        {"type": "break", "id": "lunch", "start": 43_200.0},
        {"type": "end", **HUB, "departure": 46_800.0},
    ]
    return {
        "routes": [{"vehicle": "van", "unit": 1, "distance": 41.2, "stops": stops}],
        "unassigned": [{"order": "z", "reason": "capacity", "detail": "Too heavy."}],
    }


def rows(sheet):
    return list(csv.DictReader(io.StringIO(sheet, newline="")))


def test_the_sheet_has_a_row_for_each_stop_and_each_order_left_out():
    sheet = rows(driver_sheet(plan()))

    assert [(row["type"], row["time"], row["note"]) for row in sheet] == [
        ("start", "08:00", ""),
        ("order", "08:30", ""),
        ("break", "12:00", "lunch"),
        ("end", "13:00", ""),
        ("unassigned", "", "Too heavy."),
    ]
    assert (sheet[1]["quantity.kg"], sheet[1]["lon"]) == ("9", "-5.5")
    assert sheet[1]["arrival"] == "30000.5"
    assert "period" not in sheet[0]


@pytest.mark.parametrize("order", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1"])
def test_text_that_looks_like_a_formula_stays_text(order):
    assert rows(driver_sheet(plan(order)))[1]["order"] == "'" + order


def test_a_sheet_with_accents_declares_its_encoding():
    assert driver_sheet(plan("Café")).startswith("\ufeffvehicle,")
    assert driver_sheet({"routes": []}).startswith("vehicle,")


def test_geojson_is_longitude_first_and_keeps_what_has_no_place():
    line, *points = plan_geojson(plan())["features"]

    assert line["geometry"]["coordinates"] == [[-5, 52], [-5.5, 52.5], [-5, 52]]
    assert line["properties"] == {"type": "route", "vehicle": "van", "unit": 1, "distance": 41.2}
    unplaced = [each["properties"]["type"] for each in points if each["geometry"] is None]
    assert unplaced == ["break", "unassigned"]


def test_geojson_follows_given_roads():
    road = [[-5, 52], [-5.2, 52.1], [-5.5, 52.5], [-5, 52]]

    assert plan_geojson(plan(), [road])["features"][0]["geometry"]["coordinates"] == road


def test_geojson_needs_coordinates():
    route = {"vehicle": "van", "stops": [{"type": "start", "location": "hub"}]}

    with pytest.raises(InputError, match="needs coordinates"):
        plan_geojson({"routes": [route]})
