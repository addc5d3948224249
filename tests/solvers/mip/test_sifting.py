"""Pricing in long links, on problems small enough for brute force once nearly all count as long."""

import pytest

from solvers.core.options import Options
from solvers.core.plan import Plan
from solvers.core.progress import Progress
from solvers.kinds.covering_tour.solver import prove
from solvers.kinds.delivery.branch_and_cut import branch_and_cut
from solvers.mip import graph
from solvers.registry import KINDS, parse_problem
from tests.support import covering_tour, delivery
from tests.support.solving import Recorder, assert_proves

ONE_LAYER_RULES = ["tight_fleet", "windows", "optional", "places", "duration_cost", "open"]


@pytest.fixture(autouse=True)
def _only_the_nearest_link_is_short(monkeypatch):
    monkeypatch.setattr(graph, "_NEAREST", 0)


def assert_proves_from_any_start(method, data, optimum):
    """The better the first plan, the more is ruled out; but never a still better plan."""
    problem, heard = parse_problem(data), Recorder()
    kind, plans = KINDS[problem.kind], [Plan()]
    for plan in plans:
        progress = Progress(kind.checker(problem), kind.sense, Options(time_limit=600), heard)
        progress.offer(plan, "initial_plan")
        method(problem, progress.options, progress)
        assert progress.warnings == []
        assert_proves(progress, optimum)
        if len(plans) == 1:
            plans += [standing.plan for standing, _ in heard.incumbents[-3:]]


@pytest.mark.parametrize("seed", range(40, 70))
def test_covering_tours(seed):
    data = covering_tour.random_problem(seed)
    assert_proves_from_any_start(prove, data, covering_tour.optimum(data))


@pytest.mark.parametrize(("seed", "rule"), list(enumerate(2 * ONE_LAYER_RULES)))
def test_deliveries(seed, rule):
    data = delivery.random_problem(seed, [rule])
    assert_proves_from_any_start(branch_and_cut, data, delivery.optimum(data))
