"""The search, run for a set number of iterations so that no clock has a say."""

import pytest

from solvers.core.plan import Plan
from solvers.kinds.covering_tour.instance import Instance
from solvers.kinds.covering_tour.search import CoveringAnnealer
from solvers.registry import check, parse_problem
from tests.support.covering_tour import optimum, random_problem, tour, village_line


def searched(data, start=None, slices=50):
    problem = parse_problem(data)
    annealer = CoveringAnnealer(Instance(problem), seed=0)
    annealer.load(check(problem, start or Plan()).plan)
    annealer.search.state["constructing"], annealer.search.state["temperature"] = True, 3
    annealer.advance(1)
    for _ in range(slices):
        annealer.steer(0)
        annealer.advance(200)
    report = check(problem, annealer.best_plan())
    assert report.feasible, report.violations
    return report


@pytest.mark.parametrize("seed", range(40))
def test_the_search_reaches_the_optimum_of_a_tiny_problem(seed):
    data = random_problem(seed)
    assert searched(data).objective == pytest.approx(optimum(data))


def test_the_first_tour_already_visits_what_fits():
    assert searched(village_line(48), slices=0).objective == 111


def test_a_starting_tour_that_is_too_long_is_trimmed():
    assert searched(village_line(40), tour("near", "middle", "far"), slices=0).objective == 61
