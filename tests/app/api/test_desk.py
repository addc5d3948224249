"""Previews, address look-ups, edits and drivers' sheets, over HTTP."""

import csv
import io
import json
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook

from app.geocoding import FileMemory, Geocoder, GeocoderUnavailableError
from app.settings import GeocodingSettings
from solvers.registry import KINDS
from tests.support.dispatching import AddressServer
from tests.support.loopback import Reply
from tests.support.service import Service

CASES = Path(__file__).parents[1] / "formats" / "cases"
FLEET = {"depot": "53.78,-1.53", "capacity": "900", "shift": "7:00-16:00"}
NASTY = '=HYPERLINK("x")<script>&\x01'
PLACES = {
    "1 Mill Lane, Leeds": [(53.8, -1.55, 30)],
    "7 Park Row, Leeds": [(53.79, -1.54, 26)],
    "3 High Street, Leeds": [(53.7, -1.5, 30), (53.9, -1.4, 30)],
}


def preview(client, table, **options):
    return client.post("/v1/import/preview", params=FLEET | options, content=table).json()


def sheets(client, job, form, **query):
    path = f"/v1/jobs/{job['id']}/plan"
    return client.get(path, params={"format": form, **query}).raise_for_status()


def test_a_preview_shows_each_column_and_every_fault(client):
    table = "Ref,Lat,Lon,Weight (kg),Service,Tel\na,53.8,-1.5,x1,5,0113\nb,0,0,7,5,"

    answer = preview(client, table)

    columns = [(c["field"], c["unit"], c["samples"]) for c in answer["tables"][0]["columns"]]
    assert columns[3:] == [
        ("demand", "kg", ["x1", "7"]),
        ("service", "s", ["5"]),
        ("details", None, ["0113"]),
    ]
    assert [fault["pointer"][:13] for fault in answer["faults"]] == [
        "orders, row 2",
        "orders, row 3",
    ]
    assert "read as seconds" in answer["warnings"][0]["message"]
    assert [point["status"] for point in answer["points"]] == ["given", "doubtful", "given"]
    assert answer["orders"] is None


def test_a_table_of_unknown_headers_can_be_mapped_from_its_preview(client):
    table, columns = "Szélesség;Hosszúság\n53,8;-1,5", {"Szélesség": "lat", "Hosszúság": "lon"}

    unmapped = preview(client, table, format="csv")

    assert [column["header"] for column in unmapped["tables"][0]["columns"]] == list(columns)
    assert preview(client, table, columns=json.dumps(columns))["orders"] == 1


def test_addresses_are_looked_up_once_at_the_servers_pace_and_pins_mend_the_rest(tmp_path):
    streets = ("1 Mill Lane", "7 Park Row", "3 High Street", "9 Nowhere", "1 Mill Lane")
    table = "Street,City\n" + "".join(f"{street},Leeds\n" for street in streets)
    with AddressServer(PLACES) as server:
        settings = {"nominatim_url": server.url, "nominatim_interval": 0.1}
        with Service(tmp_path, workers=0, max_delivery_orders=5, **settings) as service:
            client = service.client
            while (answer := preview(client, table))["pending"]:
                pass
            pinned = FLEET | {"pins": '{"5": [53.81, -1.56]}'}
            job = client.post("/v1/jobs/import", params=pinned, content=table).json()
            orders = client.get(f"/v1/jobs/{job['id']}/problem").json()["orders"]
            too_long = preview(client, table + "2 New Road,Leeds\n" * 50)

    statuses = [point["status"] for point in answer["points"]]
    assert statuses[:5] == ["found", "vague", "vague", "missing", "found"]
    assert [fault["pointer"] for fault in answer["faults"]] == ["orders, row 5"]
    vague = [each["message"][:13] for each in job["warnings"] if each["code"] == "vague_address"]
    assert vague == ["orders, row 3", "orders, row 4"]
    assert [order["location"]["lat"] for order in orders] == [53.8, 53.79, 53.7, 53.81, 53.8]
    assert "at most 5 orders" in too_long["faults"][0]["message"]
    assert len({query for query, _ in server.asked}) == 4
    assert server.requests[0].headers["user-agent"].startswith("Routebound/")


def test_commands_keep_addresses_in_a_file_and_take_turns_through_it(tmp_path):
    with AddressServer(PLACES, Reply(429)) as server:
        settings = GeocodingSettings(nominatim_url=server.url, nominatim_interval=0.05)
        locate = Geocoder(settings, FileMemory(tmp_path / "addresses.db"), seconds=60)
        with pytest.raises(GeocoderUnavailableError, match="429"):
            locate(list(PLACES))
        began = time.time()
        first, again = locate(list(PLACES)), locate(list(PLACES))

    assert first == again
    assert len(server.asked) == len(PLACES)
    assert server.asked[-1][1] - began >= 0.05 * (len(PLACES) - 1)


@pytest.fixture(scope="module")
def job(service):
    problem = json.loads(json.dumps(KINDS["delivery"].example))
    problem["orders"][1]["details"] = {"name": NASTY, "phone": "javascript:alert(1)", NASTY: NASTY}
    problem["orders"][0]["details"] = {"phone": "+31 30 123"}
    problem["vehicles"][0] |= {"id": "van/[1]", "details": {"driver": NASTY}}
    return service.client.solved(problem)


def test_details_stay_text_in_every_sheet(client, job):
    text = NASTY.replace("\x01", " ")
    rows = list(csv.DictReader(io.StringIO(sheets(client, job, "csv").text, newline="")))
    book = load_workbook(io.BytesIO(sheets(client, job, "xlsx").content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    page = sheets(client, job, "html")
    gpx = ElementTree.fromstring(sheets(client, job, "gpx").content)

    assert [row["details.name"] for row in rows if row["order"] == "o2"] == ["'" + NASTY]
    assert {cell.data_type for cell in cells if cell.value == text} == {"s"}
    assert "<script" not in page.text
    assert 'href="javascript' not in page.text
    assert 'href="tel:+3130123"' in page.text
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert f"{text} (o2)" in [name.text for name in gpx.iterfind(".//{*}rtept/{*}name")]


def test_one_drivers_sheet_has_windows_and_kilometres(client, job):
    (route,) = [r for r in job["plan"]["routes"] if any(s.get("order") == "o2" for s in r["stops"])]
    whose = {"vehicle": route["vehicle"], "unit": route["unit"]}

    rows = list(csv.DictReader(io.StringIO(sheets(client, job, "csv", **whose).text, newline="")))

    assert len(rows) == len(route["stops"])
    assert [row["windows"] for row in rows if row["order"] == "o2"] == ["by 00:30"]
    assert sum(float(row["km"] or 0) for row in rows) == pytest.approx(
        route["distance"] / 1e3, abs=0.2
    )
    assert sheets(client, job, "json", **whose).json() == {"routes": [route]}
    assert client.get(f"/v1/jobs/{job['id']}/plan?vehicle=bike").status_code == 422


@pytest.mark.parametrize(
    ("name", "options", "times"),
    [
        ("night_clock.csv", {"shift": "19:00-4:00"}, {"b": "02:00"}),
        (
            "dst_sheet.csv",
            {"shift": "22:00-30:00", "date": "2026-03-28", "timezone": "Europe/Amsterdam"},
            {"bakery": "04:00", "start": "03:54"},
        ),
    ],
)
def test_sheets_tell_the_local_time_of_night(client, name, options, times):
    query = options | {"depot": "52.08,5.12", "wait": 60}
    job = client.post("/v1/jobs/import", params=query, content=(CASES / name).read_bytes()).json()

    rows = csv.DictReader(io.StringIO(sheets(client, job, "csv").text.lstrip("\ufeff")))

    assert times.items() <= {row["order"] or row["type"]: row["time"] for row in rows}.items()
    assert job["plan"]["unassigned"] == []


def test_an_edit_is_judged_and_can_be_kept_as_it_is(client, job):
    def route(unit, *orders):
        return {"vehicle": "van/[1]", "unit": unit, "stops": [{"order": order} for order in orders]}

    path, dearer = f"/v1/jobs/{job['id']}", [route(1, "o1"), route(2, "o2", "o3")]
    overloaded = client.post(
        f"{path}/check", json={"routes": [route(1, "o2", "o1", "o3"), route(2)]}
    )
    report = client.post(f"{path}/check", json={"routes": dearer}).json()
    body = {"routes": dearer, "options": {"iteration_limit": 0}}
    kept = client.post(f"{path}/replan?wait=60", json=body).json()
    again = client.post(f"/v1/jobs/{kept['id']}/replan?wait=60", json={}).json()

    assert [(v["rule"], v["route"]) for v in overloaded.json()["violations"]] == [("capacity", 0)]
    assert kept["objective"] == pytest.approx(report["objective"])
    assert kept["objective"] > job["objective"] + 1
    assert again["objective"] == pytest.approx(job["objective"])
    too_heavy = body | {"routes": [route(1, "o2", "o1", "o3"), route(2)]}
    assert "above the limit" in client.post(f"{path}/replan", json=too_heavy).json()["detail"]
    unknown = client.post(f"{path}/replan", json={"routes": [route(1, "o9")]}).json()
    assert unknown["errors"][0]["pointer"] == "/routes/0/stops/0/order"


def test_suggestions_on_roads(equipped):
    def order(name, lat):
        return {"id": name, "location": {"lat": lat, "lon": 5.01}}

    van = {"id": "van", "start": {"lat": 52, "lon": 5}, "open": True}
    problem = {"travel": {"type": "road"}, "vehicles": [van], "orders": [order("a", 52.01)]}
    path = f"/v1/jobs/{equipped.keyed.solved(problem)['id']}/suggest"

    (found,) = equipped.keyed.post(path, json={"order": order("b", 52.02)}).json()["suggestions"]

    assert (found["vehicle"], found["unit"], found["after"]) == ("van", 1, "a")
    assert equipped.client.post(path, json={"order": order("b", 52.02)}).status_code == 401
