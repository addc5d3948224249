"""Several threads on one solution."""

import numpy as np
import pytest

from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.kinds.delivery import KIND
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.kinds.delivery.solver import search
from solvers.registry import parse_problem
from solvers.routing import decomposition
from solvers.routing.decomposition import SpatialDecomposition
from tests.support.delivery import first_solution, mixed_case
from tests.support.routing import RULE_SETS, assert_counted_truly, spread_problem
from tests.support.solving import solved


@pytest.fixture
def areas(monkeypatch):
    """How many there were, each time that a solution was divided."""
    sizes, advance = [], SpatialDecomposition.advance
    monkeypatch.setattr(
        SpatialDecomposition, "advance", lambda *a: (sizes.append(a[-1]), advance(*a))
    )
    return sizes


@pytest.mark.parametrize("name", RULE_SETS)
def test_the_areas_add_up_to_a_plan_at_the_cost_that_the_search_counts(name):
    problem, cores = spread_problem(RULE_SETS[name]), 2 + len(name) % 2
    annealer = DeliveryAnnealer(build_instance(problem), 0, lambda: cores)
    state = annealer.search.state[0]
    first_solution(annealer)
    first = (state["best_missing"], state["best_cost"])
    for _ in range(5):
        annealer.steer(1)
        annealer.advance(100)

    assert_counted_truly(problem, annealer)
    assert (state["best_missing"], state["best_cost"]) <= first


def test_a_divided_search_reaches_the_best_plans_of_tiny_problems(areas, monkeypatch):
    monkeypatch.setattr(decomposition, "_ROUTES_PER_AREA", 1.25)  # three routes make two areas
    for seed in range(200, 216):
        data, best = mixed_case(seed)
        problem, options = parse_problem(data), Options(iteration_limit=3_000, time_limit=120)
        progress = Progress(KIND.checker(problem), KIND.sense, options)
        progress.team_size = 2
        search(problem, options, progress)

        assert progress.warnings == []
        assert progress.best.shortfall == best.shortfall
        assert progress.best.objective == pytest.approx(best.cost)
    assert len(areas) > 50


def test_a_large_job_is_divided_and_keeps_to_its_fleet(areas):
    points = np.random.default_rng(0).uniform(0, 100, (450, 2)).tolist()
    data = {
        "vehicles": [{"id": "van", "start": {"x": 50, "y": 50}, "count": 32, "capacity": 15}],
        "orders": [
            {"id": n, "location": {"x": x, "y": y}, "demand": 1} for n, (x, y) in enumerate(points)
        ],
    }
    options = {"method": "heuristic", "threads": 3, "time_limit": 120, "iteration_limit": 20_000}
    assert solved(data, **options).outcome == "feasible"
    assert set(areas) == {3}
