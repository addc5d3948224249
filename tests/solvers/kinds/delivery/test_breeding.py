"""Solutions that are improved with each other's routes."""

import threading

import numpy as np
import pytest

from solvers.core.options import Options
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.kinds.delivery.search.breeding import Breeding
from solvers.kinds.delivery.search.crossover import Parent, cross
from solvers.kinds.delivery.search.workspace import Outline
from solvers.registry import check, parse_problem
from solvers.solve import solve
from tests.support.delivery import RULES, first_solution, loaded_vans, spread_problem

RELOAD = 8
TASK_OF = np.array([*range(RELOAD), -1])


def parent(*routes):
    return Parent(0, [Outline(0, route) for route in routes], TASK_OF)


def children(host, donor):
    found = (cross(host, donor, np.random.default_rng(seed)) for seed in range(100))
    return {frozenset(tuple(route.sites) for route in child.routes) for child in found}


def test_parents_that_share_out_their_tasks_alike_have_no_child():
    assert cross(parent([0, 1], [2, 3]), parent([3, 2], [1, 0]), np.random.default_rng(0)) is None


def test_a_child_takes_one_area_from_the_donor_and_the_other_from_the_host():
    host, donor = parent([0, 1], [2, 3], [4, 5], [6, 7]), parent([0, 2], [1, 3], [4, 6], [5, 7])
    assert children(host, donor) >= {
        frozenset({(0, 2), (1, 3), (4, 5), (6, 7)}),
        frozenset({(0, 1), (2, 3), (4, 6), (5, 7)}),
    }


def test_no_child_serves_a_task_twice_or_keeps_an_empty_trip():
    host = parent([0, RELOAD, 1, RELOAD, 2], [3, RELOAD, 4], [5, 6])
    donor = parent([1, 3], [2, RELOAD, 5, 7], [0, RELOAD, 6])
    for child in children(host, donor):
        tasks = [site for route in child for site in route if site != RELOAD]
        assert len(tasks) == len(set(tasks))
        for route in child:
            assert (RELOAD, RELOAD) not in zip(route, [*route[1:], RELOAD], strict=True)


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize("rules", [*([rule] for rule in RULES), RULES], ids=[*RULES, "all"])
def test_breeding_gives_a_better_plan_at_the_cost_that_the_search_counts(rules, cores):
    problem = spread_problem(rules, vehicles=12, penalty=1_000)
    annealer = DeliveryAnnealer(build_instance(problem), 0, lambda: cores)
    state, population, costs = annealer.search.state[0], None, []
    for _ in range(3):
        first_solution(annealer, iterations=10)
        population = population or annealer.population(stopped=lambda: False)
        population.add_best()
        costs.append(state["best_cost"])
    for _ in range(50):
        population.evolve(0)
        if state["best_cost"] < min(costs):
            break

    report = check(problem, annealer.best_plan())
    assert report.feasible, report.violations
    assert report.objective == pytest.approx(state["best_cost"])
    assert state["best_cost"] < min(costs)


def test_a_job_with_ample_time_breeds_several_solutions(monkeypatch):
    several, evolve = threading.Event(), Breeding.evolve

    def watched(population, fraction):
        evolve(population, fraction)
        if len(population._parents) > 2:
            several.set()

    monkeypatch.setattr(Breeding, "evolve", watched)
    options = Options(method="heuristic", threads=1, time_limit=120)
    result = solve(parse_problem(loaded_vans(100)), options, cancel=several)
    assert (result.stop_reason, result.standing.outcome) == ("cancelled", "feasible")
    assert result.warnings == []
