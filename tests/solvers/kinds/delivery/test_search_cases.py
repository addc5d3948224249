"""Problems on which a search that only inserts feasibly, one order at a time, goes wrong."""

import json
from itertools import groupby
from pathlib import Path

import pytest

from solvers.core.schema import parse
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.registry import parse_problem
from tests.support.solving import solved

SEARCH = {"method": "heuristic", "threads": 1, "iteration_limit": 15_000, "time_limit": 600}


def searched(name):
    case = json.loads((Path(__file__).parent / f"cases/{name}.json").read_text())
    standing = solved(case["problem"], **SEARCH)
    if "replan" not in case:
        return standing
    request = parse(ReplanRequest, case["replan"])
    return solved(
        replan(parse_problem(case["problem"]), standing.plan, request)[0].to_json(), **SEARCH
    )


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("shipment_needs_reload", 42.47),
        ("ring_of_shipments", 3000),
        ("sparse_roads", 109.97),
        ("nonmetric_miss", 335.17),
    ],
)
def test_the_search_finds_the_optimum(name, cost):
    standing = searched(name)
    assert (standing.outcome, standing.objective) == ("feasible", pytest.approx(cost, abs=0.006))


def test_a_replan_reloads_to_make_room_for_shipments():
    standing = searched("shipment_needs_reload_auto")
    assert standing.outcome == "feasible"
    assert standing.objective <= 742.72


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["heuristic", "auto"])
def test_of_equally_cheap_plans_it_takes_one_that_calls_once_at_each_address(method, seed):
    data = json.loads((Path(__file__).parent / "cases/same_address_twice.json").read_text())
    standing = solved(data, **SEARCH | {"method": method, "seed": seed, "iteration_limit": 3_000})

    assert standing.objective == 2880
    for route in standing.plan.routes:
        calls = [address for address, _ in groupby(stop.location for stop in route.stops[1:-1])]
        assert len(calls) == len(set(calls))
