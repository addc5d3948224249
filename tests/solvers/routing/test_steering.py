"""Penalties on overloads and time warp, and the guidance toward fewer routes."""

from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.registry import parse_problem
from tests.support.delivery import first_solution, loaded_vans


def test_a_round_of_few_steps_still_ends_without_overloads():
    annealer = DeliveryAnnealer(build_instance(parse_problem(loaded_vans(100))), 0)
    state = annealer.search.state[0]
    first_solution(annealer)
    annealer.cost_scale()
    state["load_penalty"], overloaded = 0.01, []
    for fraction in (0, 0.3, 0.6, 0.85, 0.99):
        annealer.steer(fraction)
        annealer.advance(2_000)
        overloaded.append(int(state["overloaded"]))

    assert overloaded[0] > 0
    assert overloaded[-1] == 0
