"""The drawing code, on checked plans opened as saved HTML files."""

import subprocess
import sys
from itertools import combinations
from math import dist

import pytest

from app.web.report import render_report
from solvers.core.plan import Plan
from solvers.registry import check, parse_problem

expect = pytest.importorskip("playwright.sync_api").expect

PLACES = {"hub": (0, 0), "a": (-40, 30), "b": (40, 30), "c": (40, -30), "d": (-40, -30)}
LOCATIONS = [{"id": name, "x": x, "y": y} for name, (x, y) in PLACES.items()]
VANS = [{"id": "van", "count": 2, "start": "hub", "capacity": 10}]


def order(name, **fields):
    return {"id": name, "location": name, **fields}


def route(*stops, vehicle="van", **fields):
    stops = [{"order": stop} if isinstance(stop, str) else stop for stop in stops]
    return {"vehicle": vehicle, "stops": stops, **fields}


def checked(problem, *routes):
    """A finished job with these routes, and its problem."""
    problem = parse_problem({"locations": LOCATIONS, "vehicles": VANS, **problem})
    report = check(problem, Plan.model_validate({"routes": list(routes)}))
    assert report.obeys_rules, report.violations
    job = {
        "status": "succeeded",
        "outcome": "feasible" if report.feasible else "partial",
        "sense": "maximize" if problem.kind == "covering_tour" else "minimize",
        "objective": report.objective,
        "elapsed": 1.0,
        "plan": report.plan.to_json(),
    }
    return job, problem.to_json()


def figure(page, label):
    return page.locator(".figure", has=page.get_by_text(label, exact=True))


def positions_on_map(page):
    """Where the map draws each order, found by pointing all over the canvas."""
    return page.locator(".map > canvas").evaluate(
        """(canvas) => {
            const { left, top, width, height } = canvas.getBoundingClientRect();
            const [tooltip, found] = [document.querySelector(".tooltip"), {}];
            for (let y = top; y < top + height; y += 16) {
                for (let x = left; x < left + width; x += 16) {
                    const at = { clientX: x, clientY: y };
                    canvas.dispatchEvent(new PointerEvent("pointermove", at));
                    if (!tooltip.hidden) found[tooltip.firstChild.textContent] ??= [x, y];
                }
            }
            return found;
        }"""
    )


def test_a_partial_plan_gives_its_figures_and_reasons_and_loads_nothing(page, open_report):
    orders = [order("a", demand=4), order("b", demand=5), order("c", demand=99)]
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    open_report(*checked({"orders": orders}, route("a", "b")))

    expect(page.locator(".verdict")).to_have_text("2 of 3 planned")
    expect(figure(page, "Cost")).to_contain_text("180")
    expect(figure(page, "Served")).to_contain_text("2 / 3")
    expect(page.locator("button.timeline-row")).to_contain_text("90%")
    expect(page.locator(".panel .headline")).to_have_text("cCapacity")
    assert requests == [page.url]


def test_a_click_on_the_map_or_a_search_opens_the_route(page, open_report):
    open_report(*checked({"orders": [order("a"), order("b")]}, route("a"), route("b")))

    page.mouse.click(*positions_on_map(page)["b"])
    expect(page.locator(".panel .lead")).to_contain_text("van 2")
    page.get_by_label("Find an order").fill("A")
    expect(page.locator(".timeline-row[aria-pressed=true]")).to_contain_text("van 1")


def test_shipments_reloads_and_breaks_are_told_on_the_fleets_clock(page, open_report):
    def at(clock):
        return f"2026-03-02T{clock}:00-05:00"

    lunch = {"id": "lunch", "duration": 1800, "windows": [[at("09:00"), at("09:00")]]}
    van = {**VANS[0], "shift": [at("08:00"), at("17:00")], "reload_at": ["hub"], "breaks": [lunch]}
    problem = {
        "vehicles": [van],
        "orders": [order("a", windows=[[at("08:30"), at("08:30")]]), order("d", service=600)],
        "shipments": [{"id": "box", "pickup": {"location": "b"}, "dropoff": {"location": "c"}}],
    }
    stops = [
        {"type": "reload", "location": "hub"},
        {"type": "pickup", "order": "box"},
        {"type": "break", "id": "lunch"},
        {"type": "dropoff", "order": "box"},
    ]
    open_report(*checked(problem, route("a", *stops, "d")))

    expect(page.locator(".stop .headline")).to_contain_text(
        ["Start", "a08:30", "Reload", "Pick up box", "Break · lunch09:00", "Drop off box", "d"]
    )
    expect(page.locator(".timeline-key li")).to_contain_text(["Service", "Break", "Reload"])
    expect(page.locator(".legend li")).to_have_text(["Depot", "Drop-off", "Pickup", "Stop"])


def test_the_timeline_and_the_costs_show_the_rules_of_real_fleets(page, open_report):
    van = {"id": "van", "end": "hub", "shifts": [[0, 900], [1000, 1900]], "capacity": 10}
    van["rest"] = {"duration": 20, "max_driving": 100}
    orders = [
        order("a", setup=15, service=5, windows=[[0, 0]]),
        order("b", windows=[[0, 30]], late={"cost": 2}),
        order("c", demand=12, max_visits=2),
    ]
    half = {"order": "c", "share": 0.5}
    routes = route("a", "b", half, shift=0), route(half, shift=1)
    open_report(*checked({"vehicles": [van], "orders": orders}, *routes))

    expect(page.locator(".timeline-key li")).to_contain_text(
        ["Part of an order", "Setup", "Late", "Rest", "Starts at its first stop"]
    )
    expect(page.locator(".timeline-row .name")).to_have_text(["van · 0", "van · 1,000"])
    page.get_by_role("tab", name="Cost").click()
    expect(page.locator(".panel .headline")).to_contain_text(["Total", "Distance", "Lateness140"])


def test_periods_filter_the_timeline_and_the_schedule_shows_stock(page, open_report):
    tank = {"type": "inventory", "initial": 2, "capacity": 8, "consumption": 2}
    twice = {"type": "pattern", "patterns": [[1, 2]]}
    orders = [order("a", schedule=tank), order("b", demand=3, schedule=twice)]
    problem = {"kind": "multi_period", "periods": 2, "orders": orders}
    days = route("b", period=1), route({"order": "a", "quantity": 6}, "b", period=2)
    open_report(*checked(problem, *days))

    expect(page.locator(".schedule .cell")).to_have_text(["", "6", "3", "3"])
    expect(page.get_by_title("4 of 8 in stock")).to_have_text("6")
    expect(page.locator("button.timeline-row")).to_have_count(2)
    page.get_by_role("button", name="P2", exact=True).click()
    expect(page.locator("button.timeline-row .name")).to_have_text("P2 · van 1")


def test_a_split_order_lists_its_quantities(page, open_report):
    problem = {"kind": "split_delivery", "orders": [order("a", demand=14)]}
    loads = (route({"order": "a", "quantity": quantity}) for quantity in (10, 4))
    open_report(*checked(problem, *loads))

    expect(page.locator(".panel .detail")).to_have_text("10 on van 1 · 4 on van 2")
    expect(page.locator(".legend")).to_contain_text("Split order")


def test_a_swap_names_its_drivers_and_its_saving(page, open_report):
    vehicles = [{"id": "west", "start": "a"}, {"id": "east", "start": "b"}]
    problem = {
        "kind": "interchange",
        "vehicles": vehicles,
        "orders": [order("c"), order("d")],
        "interchanges": [{"location": "hub"}],
    }
    swap = {"type": "interchange", "location": "hub"}
    job, problem = checked(
        problem, route(swap, "d", vehicle="west"), route(swap, "c", vehicle="east")
    )
    job["plan"]["saving"] = 80
    open_report(job, problem)

    expect(page.locator(".panel .lead")).to_contain_text("Saves 80 (20%)")
    expect(page.locator(".panel button .detail")).to_have_text("west⇄east")


def test_a_covering_tour_tells_visited_from_covered(page, open_report):
    problem = {
        "kind": "covering_tour",
        "partial_coverage": 0.5,
        "vehicles": [{"id": "van", "start": "hub", "max_distance": 100}],
        "orders": [
            order(name, demand=10, radius=radius)
            for name, radius in (("a", 1), ("b", 60), ("c", 1))
        ],
    }
    open_report(*checked(problem, route("a")))

    expect(figure(page, "Demand covered")).to_contain_text("15")
    expect(figure(page, "Visited")).to_contain_text("1 / 31 more covered")
    expect(page.locator(".legend li")).to_have_text(["Covered", "Depot", "Not covered", "Stop"])


@pytest.mark.parametrize("no_road", [False, True])
def test_places_with_only_a_matrix_keep_their_proportions(page, open_report, no_road):
    distances = [[dist(one, other) for other in PLACES.values()] for one in PLACES.values()]
    if no_road:
        distances[1][3] = distances[3][1] = None
    problem = {
        "locations": [{"id": name} for name in PLACES],
        "travel": {"type": "matrix", "distances": distances},
        "orders": [order(name) for name in "abcd"],
    }
    open_report(*checked(problem, route(*"abcd")))

    drawn = positions_on_map(page)
    scales = [
        dist(drawn[one], drawn[other]) / dist(PLACES[one], PLACES[other])
        for one, other in combinations("abcd", 2)
    ]
    assert max(scales) < 1.15 * min(scales)
    expect(page.locator(".map-note")).to_contain_text("No coordinates")


def test_a_large_fleet_draws_only_the_rows_in_view(page, open_report):
    orders = [{"id": f"o{n}", "location": {"x": n % 20, "y": n // 20}} for n in range(300)]
    problem = {"vehicles": [{**VANS[0], "count": 300}], "orders": orders}
    open_report(*checked(problem, *(route(each["id"]) for each in orders)))

    assert page.locator("button.timeline-row").count() < 30
    page.get_by_label("Find an order").fill("o299")
    expect(page.locator(".timeline-row[aria-pressed=true]")).to_contain_text("van 300")
    expect(page.locator(".timeline-row[aria-pressed=true]")).to_be_in_viewport()


def test_a_problem_with_nothing_to_serve_still_draws(page, open_report):
    open_report(*checked({"orders": []}))

    expect(page.locator(".panel")).to_have_text("No vehicle drives.")


def test_markup_in_names_stays_text(page, open_report):
    name = '</script><!--<b class="x">$data "Café" & co</b>'
    problem = {"vehicles": [{"id": name, "start": "hub"}], "orders": [{**order("a"), "id": name}]}
    job, problem = checked(problem, route(name, vehicle=name))
    open_report({**job, "metadata": {"name": name}}, problem)

    for selector in ("h1", ".timeline-row .name", "button.stop strong"):
        expect(page.locator(selector)).to_have_text(name)
    assert name in positions_on_map(page)
    assert page.locator("b").count() == 0


def test_a_matrix_is_left_out_of_the_file_where_places_have_coordinates():
    distances = [[0 if one == other else 987654 for other in PLACES] for one in PLACES]
    problem = {"travel": {"type": "matrix", "distances": distances}, "orders": []}

    assert "987654" not in render_report(*checked(problem))


def test_writing_a_report_does_not_load_the_web_framework():
    script = "import sys, app.web.report; sys.exit('fastapi' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
