"""Each peer is handed the problem as posted, and its plan is costed by our checker."""

import pytest

from benchmarks.contest import Entry, execute_all
from benchmarks.peers import UnsupportedError
from benchmarks.peers.integral import Integral
from benchmarks.runs import Run
from solvers.core.options import Options
from solvers.registry import parse_problem
from tests.support.files import read, sample

PEERS = ("pyvrp", "vroom", "ortools")


def on_a_line(*orders, **vehicle):
    van = {"id": "van", "start": {"x": 0, "y": 0}, "capacity": 10, **vehicle}
    placed = [{"id": n, "location": {"x": x, "y": 0}, **rest} for n, (x, rest) in enumerate(orders)]
    return parse_problem({"vehicles": [van], "orders": placed})


def solved_by(peer, problem):
    pytest.importorskip(peer)
    options = Options(time_limit=0.3, threads=1)
    (run,) = execute_all([Entry(Run(suite="s", case="c", solver=peer, options=options), problem)])
    return run


@pytest.mark.parametrize("peer", PEERS)
def test_windows_and_costs_reach_the_peer(peer):
    """Each order must be served at once, so no vehicle can serve both."""
    now = {"windows": [[0, 2]], "service": 5}
    problem = on_a_line((1.5, now), (2, now), count=2, cost={"fixed": 7, "per_distance": 2})

    run = solved_by(peer, problem)

    assert (run.failure, run.objective, run.vehicles) == (None, 2 * 7 + 2 * 7, 2)


@pytest.mark.parametrize("peer", PEERS)
def test_shipments_reach_the_peer(peer):
    run = solved_by(peer, read(sample("li_lim.txt")).problem)

    assert run.objective == pytest.approx(5 + 4 + 65**0.5)


def test_reloads_and_prizes_reach_pyvrp_and_are_declined_by_vroom():
    orders = (1, {"demand": 8}), (2, {"demand": 8, "release": 3}), (50, {"penalty": 9})
    problem = on_a_line(*orders, reload_at=[{"x": 0, "y": 0}])

    assert solved_by("pyvrp", problem).objective == 2 + 4 + 9
    assert "cannot be passed on" in solved_by("vroom", problem).failure


@pytest.mark.parametrize("peer", ["pyvrp", "vroom"])
def test_the_rules_of_a_working_day_reach_the_peer(peer):
    """The near order's second window and the far one's skill leave one plan."""
    van = {"start": {"x": 0, "y": 0}, "end": {"x": 1, "y": 0}, "capacity": {"kg": 5, "crates": 2}}
    near = {"location": {"x": 2, "y": 0}, "windows": [[0, 1], [8, 9]], "pickup": {"crates": 2}}
    far = {"location": {"x": 5, "y": 0}, "skills": ["lift"], "demand": {"kg": 1, "crates": 1}}
    wages = {"fixed": 20, "per_duration": 2}
    problem = {
        "vehicles": [van | {"id": "a"}, van | {"id": "b", "skills": ["lift"], "cost": wages}],
        "orders": [near | {"id": "near"}, far | {"id": "far"}],
    }

    run = solved_by(peer, parse_problem(problem))

    assert (run.failure, run.objective) == (None, 20 + 3 * (5 + 3 + 1))


def test_ranks_reach_pyvrp():
    problem = on_a_line((1, {"rank": 1}), (2, {}), (3, {"rank": 2}))

    assert solved_by("pyvrp", problem).objective == 2 + 1 + 2 + 3


def test_vroom_is_not_charged_for_a_break_that_is_not_due():
    lunch = {"id": "lunch", "duration": 30, "windows": [[0, 100]]}
    problem = on_a_line((1, {}), breaks=[lunch], cost={"per_duration": 1})

    assert solved_by("vroom", problem).objective == 2 + 2


def test_a_peers_plan_that_fails_the_checker_counts_as_no_plan():
    run = solved_by("pyvrp", on_a_line((1, {"demand": 8}), (2, {"demand": 8})))

    assert run.objective is None
    assert run.failure.startswith("breaks a rule")


def test_fractions_are_rounded_to_the_safe_side():
    model = Integral(on_a_line((1 / 3, {"windows": [[1 / 3, 2 / 3]]})))

    assert (model.distances[0, 1], model.durations[0, 1]) == (333, 334)
    assert model.orders[0].windows == [(334, 666)]


def test_a_rule_is_never_dropped_silently():
    with pytest.raises(UnsupportedError, match="open, pickup"):
        Integral(on_a_line((1, {"pickup": 2}), open=True))
