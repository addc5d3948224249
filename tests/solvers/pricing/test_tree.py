"""Branching, cuts and listing, each made to happen, against an oracle of this file's own."""

import math
import random
from collections import Counter
from functools import cache

import pytest

from solvers.kinds.delivery.proofs import warm_up_pricing
from solvers.pricing import enumeration, extension, ng_sets, pairs, q_routes, routes, rows
from solvers.pricing.node import Parameters
from solvers.pricing.tree import Tree
from tests.support.bounds import tracker_of
from tests.support.solving import assert_proves, run_alone

ORDERS, CAPACITY, VEHICLES = 10, 13, 4
SEEDS = range(12)
NO_CUTS = {"capacity_cuts": False, "subset_cuts": False}


@cache
def problem(seed):
    """Every second one has windows and one-way costs, and every third has two places an order."""
    rng, places = random.Random(seed), 1 if seed % 3 else 2
    points = [(0, 0), *((rng.randint(5, 40), rng.randint(5, 40)) for _ in range(ORDERS * places))]
    distances = [
        [round(math.dist(a, b)) + seed % 2 * (a != b) * rng.randint(0, 6) for b in points]
        for a in points
    ]

    def place(number):
        opens = rng.randint(0, 60)
        return {"location": str(number)} | ({"windows": [[opens, opens + 70]]} if seed % 2 else {})

    return {
        "locations": [{"id": str(number)} for number in range(len(points))],
        "travel": {"type": "matrix", "distances": distances},
        "vehicles": [{"id": "van", "start": "0", "count": VEHICLES, "capacity": CAPACITY}],
        "orders": [
            {
                "id": str(order),
                "demand": rng.randint(2, 7),
                "places": [place(1 + order * places + n) for n in range(places)],
            }
            for order in range(ORDERS)
        ],
    }


@cache
def optimum(seed):
    """Drive every route, then try every way to split the orders among them."""
    distances, orders = problem(seed)["travel"]["distances"], problem(seed)["orders"]
    cheapest = {}

    def extend(served, here, cost, time, load):
        cheapest[served] = min(cheapest.get(served, math.inf), cost + distances[here][0])
        for number, order in enumerate(orders):
            if not served >> number & 1 and load + order["demand"] <= CAPACITY:
                for place in order["places"]:
                    there = int(place["location"])
                    ((opens, closes),) = place.get("windows", [[0, math.inf]])
                    leg = distances[here][there]
                    if time + leg <= closes:
                        after = cost + leg, max(time + leg, opens), load + order["demand"]
                        extend(served | 1 << number, there, *after)

    @cache
    def split(left, vehicles):
        if not left or not vehicles:
            return math.inf if left else 0
        first = left & -left
        options = (
            (group, c) for group, c in cheapest.items() if group & first and not group & ~left
        )
        return min(
            (c + split(left & ~group, vehicles - 1) for group, c in options), default=math.inf
        )

    extend(0, 0, 0, 0, 0)
    best = split(2**ORDERS - 1, VEHICLES)
    return None if math.isinf(best) else best


def solve_with(seed, parameters):
    def method(posted, options, progress):
        Tree(tracker_of(posted, progress), parameters).search()

    return run_alone(method, problem(seed), time_limit=600)


@pytest.mark.parametrize(
    ("settings", "devices"),
    [
        (NO_CUTS | {"enumerated_labels": 0, "ng_size": 1}, ["branchings"]),
        ({"enumerated_labels": 0}, ["capacity_cuts"]),
        ({"enumerated_labels": 0, "capacity_cuts": False}, ["subset_cuts"]),
        (NO_CUTS, ["enumerations", "mips"]),
        (NO_CUTS | {"mip_routes": 0}, ["enumerations", "branchings"]),
        ({"mip_routes": 0, "capacity_cuts": False}, ["enumerations", "subset_cuts"]),
    ],
)
def test_each_device_keeps_the_optimum(settings, devices):
    usage = Counter()
    for seed in SEEDS:
        assert_proves(solve_with(seed, Parameters(**settings, usage=usage)), optimum(seed))
    assert all(usage[device] for device in devices), usage


def test_labels_that_outgrow_their_memory_end_the_proof_with_a_valid_bound(monkeypatch):
    monkeypatch.setattr("solvers.pricing.labelling._BYTES_PER_DIRECTION", 50_000)
    progress = solve_with(2, Parameters())
    assert not progress.stopped
    assert progress.bound is None or progress.bound <= optimum(2)


def test_the_warm_up_compiles_all_that_solving_needs():
    modules = enumeration, extension, ng_sets, pairs, q_routes, routes, rows
    kernels = [k for m in modules for k in vars(m).values() if hasattr(k, "signatures")]
    warm_up_pricing()
    solve_with(0, Parameters())
    solve_with(1, Parameters(enumerated_labels=0))
    entry_points = [k for k in kernels if not k.targetoptions.get("no_cpython_wrapper")]
    assert {len(kernel.signatures) for kernel in entry_points} == {1}
