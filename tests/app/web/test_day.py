"""A dispatcher's whole day on the planner page. `SCREENSHOTS=folder` keeps each step."""

import os
import re
from pathlib import Path

import pytest

from tests.support.dispatching import DEPOT, export

expect = pytest.importorskip("playwright.sync_api").expect

ORDERS = int(os.environ.get("ORDERS_IN_SCREENSHOTS", 24))
MARKUP = "<img src=x onerror=alert(1)>"
DESKTOP, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def picture(page, name):
    """Also fails if the page is wider than a phone."""
    folder = os.environ.get("SCREENSHOTS")
    for width, size in (("phone", PHONE), ("desktop", DESKTOP)):
        page.set_viewport_size(size)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], name
        if folder:
            page.screenshot(path=Path(folder, f"{name}-{width}.png"), full_page=width == "phone")


def upload(page, table):
    file = {"name": "monday.csv", "mimeType": "text/csv", "buffer": table.encode()}
    page.set_input_files("[name=files]", file)
    fleet = {"depot": DEPOT, "vehicle_count": "8", "capacity": "kg=900", "shift": "7:00-16:00"}
    for name, value in fleet.items():
        page.fill(f"[name={name}]", value)
    page.fill("[name=time_limit]", "2")


def next_job(page, client, click):
    """The job that a click leads to, once it can be edited."""
    before = page.url
    click.click()
    page.wait_for_url(lambda url: url != before)
    job = client.ended(page.url.partition("#")[2])
    expect(page.locator(f"#recent [aria-current][href$='{job['id']}']")).to_be_attached()
    expect(button(page, "Rush order")).to_be_visible()
    return job


def drivers(job):
    routes = job["plan"]["routes"]
    return {s["order"]: r["unit"] for r in routes for s in r["stops"] if "order" in s}


def drag(page, source, target):
    source.hover()
    page.mouse.down()
    target.hover()
    page.mouse.up()


def test_a_whole_day(page, service):
    client, requests = service.client, []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(service.url)
    picture(page, "welcome")
    table = export(ORDERS) + f"\nSO-0,{MARKUP},1 Mill Lane,,0,0,20,8,15:00,"

    # Upload, remap a column, and give the row at 0, 0 its place.
    upload(page, table)
    expect(page.locator(".findings")).to_contain_text(re.compile(f"row {ORDERS + 2}.*Atlantic"))
    page.get_by_label("Meaning of Latest drop").select_option("window_end")
    expect(page.get_by_label("Meaning of Latest drop")).to_contain_text("As guessed")
    picture(page, "preview")
    button(page, "Place pin").click()
    page.locator("#preview .map > canvas").click(position={"x": 200, "y": 250})
    first = next_job(page, client, button(page, "Plan these orders"))
    problem = client.get(f"/v1/jobs/{first['id']}/problem").json()
    assert all(order["windows"] for order in problem["orders"])
    assert problem["orders"][-1]["location"]["lat"] == pytest.approx(53.8, abs=0.1)
    expect(page.locator(".figure .value").first).to_contain_text("km")

    # Drag an order to another van, undo that, and do it again.
    page.get_by_label("Find an order or customer").fill("img src")
    stop, home = page.locator(".stop[data-key='SO-0']"), drivers(first)["SO-0"]
    other = next(unit for unit in drivers(first).values() if unit != home)
    van = page.locator(".timeline-row .name", has_text=f"vehicle {other}")
    drag(page, stop, van)
    expect(page.locator(".panel .lead")).to_contain_text(f"vehicle {other}")
    expect(page.locator(".desk [role=status]")).to_contain_text(re.compile(r"Not saved.* k?m"))
    button(page, "Undo").click()
    expect(stop).to_have_count(0)
    page.get_by_label("Find an order or customer").fill("SO-0")
    drag(page, stop, van)
    expect(page.locator(".verdict")).to_have_text("Edited")

    # Lock it there, and have the rest planned again.
    button(page, "Lock order").click()
    expect(stop).to_contain_text("Locked")
    picture(page, "edited")
    button(page, "Re-optimise").click()
    locked = next_job(page, client, button(page, "Plan again"))
    assert drivers(locked)["SO-0"] == other
    expect(page.locator(".panel")).to_contain_text(f"{MARKUP} (SO-0)Reassigned")

    # A rush order goes where it is suggested, and nothing else changes its van.
    button(page, "Rush order").click()
    for label, text in {"Customer": "Late Larder", "Where": "53.81, -1.5"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_label("Time now").fill("8:00")
    page.get_by_label("Not after").fill("14:00")
    button(page, "Suggest places").click()
    offer = page.locator(".option").first
    unit = int(re.match(r"vehicle (\d+) at \d\d:\d\d", offer.inner_text())[1])
    picture(page, "rush")
    rushed = next_job(page, client, offer)
    assert drivers(rushed) == drivers(locked) | {"rush": unit}
    assert client.get(f"/v1/jobs/{rushed['id']}/problem").json()["past"]["now"] == 8 * 3600

    # Now that the vans have left, their goods stay aboard.
    page.locator(".timeline-row .name", has_text=f"vehicle {home}").click()
    page.locator(".stop:has(.grip):not([data-key=rush])").last.click()
    page.get_by_label("Move to").select_option(label=f"vehicle {other}")
    expect(page.get_by_label("Broken rules")).to_contain_text("aboard another vehicle")
    page.keyboard.press("Control+z")

    button(page, "Compare").click()
    expect(page.locator("dialog .output")).to_contain_text("1 order with another driver")
    picture(page, "compare")
    button(page, "Close").click()

    with page.expect_popup() as opened:
        button(page, "Print sheets").click()
    sheets = opened.value
    expect(sheets.locator("section")).to_have_count(len(rushed["plan"]["routes"]))
    expect(sheets.locator("li", has_text="Late Larder")).to_contain_text("by 14:00")
    expect(sheets.locator("h2", has_text=MARKUP)).to_be_visible()
    expect(sheets.locator("section").last).to_have_css("break-before", "page")
    assert sheets.locator("img").count() == page.locator("main img").count() == 0
    picture(sheets, "sheets")
    sheets.close()

    # Tomorrow's export has the same headers, and is read as today's was.
    upload(page, export(3, seed=1))
    expect(page.get_by_label("Meaning of Latest drop")).to_have_value("window_end")
    assert [url for url in requests if service.url not in url] == []


def test_edits_show_broken_rules_and_orders_and_vans_can_be_taken_out(page, service):
    def order(name, lat, **fields):
        return {"id": name, "location": {"lat": lat, "lon": 5}, "service": 600, **fields}

    at = "2026-03-29T{}:00+02:00".format
    van = {"id": "van", "count": 2, "start": {"lat": 52, "lon": 5}, "capacity": 10}
    van["shift"] = ["2026-03-28T22:00:00+01:00", at("09:00")]
    orders = [
        order("a", 52.1, demand=6, windows=[[at("04:00"), at("04:00")]]),
        order("b", 52.2, windows=[[at("05:00"), at("06:00")]]),
        order("c", 51.9, demand=6, windows=[[at("07:00"), at("08:00")]]),
        order("huge", 52.1, demand=99),
    ]
    problem = {"timezone": "Europe/Amsterdam", "vehicles": [van], "orders": orders}
    page.goto(f"{service.url}/#{service.client.solved(problem, time_limit=1)['id']}")
    expect(page.locator(".verdict")).to_have_text("3 of 4 planned")
    expect(button(page, "Rush order")).to_be_visible()
    find, a, b = (
        page.get_by_label("Find an order"),
        *(page.locator(f".stop[data-key={x}]") for x in "ab"),
    )

    find.fill("a")
    expect(a).to_contain_text("Mar 29 04:00")  # in summer time, which began during the shift
    drag(page, a, page.locator(".stop").last)
    expect(page.get_by_label("Broken rules")).to_contain_text(
        re.compile(r"a It starts 1 h \d+ min")
    )
    expect(button(page, "Save")).to_be_disabled()
    button(page, "Undo").click()

    b.click()
    page.get_by_label("Move to").select_option(index=1)
    saved = next_job(page, service.client, button(page, "Save"))
    assert drivers(saved)["b"] == drivers(saved)["c"]

    find.fill("b")
    button(page, "Cancel order").click()
    page.get_by_label("Time now").fill("3:30")
    cancelled = next_job(page, service.client, button(page, "Cancel this order"))
    past = service.client.get(f"/v1/jobs/{cancelled['id']}/problem").json()["past"]
    assert (drivers(cancelled).keys(), past["now"][:16]) == ({"a", "c"}, "2026-03-29T01:30")

    find.fill("c")
    button(page, "Take out").click()
    last = next_job(page, service.client, button(page, "Take it out"))
    assert drivers(cancelled)["c"] not in drivers(last).values()
