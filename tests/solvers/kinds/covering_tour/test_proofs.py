"""Every exact method against brute force."""

import json
from pathlib import Path

import pytest

from solvers.kinds.covering_tour.districts import districts
from solvers.kinds.covering_tour.instance import Instance
from solvers.kinds.covering_tour.solver import SOLVER
from solvers.registry import parse_problem
from tests.support.covering_tour import optimum, random_problem, village_line
from tests.support.solving import assert_proves, run_alone, solved

EXAMPLE = Path(__file__).parents[4] / "examples" / "mobile-clinic-tour.json"


@pytest.mark.parametrize("seed", range(40))
def test_proofs_and_the_quick_bound_agree_with_brute_force(seed):
    data = random_problem(seed)
    best = optimum(data)
    assert SOLVER.quick_bound(parse_problem(data)) >= best - 1e-6
    for method in ("branch_and_cut", "vmnd"):
        assert_proves(run_alone(SOLVER.proofs[method], data, search=False, time_limit=600), best)


@pytest.mark.parametrize(
    ("max_distance", "visited", "covered"),
    [(0, [], 0), (20, ["near"], 10), (40, ["near", "middle"], 10 + 1 + 50)],
)
def test_a_tour_may_have_no_stop_one_or_two(max_distance, visited, covered):
    standing = solved(village_line(max_distance), time_limit=600)
    stops = {stop.order for route in standing.plan.routes for stop in route.stops if stop.order}
    assert (standing.outcome, stops, standing.objective) == ("optimal", set(visited), covered)


def test_partial_coverage_draws_the_tour_to_a_stop_of_little_worth():
    data = village_line(40)
    data["orders"][0]["location"] = {"x": -10, "y": 0}
    assert solved(data, time_limit=600).objective == 1 + 50
    assert solved(data | {"partial_coverage": 0}, time_limit=600).objective == 10


def test_the_tour_chooses_the_richer_of_two_districts():
    data = village_line(210)
    data["orders"] = [
        {"id": f"{x}/{y}", "location": {"x": x, "y": y}, "demand": demand}
        for x, demand in [(-100, 5), (100, 6)]
        for y in range(3)
    ]
    found = districts(Instance(parse_problem(data)).distance)
    assert sorted(members.nonzero()[0].tolist() for members in found) == [[1, 2, 3], [4, 5, 6]]
    assert_proves(run_alone(SOLVER.proofs["auto"], data, time_limit=600), 3 * 6)


def test_the_example_is_proven_and_covers_some_villages_from_nearby():
    standing = solved(json.loads(EXAMPLE.read_text()), time_limit=600)
    assert standing.outcome == "optimal"
    assert {left.reason for left in standing.plan.unassigned} == {"covered", "not_covered"}
