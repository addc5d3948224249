"""Solutions that are improved with each other's routes."""

import numpy as np
import pytest

from solvers.core.options import Options
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.registry import check, parse_problem
from solvers.routing import annealer as annealer_module
from solvers.routing.operators.srex import Individual, srex
from solvers.routing.population import MemeticPopulation
from solvers.routing.workspace import SiteRoute
from solvers.search.cooling import Cooling
from solvers.solve import solve
from tests.support.delivery import first_solution, loaded_vans, mixed_case
from tests.support.routing import RULE_SETS, assert_counted_truly, spread_problem

RELOAD = 8
REQUEST_OF = np.array([*range(RELOAD), -1])


def parent(*routes):
    return Individual(0, [SiteRoute(0, np.array(r), np.ones(len(r))) for r in routes], REQUEST_OF)


def offspring(main, donor):
    found = (srex(main, donor, np.random.default_rng(seed)) for seed in range(100))
    return {frozenset(tuple(route.sites) for route in child.routes) for child in found}


def test_parents_that_share_out_their_requests_alike_have_no_offspring():
    assert srex(parent([0, 1], [2, 3]), parent([3, 2], [1, 0]), np.random.default_rng(0)) is None


def test_an_offspring_takes_one_area_from_each_parent():
    main, donor = parent([0, 1], [2, 3], [4, 5], [6, 7]), parent([0, 2], [1, 3], [4, 6], [5, 7])
    assert offspring(main, donor) >= {
        frozenset({(0, 2), (1, 3), (4, 5), (6, 7)}),
        frozenset({(0, 1), (2, 3), (4, 6), (5, 7)}),
    }


def test_no_offspring_serves_a_request_twice_or_has_a_route_of_reloads_alone():
    main = parent([0, RELOAD, 1, RELOAD, 2], [3, RELOAD, 4], [5, 6])
    donor = parent([1, 3], [2, RELOAD, 5, 7], [0, RELOAD, 6])
    for child in offspring(main, donor):
        requests = [site for route in child for site in route if site != RELOAD]
        assert len(requests) == len(set(requests))
        assert all(set(route) != {RELOAD} for route in child)


@pytest.mark.parametrize("name", RULE_SETS)
def test_evolving_gives_a_better_plan_at_the_cost_that_the_search_counts(name):
    problem, cores = spread_problem(RULE_SETS[name], optional=True), 1 + len(name) % 2
    annealer = DeliveryAnnealer(build_instance(problem), 0, lambda: cores)
    state, population, costs = annealer.search.state[0], None, []
    for _ in range(3):
        first_solution(annealer, iterations=10)
        if population is None:
            population = annealer.population(stopped=lambda: False)
        population.add_best()
        costs.append(state["best_cost"])
    for _ in range(50):
        population.evolve(0, iterations=1)
        if state["best_cost"] < min(costs):
            break

    assert_counted_truly(problem, annealer)
    assert state["best_cost"] < min(costs)


@pytest.mark.parametrize("seed", [seed for seed in range(100, 116) if seed % 4 != 3])
def test_offspring_of_first_plans_reach_the_best_plan(seed, monkeypatch):
    """No annealing comes before, so it is the population that finds the optimum."""
    monkeypatch.setattr(annealer_module, "FEW_TASKS", 0)
    data, best = mixed_case(seed)
    if best.optimum is None:
        pytest.skip("a population holds only complete plans")
    problem = parse_problem(data)
    annealer = DeliveryAnnealer(build_instance(problem), seed)
    first_solution(annealer)
    while annealer.search.state[0]["best_missing"] > 0:
        annealer.advance(1)
    annealer.search.state["give_up_early"] = False
    monkeypatch.setattr(annealer, "cooling", lambda: Cooling(initial=0.3, final=0.3))
    population = annealer.population(stopped=lambda: False)
    population.add_best()
    population.evolve(0, iterations=8_000)

    assert check(problem, annealer.best_plan()).objective == pytest.approx(best.cost)


def test_a_job_with_ample_time_evolves_several_solutions(monkeypatch):
    sizes, evolve = [], MemeticPopulation.evolve
    monkeypatch.setattr(
        MemeticPopulation, "evolve", lambda *a: sizes.append(len(a[0])) or evolve(*a)
    )
    options = Options(method="heuristic", threads=1, time_limit=120, iteration_limit=250_000)
    result = solve(parse_problem(loaded_vans(60)), options)

    assert (result.stop_reason, result.standing.outcome) == ("iteration_limit", "feasible")
    assert result.warnings == []
    assert max(sizes) > 1
