"""The planner page in a browser, against the real service."""

import json
import re

import pytest

from app.web.examples import EXAMPLES, find_examples
from solvers.registry import KINDS
from tests.support.equipped import API_KEY
from tests.support.loopback import Server
from tests.support.service import Service, eventually, scattered

expect = pytest.importorskip("playwright.sync_api").expect

AN_HOUR = "3600"
DROP = """(files) => {
    const dataTransfer = new DataTransfer();
    for (const name in files) dataTransfer.items.add(new File([files[name]], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
# Keeps the number of points in the longest line that is drawn on any canvas.
WATCH_LINES = """
    window.longestLine = 0;
    const pen = CanvasRenderingContext2D.prototype, { beginPath, lineTo } = pen;
    pen.beginPath = function () { this.points = 0; beginPath.call(this); };
    pen.lineTo = function (x, y) {
        longestLine = Math.max(longestLine, ++this.points);
        lineTo.call(this, x, y);
    };
"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def open_planner(page, service, job_id=""):
    page.goto(f"{service.url}/#{job_id}")


def plan_files(page, files, **fields):
    page.evaluate(DROP, files)
    for name, value in fields.items():
        page.fill(f"[name={name}]", value)
    button(page, "Plan routes").click()


def shown_job(page, client):
    page.wait_for_url(re.compile(r"#\w+"))
    return client.job(page.url.partition("#")[2])


def enter_key(page, key):
    page.get_by_label("Secret").fill(key)
    button(page, "Use this key").click()


def download(page, label):
    button(page, "Download").click()
    with page.expect_download() as started:
        button(page, label).click()
    return started.value


def test_each_example_is_solved_and_drawn_with_nothing_but_the_service(page, service):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    open_planner(page, service)
    page.fill("[name=time_limit]", "0.3")

    for example in find_examples():
        page.get_by_label("Example").select_option(label=example.title)
        expect(page.locator("[name=method] option")).to_have_count(len(KINDS[example.kind].methods))
        button(page, "Plan routes").click()

        expect(page.locator(".heading h1")).to_have_text(example.title)
        expect(button(page, "Delete")).to_be_visible()
        job = shown_job(page, service.client)
        assert (job["kind"], job["status"]) == (example.kind, "succeeded")
        expect(page.locator("button.timeline-row")).to_have_count(len(job["plan"]["routes"]))
        expect(page.locator(".chart path.objective")).to_be_attached()
        expect(page.locator("#recent [aria-current]")).to_contain_text(example.title)
    assert [url for url in requests if not url.startswith(service.url)] == []


def test_a_running_job_is_redrawn_until_it_is_stopped_with_its_best_plan(page, service):
    open_planner(page, service)
    cost = page.locator(".figure .value").first

    plan_files(page, {"day.json": json.dumps(scattered(400))}, time_limit=AN_HOUR)
    expect(page.locator(".chart path.bound")).to_be_attached()
    expect(page.locator("button.timeline-row").first).to_be_visible()
    expect(page.locator(".verdict")).to_have_text("Solving")
    button(page, "Stop and keep the best").click()

    expect(page.locator(".verdict")).to_have_text("Stopped")
    objective = shown_job(page, service.client)["objective"]
    assert float(cost.inner_text().replace(",", "")) == pytest.approx(objective, abs=0.5)


def test_two_tables_are_told_apart_and_the_plan_can_be_downloaded_and_deleted(page, service):
    open_planner(page, service)
    tables = {name: (EXAMPLES / name).read_text() for name in ("vehicles.csv", "orders.csv")}

    plan_files(page, tables, time_limit="0.3")

    expect(button(page, "Delete")).to_be_visible()
    job = shown_job(page, service.client)
    plan, sheet = download(page, "Plan (JSON)"), download(page, "Drivers' sheet (CSV)")
    assert json.loads(plan.path().read_bytes()) == job["plan"]
    assert sheet.suggested_filename == "orders.drivers.csv"
    assert b"Bakery Oudegracht" in sheet.path().read_bytes()

    page.once("dialog", lambda dialog: dialog.accept())
    button(page, "Delete").click()
    expect(page.locator("#welcome")).to_be_visible()
    assert service.client.get(f"/v1/jobs/{job['id']}").status_code == 404


def test_a_faulty_cell_is_pointed_out_and_markup_stays_text(page, service):
    name = "<b>Café & co"
    table = f"id,lat,lon,qty\n{name},52.1,5.1,%s\n"
    open_planner(page, service)

    plan_files(page, {name + ".csv": table % "<b>"}, depot="52, 5", vehicle_count="2", capacity="5")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("row 2.*qty.*<b>"))
    plan_files(page, {name + ".csv": table % 9}, depot="nowhere")
    expect(page.get_by_role("alert")).to_contain_text("Depot No row has the id 'nowhere'")
    page.fill("[name=depot]", "52, 5")
    plan_files(page, {name + ".csv": table % 9})

    expect(page.locator(".heading p")).to_contain_text("2 vehicles")
    expect(page.locator(".panel .headline")).to_have_text(f"{name}Capacity")
    expect(page.locator("#recent [aria-current]")).to_contain_text(name)
    assert page.locator("b").count() == 0


def test_a_replan_by_road_is_shown_once_the_right_key_is_given(page, equipped):
    def order(number):
        return {"id": f"o{number}", "location": {"lat": 52 + number / 100, "lon": 5.01}}

    van = {"id": "van", "start": {"lat": 52, "lon": 5}}
    problem = {"travel": {"type": "road"}, "vehicles": [van], "orders": [*map(order, range(1, 7))]}
    parent = equipped.keyed.solved(problem, time_limit=30)["id"]
    changes = {"now": 1, "orders": {"add": [order(7)]}}
    replan = equipped.keyed.post(f"/v1/jobs/{parent}/replan?wait=60", json=changes).json()
    page.add_init_script(WATCH_LINES)
    open_planner(page, equipped, replan["id"])

    enter_key(page, "mistyped")
    expect(page.locator("#key-reason")).to_have_text("That key was not accepted.")
    enter_key(page, API_KEY)

    expect(page.locator(".panel .headline").first).to_have_text("o7Added")
    stops = len(replan["plan"]["routes"][0]["stops"])
    eventually(lambda: page.evaluate("longestLine") > stops)  # only a road has more corners
    assert b"LineString" in download(page, "Map (GeoJSON)").path().read_bytes()
    page.get_by_role("link", name="Earlier plan").click()
    expect(page.locator(".heading p")).to_contain_text("Delivery · 6 orders")


def test_a_job_that_is_gone_says_so(page, service):
    open_planner(page, service, "0123")

    expect(page.get_by_role("alert")).to_contain_text("no such job")


def test_a_queued_job_is_drawn_over_the_operators_tiles(page, tmp_path):
    with Server() as tiles:
        settings = {"map_tiles": tiles.url + "/{z}/{x}/{y}.png", "map_credit": "© Survey"}
        with Service(tmp_path, workers=0, **settings) as service:
            open_planner(page, service, service.client.submit(KINDS["covering_tour"].example))

            expect(page.locator(".verdict")).to_have_text("Queued")
            expect(page.locator(".map-note")).to_contain_text("© Survey")
            zoom, x, _ = map(int, re.findall(r"\d+", eventually(lambda: tiles.requests)[0].path))
            assert 360 * x / 2**zoom - 180 == pytest.approx(5, abs=0.5)
            policy = service.client.get("/").headers["Content-Security-Policy"].split("; ")
            assert [rule for rule in policy if tiles.url in rule] == [f"img-src 'self' {tiles.url}"]


def test_streets_are_fetched_only_once_asked_for_and_jobs_can_be_found(page, tmp_path):
    with (
        Server() as tiles,
        Service(tmp_path, workers=0, street_tiles=tiles.url + "/{z}/{x}/{y}") as service,
    ):
        for name in ("Monday", "Tuesday"):
            body = {"problem": KINDS["delivery"].example, "metadata": {"name": name}}
            job = service.client.post("/v1/jobs", json=body).json()
        open_planner(page, service, job["id"])
        page.locator(".legend li").first.wait_for()
        assert tiles.requests == []

        button(page, "Streets").click()
        eventually(lambda: tiles.requests)
        page.get_by_label("Find a plan by name").fill("mon")
        expect(page.locator("#recent strong")).to_have_text(["Monday"])
        page.get_by_label("Find a plan by day").fill("2001-01-01")
        expect(page.locator("#recent")).to_have_text("None found.")
