"""Penalties on overloads and time warp."""

import pytest

from benchmarks.days import day
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.registry import parse_problem
from tests.support.delivery import first_solution, loaded_vans


@pytest.mark.parametrize(
    ("data", "penalty", "violations"),
    [
        (loaded_vans(100), "load_penalty", "overloaded"),
        (day("wholesale", 100, 1), "load_penalty", "overloaded"),
        (day("technicians", 100, 1), "warp_penalty", "warped"),
        (day("courier", 100, 1), "warp_penalty", "warped"),
    ],
    ids=["capacity alone", "skills and reloads", "skills and breaks", "shipments"],
)
def test_a_round_passes_through_violations_and_ends_without_them(data, penalty, violations):
    annealer = DeliveryAnnealer(build_instance(parse_problem(data)), 0)
    state = annealer.search.state[0]
    first_solution(annealer)
    annealer.cost_scale()
    state[penalty], counts = 1e-6, []
    for fraction in (0, 0.3, 0.6, 0.85, 0.99):
        annealer.steer(fraction)
        annealer.advance(500)
        counts.append(int(state[violations]))

    assert counts[0] > 0
    assert counts[-1] == state["missing"] == 0


def test_a_few_routes_cannot_take_on_any_overload():
    """Far from the depot, an order's share of a trip is dearer than a typical leg."""
    data = loaded_vans(600)
    for order in data["orders"][:60]:
        order["location"]["x"] += 3_000
    annealer = DeliveryAnnealer(build_instance(parse_problem(data)), 0)
    annealer.start_afresh()
    annealer.search.orders["unassigned_penalty"] = 1e6
    annealer.search.state["temperature"] = 0.05 * annealer.cost_scale()
    for fraction in range(40):
        annealer.steer(fraction / 100)
        annealer.advance(1_500)

    assert annealer.search.routes["excess"].sum() < 0.03 * len(data["orders"])
