"""What a dispatcher waits for, and how much of a plan one change disturbs."""

import shutil
import time
from collections.abc import Callable
from statistics import median
from typing import Any

from benchmarks.days import day
from benchmarks.service.rig import TARGETS, Table, await_plan, fresh_service
from tests.support.dispatching import DEPOT, export
from tests.support.service import Client, Json

_REPEATS = 5
_TEN_MINUTES_OF_DRIVING = 40_000 / 6  # metres, at the default 40 km/h
# From the release of the pointer until the frame after the new times are in the page.
_TIME_THE_DROP = """() => {
    window.dropTime = new Promise((resolve) => {
        addEventListener("pointerup", ({ timeStamp }) => {
            const painted = () => setTimeout(() => resolve(performance.now() - timeStamp));
            const watcher = new MutationObserver(() => requestAnimationFrame(painted));
            watcher.observe(document.querySelector(".desk"), { childList: true });
        }, { once: true });
    });
}"""


def a_dispatchers_waits() -> Table:
    """A grocery day of 1,000 orders, and a table of 120. Of five tries: median (worst)."""
    yield TARGETS
    with fresh_service(workers=1, preload_kinds="delivery") as service:
        client, problem = service.client, day("grocery", 1_000, seed=1)
        job = client.solved(problem, time_limit=3, method="heuristic")
        path = f"/v1/jobs/{job['id']}"
        rush = [order | {"id": "rush"} for order in problem["orders"][:_REPEATS]]

        def suggest(order: Json) -> None:
            answer = client.post(f"{path}/suggest", json={"order": order}).raise_for_status()
            assert answer.json()["suggestions"], "an answer with no place proves nothing"

        yield (
            "`suggest` on a plan of 1,000 orders",
            _spread([_ms(suggest, o) for o in rush]),
            "200 ms",
        )
        yield "A drag, to new times on screen", _drags(f"{service.url}/#{job['id']}"), "300 ms"
        yield (
            "Other orders that move when one of 120 is pinned",
            _moved_by_pins(client),
            "at most 5",
        )
        waits = [_first_plan_of_replan(client, path, order) for order in rush]
        yield "Replan of 1,000 orders, to its first plan", _spread(waits), "1,000 ms"


def _ms(action: Callable[[Any], object], argument: object) -> float:
    began = time.monotonic()
    action(argument)
    return 1000 * (time.monotonic() - began)


def _spread(milliseconds: list[float]) -> str:
    return f"{median(milliseconds):,.0f} ms ({max(milliseconds):,.0f} ms)"


def _drags(url: str) -> str:
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        return "not measured: Chromium is not on PATH"
    with sync_playwright() as driver:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        browser = driver.chromium.launch(executable_path=program, args=flags)
        page, times = browser.new_page(viewport={"width": 1440, "height": 900}), []
        with page.expect_response("**/check"):
            page.goto(url)
        for number in range(1, _REPEATS + 1):
            page.locator(".stop:has(.grip)").nth(1).hover()
            page.mouse.down()
            page.locator(".timeline-row .name").nth(number).hover()
            page.evaluate(_TIME_THE_DROP)
            page.mouse.up()
            times.append(page.evaluate("dropTime"))
        browser.close()
    return _spread(times)


def _moved_by_pins(client: Client) -> str:
    """Each time, another order is locked to the van after its own."""
    fleet = {"depot": DEPOT, "vehicle_count": 8, "capacity": "900", "shift": "7:00-16:00"}
    query: Json = fleet | {"columns": '{"Latest drop": "window_end"}', "time_limit": 3, "wait": 60}
    job = (
        client.post("/v1/jobs/import", params=query, content=export(120)).raise_for_status().json()
    )
    routes, counts = job["plan"]["routes"], []
    for route, other in list(zip(routes, [*routes[1:], routes[0]], strict=True))[:_REPEATS]:
        order = route["stops"][len(route["stops"]) // 2]["order"]
        lock = {
            "type": "same_route",
            "orders": [order],
            "vehicle": "vehicle",
            "unit": other["unit"],
        }
        changes = {"relations": [lock], "change_cost": _TEN_MINUTES_OF_DRIVING}
        body = changes | {"options": {"time_limit": 2}}
        plan = client.post(f"/v1/jobs/{job['id']}/replan?wait=60", json=body).json()["plan"]
        moved = {c["order"] for c in plan["changes"] if c["type"] in ("reassigned", "dropped")}
        assert order in moved, "the pinned order must have moved"
        counts.append(len(moved) - 1)
    return f"{median(counts):g} ({max(counts)})"


def _first_plan_of_replan(client: Client, path: str, order: Json) -> float:
    began = time.monotonic()
    changes = {"now": 10 * 3_600, "orders": {"add": [order]}}
    child = client.post(f"{path}/replan", json=changes).raise_for_status().json()["id"]
    await_plan(client, child)
    wait = 1000 * (time.monotonic() - began)
    client.cancel(child)
    return wait
