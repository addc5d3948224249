"""The arc LP, the Lagrangian bound and paired pricing: each is valid, and sees what it is for."""

import random

import pytest

from benchmarks.days import TRADES, day
from solvers.kinds.delivery.arc_lp import graph
from solvers.kinds.delivery.lagrangian import LagrangianBound, labels, ng_sets
from solvers.kinds.delivery.lagrangian.vertices import Stage
from solvers.kinds.delivery.proofs import warm_up_lagrangian
from solvers.kinds.delivery.solver import search
from tests.support.bounds import (
    AMPLE,
    assert_holds,
    by_arc_lp,
    by_lagrangian,
    by_pricing,
    by_quick_bound,
    day_of,
)
from tests.support.solving import assert_proves, run_alone


def planned(data):
    return run_alone(search, data, iteration_limit=5_000, time_limit=AMPLE).objective


def bound(method, data):
    return run_alone(method, data, time_limit=AMPLE).bound


def in_stage(stage):
    def method(problem, options, progress):
        lagrangian = LagrangianBound(day_of(problem), progress)
        lagrangian.stages = [stage]
        lagrangian.run(passes=8)

    return method


def at(x, y=0):
    return {"x": x, "y": y}


def tour(stops):
    rng = random.Random(stops)
    points = [at(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(stops)]
    orders = [{"id": n, "location": point} for n, point in enumerate(points[1:])]
    return {"vehicles": [{"id": "van", "start": points[0]}], "orders": orders}


@pytest.mark.parametrize("trade", TRADES)
def test_both_bounds_hold_on_each_trade_and_one_beats_the_quick_bound(trade):
    data = day(trade, 80 if trade == "technicians" else 30, 0)
    cost, runs = (
        planned(data),
        [run_alone(m, data, time_limit=AMPLE) for m in (by_arc_lp, by_lagrangian)],
    )
    for run in runs:
        assert_holds(run, cost)
    assert max(run.bound for run in runs) > bound(by_quick_bound, data)


def test_pooling_depots_keeps_the_bound_valid():
    def pooled(problem, options, progress):
        relaxed = day_of(problem).with_depots_pooled()
        assert len(relaxed.fleets) == 1
        LagrangianBound(relaxed, progress).run(passes=2)

    vans = [{"id": x, "start": at(x), "shift": [0, 100], "capacity": 1} for x in (0, 50, 100)]
    orders = [{"id": x, "location": at(x + 5), "demand": 1} for x in (0, 50, 100)]
    assert 25 < bound(pooled, {"vehicles": vans, "orders": orders}) <= 30 + 1e-6


def test_subtour_cuts_bring_a_tour_within_two_percent():
    cost = planned(data := tour(60))
    assert 0.98 * cost < bound(by_arc_lp, data) <= cost + 1e-6


def test_links_that_are_computed_in_blocks_give_the_same_bound(monkeypatch):
    stored = bound(by_arc_lp, tour(40))
    monkeypatch.setattr(graph, "_MOST_STORED_TASKS", 0)
    monkeypatch.setattr(graph, "_BLOCK", 200)
    assert bound(by_arc_lp, tour(40)) == pytest.approx(stored)


@pytest.mark.parametrize("method", [by_arc_lp, in_stage(Stage(True, 1, 6, buckets_per_stop=3))])
def test_the_vehicles_and_breaks_that_the_work_needs_are_paid_for(method):
    """Each shift has time for two orders and its lunch, so three vans drive 20 and work 90."""
    lunch = {"id": "lunch", "duration": 10, "windows": [[40, 50]]}
    van = {"id": "van", "count": 9, "start": at(0), "shift": [0, 100], "breaks": [lunch]}
    orders = [{"id": n, "location": at(10), "service": 30} for n in range(6)]
    data = {"vehicles": [van | {"cost": {"fixed": 100, "per_duration": 1}}], "orders": orders}
    assert 0.9 * 630 < bound(method, data) <= 630 + 1e-6


def test_waiting_is_paid_for():
    van = {"id": "van", "start": at(0), "shift": [0, 200], "cost": {"per_duration": 1}}
    windows = {"early": [10, 10], "late": [110, 110]}
    orders = [{"id": id_, "location": at(10), "windows": [w]} for id_, w in windows.items()]
    data = {"vehicles": [van], "orders": orders}
    assert 125 < bound(in_stage(Stage(True, 1, 4)), data) <= 20 + 120 + 1e-6


def test_whole_days_see_that_trips_at_the_same_hour_need_two_vehicles():
    van = {"id": "van", "count": 2, "start": at(0), "capacity": 1, "shift": [0, 200]}
    van |= {"reload_at": [at(0)], "reload_time": 5, "cost": {"fixed": 100}}
    orders = [{"id": n, "location": at(10), "demand": 1, "windows": [[10, 20]]} for n in range(2)]
    data = {"vehicles": [van], "orders": orders}
    assert bound(in_stage(Stage(False, 1, 4)), data) < 100
    assert 200 < bound(in_stage(Stage(True, 4, 4)), data) <= 240 + 1e-6


def test_walks_that_cannot_cover_the_orders_prove_the_day_infeasible():
    orders = [{"id": x, "location": at(x), "windows": [[10, 12]]} for x in (-10, 10)]
    data = {"vehicles": [{"id": "van", "start": at(0)}], "orders": orders}
    assert run_alone(in_stage(Stage(True, 1, 4)), data, time_limit=AMPLE).infeasible


def test_pricing_proves_a_day_of_shipments():
    data = day("courier", 16, 0)
    assert_proves(run_alone(by_pricing, data, time_limit=AMPLE), planned(data))


def test_the_warm_up_compiles_all_that_the_lagrangian_bound_needs():
    kernels = [
        labels.price_walks,
        labels.retrace,
        ng_sets._grow,
        ng_sets._admit,
        ng_sets._set_masks,
    ]
    warm_up_lagrangian()
    assert all(kernel.signatures for kernel in kernels)
    for trade in ("wholesale", "parcels"):
        bound(by_lagrangian, day(trade, 10, 0))
    assert {len(kernel.signatures) for kernel in kernels} == {1}
