import numpy as np
import pytest

from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.kinds.delivery.solver import search
from tests.support.delivery import RULES, binding_case, mixed_case, random_problem
from tests.support.solving import Recorder, run_alone, solved


def last_offer(data, iterations):
    """What the search itself takes for its best. `Progress` would keep a lucky earlier plan."""
    reports = []

    def watched(problem, options, progress):
        offer = progress.offer
        progress.offer = lambda *offered: reports.append(offer(*offered)) or reports[-1]
        search(problem, options, progress)

    run_alone(watched, data, iteration_limit=iterations, time_limit=600)
    return reports[-1]


def assert_finds(data, best):
    for iterations in (3_000, 40_000):
        found = last_offer(data, iterations)
        if found.obeys_rules and (found.shortfall, found.objective) == (
            best.shortfall,
            pytest.approx(best.cost),
        ):
            return
    pytest.fail(f"found {found.shortfall, found.objective}, not {best}")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rule", RULES)
def test_it_finds_the_best_plan_where_a_rule_binds(rule, seed):
    assert_finds(*binding_case(rule, seed))


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_the_best_plan_under_mixed_rules(seed):
    assert_finds(*mixed_case(seed))


@pytest.mark.parametrize("seed", range(6))
def test_plans_under_every_rule_at_once_pass_the_checker(seed):
    data = random_problem(seed, RULES, orders=40)
    for vehicle in data["vehicles"]:
        # All the tight limits together can leave a vehicle no time to serve anything.
        vehicle |= {"count": 6, "max_duration": 80, "max_distance": 200}
    best = run_alone(search, data, iteration_limit=500, time_limit=600).best
    assert best.obeys_rules
    assert best.plan.routes


def scattered(count, **travel):
    points = np.random.default_rng(0).uniform(0, 1, (count, 2)).tolist()
    keys = ("lat", "lon") if travel["type"] == "haversine" else ("x", "y")
    scale = 1 if travel["type"] == "haversine" else 1000
    places = [dict(zip(keys, (scale * a, scale * b), strict=True)) for a, b in points]
    return {
        "travel": travel,
        "vehicles": [
            {"id": "van", "start": places[0], "count": count, "capacity": 40, "max_distance": 4e5}
        ],
        "orders": [{"id": n, "location": place, "demand": 1} for n, place in enumerate(places)],
    }


@pytest.mark.parametrize(
    "travel", [{"type": "haversine"}, {"type": "euclidean", "rounding": "truncate_1"}]
)
def test_problems_too_large_for_a_matrix_are_served_whole(travel):
    assert run_alone(search, scattered(1_600, **travel), time_limit=0.3).best.feasible


@pytest.mark.parametrize("seed", range(5))
def test_the_first_plan_serves_every_order_where_vehicles_abound(seed):
    heard = Recorder()
    solved(scattered(300, type="euclidean"), heard, method="heuristic", time_limit=0.05, seed=seed)
    assert heard.incumbents[0][0].outcome == "feasible"


def test_a_warm_start_is_the_first_incumbent_and_is_never_lost():
    data = scattered(60, type="euclidean")
    earlier = solved(data, method="heuristic", time_limit=0.2)
    heard = Recorder()
    warm_start = parse(Plan, earlier.plan.to_json())
    later = solved(data, heard, warm_start, method="heuristic", time_limit=0.05)
    first, source = heard.incumbents[0]
    assert (source, first.objective) == ("initial_plan", pytest.approx(earlier.objective))
    assert later.objective <= earlier.objective + 1e-6


def test_a_warm_start_that_breaks_rules_is_repaired():
    data = scattered(60, type="euclidean")
    overloaded = {"vehicle": "van", "stops": [{"order": n % 50} for n in range(55)]}
    standing = solved(
        data, None, parse(Plan, {"routes": [overloaded]}), method="heuristic", time_limit=0.05
    )
    assert standing.outcome == "feasible"


def test_a_costly_vehicle_is_saved_though_the_rest_must_drive_further():
    """Each van is filled exactly by one large and one small order, from opposite sides."""
    orders = [
        {"id": f"{side} {n}", "location": {"x": x, "y": n}, "demand": demand}
        for n in range(15)
        for side, x, demand in (("east", 100, 60 + n), ("west", -100, 40 - n))
    ]
    van = {"id": "van", "start": {"x": 0, "y": 0}, "count": 30, "capacity": 100}
    data = {"vehicles": [van | {"cost": {"fixed": 10_000}}], "orders": orders}
    fleets = (len(run_alone(search, data, time_limit=t).best.plan.routes) for t in (0.2, 1, 5))
    assert 15 in fleets
