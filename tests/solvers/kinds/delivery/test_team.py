"""Several threads on one solution."""

import numpy as np
import pytest

from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.kinds.delivery.search.team import Team
from solvers.registry import check
from tests.support.delivery import RULES, first_solution, spread_problem
from tests.support.solving import solved


@pytest.mark.parametrize("cores", [2, 3])
@pytest.mark.parametrize("rules", [*([rule] for rule in RULES), RULES], ids=[*RULES, "all"])
def test_the_areas_add_up_to_a_plan_at_the_cost_that_the_search_counts(rules, cores):
    problem = spread_problem(rules, vehicles=12)
    annealer = DeliveryAnnealer(build_instance(problem), 0, lambda: cores)
    state = annealer.search.state[0]
    first_solution(annealer)
    first = (state["best_missing"], state["best_cost"])
    for _ in range(5):
        annealer.steer(1)
        annealer.advance(300)

    report = check(problem, annealer.best_plan())
    assert report.obeys_rules, report.violations
    assert report.objective == pytest.approx(state["best_cost"])
    assert (state["best_missing"], state["best_cost"]) <= first


def test_a_large_job_uses_a_team_and_keeps_to_its_fleet(monkeypatch):
    sizes = []
    advance = Team.advance
    monkeypatch.setattr(Team, "advance", lambda *a: (sizes.append(a[-1]), advance(*a)))
    points = np.random.default_rng(0).uniform(0, 100, (450, 2)).tolist()
    data = {
        "vehicles": [{"id": "van", "start": {"x": 50, "y": 50}, "count": 32, "capacity": 15}],
        "orders": [
            {"id": n, "location": {"x": x, "y": y}, "demand": 1} for n, (x, y) in enumerate(points)
        ],
    }
    assert solved(data, method="heuristic", threads=3, time_limit=1.5).outcome == "feasible"
    assert set(sizes) == {3}
