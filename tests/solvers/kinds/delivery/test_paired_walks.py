"""The Lagrangian bound that keeps both ends of a shipment on one walk."""

import numpy as np
import pytest

from benchmarks.days import day
from solvers.kinds.delivery.lagrangian import (
    paired_bound,
    paired_labels,
    paired_walks,
    suits_pairing,
)
from solvers.kinds.delivery.proofs import warm_up_pairing
from solvers.registry import parse_problem
from tests.support.bounds import (
    AMPLE,
    assert_holds,
    by_lagrangian,
    by_paired_walks,
    by_pricing,
    day_of,
)
from tests.support.delivery import random_problem
from tests.support.oracle import best_plan
from tests.support.rules import ALL_RULES
from tests.support.solving import run_alone

NEVER_PAIRED = ("splits", "reloads", "end_empty")


def bound(method, data):
    return run_alone(method, data, time_limit=AMPLE).bound


def shipment(id_, origin, destination, service=0, **pickup):
    ends = {"pickup": {"location": {"x": origin, "y": 0}} | pickup}
    ends["dropoff"] = {"location": {"x": destination, "y": 0}}
    return {"id": id_} | {end: place | {"service": service} for end, place in ends.items()}


def van(**fields):
    return {"id": "van", "start": {"x": 0, "y": 0}, "shift": [0, 500]} | fields


def timed_case(rule):
    """A tiny day of shipments with one more rule, and its optimum."""
    for draw in range(20):
        data = random_problem(f"paired {rule} {draw}", {rule, "shipments", "shift"}, 5)
        if suits_pairing(day_of(parse_problem(data))) and best_plan(data).optimum is not None:
            return data, best_plan(data).optimum
    raise AssertionError(f"a day with {rule} is never paired")


@pytest.mark.parametrize("rule", [rule for rule in ALL_RULES if rule not in NEVER_PAIRED])
def test_it_holds_beside_each_rule_whether_it_takes_one_request_or_all(rule, monkeypatch):
    data, optimum = timed_case(rule)
    assert_holds(run_alone(by_paired_walks, data, time_limit=AMPLE), optimum)
    monkeypatch.setattr(paired_bound, "MOST_REQUESTS", 1)
    assert_holds(run_alone(by_paired_walks, data, time_limit=AMPLE), optimum)


def test_it_comes_close_to_the_optimum_of_a_courier_where_unpaired_walks_do_not():
    days = [day("courier", 20, seed) for seed in range(3)]
    optima, paired, unpaired = (
        np.array([bound(method, data) for data in days])
        for method in (by_pricing, by_paired_walks, by_lagrangian)
    )
    assert all(paired <= optima * (1 + 1e-5))
    assert min(unpaired / optima) < 0.9 < min(paired / optima)


def test_a_van_with_room_for_one_shipment_drives_back_for_the_other():
    shipments = [shipment(n, 0, 50) | {"amount": 1} for n in range(2)]
    data = {"vehicles": [van(capacity=1)], "shipments": shipments}
    assert 190 < bound(by_paired_walks, data) <= 200 + 1e-6


def test_a_request_that_is_left_out_may_be_served_while_the_van_waits(monkeypatch):
    """The van is out from 0 to 130 in any case, and drives 20."""
    monkeypatch.setattr(paired_bound, "MOST_REQUESTS", 2)
    early, late = shipment(1, 10, 10, windows=[[10, 10]]), shipment(2, 10, 10, windows=[[120, 120]])
    data = {"vehicles": [van(cost={"per_duration": 1})]}
    data["shipments"] = [early, late, shipment(3, 9, 9, service=50)]
    assert 130 < bound(by_paired_walks, data) <= 22 + 130


def test_a_request_that_is_left_out_may_lie_on_a_shorter_way(monkeypatch):
    """From a to b is 100, but only 2 by way of c. The best route is hub, a, c, b, hub."""
    monkeypatch.setattr(paired_bound, "MOST_REQUESTS", 1)
    legs = [[0, 10, 100, 100], [100, 0, 100, 1], [10, 100, 0, 100], [100, 100, 1, 0]]
    data = {
        "locations": [{"id": id_} for id_ in ("hub", "a", "b", "c")],
        "travel": {"type": "matrix", "distances": legs, "durations": legs},
        "vehicles": [van(start="hub")],
        "orders": [{"id": "order", "location": "c"}],
        "shipments": [{"id": "box", "pickup": {"location": "a"}, "dropoff": {"location": "b"}}],
    }
    assert 20 < bound(by_paired_walks, data) <= best_plan(data).optimum + 1e-6 < 23


def test_requests_past_the_first_word_of_bits_count_too(monkeypatch):
    """One leaves every 100, so that the van goes 10 out and back for each."""
    monkeypatch.setattr(paired_bound, "_FIRST_REQUESTS", 70)
    shipments = [shipment(n, 0, 10, windows=[[100 * n, 100 * n]]) for n in range(70)]
    for n, own in enumerate(shipments):
        own["dropoff"]["windows"] = [[100 * n, 100 * n + 20]]
    data = {"vehicles": [van(shift=[0, 7_100])], "shipments": shipments}
    assert 67 * 20 < bound(by_paired_walks, data) <= 70 * 20 + 1e-6


def test_a_pass_that_runs_out_of_room_gives_no_bound(monkeypatch):
    monkeypatch.setattr(paired_walks, "_MOST_LABELS", 100)
    assert bound(by_paired_walks, day("courier", 20, 0)) is None


def test_the_warm_up_compiles_all_that_it_needs():
    warm_up_pairing()
    assert len(paired_labels.extend_buckets.signatures) == 1
    bound(by_paired_walks, day("courier", 10, 0))
    assert len(paired_labels.extend_buckets.signatures) == 1
