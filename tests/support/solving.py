"""Run a method to its end and hold its result against a known optimum."""

import pytest

from solvers.core.options import Options
from solvers.core.progress import Listener, Progress
from solvers.registry import KINDS, check, parse_problem
from solvers.solve import Start, solve


class Recorder(Listener):
    def __init__(self):
        self.incumbents = []
        self.bounds = []

    def incumbent(self, standing, source):
        self.incumbents.append((standing, source))

    def bound(self, standing, source):
        self.bounds.append((standing, source))


def solved(data, listener=None, initial_plan=None, **options):
    """Solve problem JSON as a job would. The plan must pass the checker again, with no warning."""
    problem = parse_problem(data)
    result = solve(problem, Options(**options), listener, start=Start(plan=initial_plan))
    assert [notice for notice in result.warnings if notice.code != "break_avoided"] == []
    report = check(problem, result.standing.plan)
    assert report.obeys_rules, report.violations
    assert report.objective == pytest.approx(result.standing.objective)
    return result.standing


def run_alone(method, data, **options):
    """Run one `Run` in this process, with no search beside it, and give its `Progress`."""
    problem = parse_problem(data)
    kind = KINDS[problem.kind]
    progress = Progress(kind.checker(problem), kind.sense, Options(**options))
    method(problem, progress.options, progress)
    assert progress.warnings == []
    return progress


def assert_proves(progress, optimum):
    """`optimum` is the oracle's, or None where no complete plan exists."""
    if optimum is None:
        assert progress.infeasible
    else:
        assert progress.standing().outcome == "optimal", progress.standing()
        assert progress.objective == pytest.approx(optimum, rel=2e-6, abs=1e-6)
