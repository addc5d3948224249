"""Tables, refuted bounds and plots, from runs that are written by hand."""

import numpy as np
import pytest

from benchmarks import tables
from benchmarks.runs import Point, Results, Run, thinned
from benchmarks.suite import Reference
from solvers.core.options import Options


def run(case="a", solver="us", objective=None, **fields):
    defaults = {"reference": Reference(100), "plans": [(1, objective)] if objective else []}
    names = {"suite": "s", "case": case, "solver": solver}
    return Run(**names, options=Options(), objective=objective, **defaults | fields)


def rows(table):
    header, _, *body = ([cell.strip() for cell in x.split("|")[1:-1]] for x in table.split("\n"))
    return [dict(zip(header, cells, strict=True)) for cells in body]


def test_a_mean_that_leaves_failures_out_says_so():
    runs = [run("a", objective=102), run("b", objective=100), run("c", failure="found no plan")]

    (row,) = rows(tables.summary(runs, matched_within=0.5))

    assert (row["No plan"], row["Gap to best known"]) == ("1", "1.00% (of 2)")
    assert (row["Matched"], row["In 0.5 s"]) == ("1/3", "0/3")
    assert "Proven" not in row


def test_groups_get_rows_of_their_own_and_a_total():
    runs = [run("a", objective=102, group="C"), run("b", objective=104, group="R")]

    gaps = {row["Group"]: row["Gap to best known"] for row in rows(tables.summary(runs))}

    assert gaps == {"C": "2.00%", "R": "4.00%", "**all**": "3.00%"}


def test_fleet_first_compares_distance_only_where_the_fleet_matches():
    listed = {"reference": Reference(100, vehicles=2), "fixed_cost": 1_000}
    runs = [
        run("a", objective=2_101, vehicles=2, **listed),
        run("b", objective=3_090, vehicles=3, **listed),
    ]

    (row,) = rows(tables.summary(runs))

    assert (row["Fleet matched"], row["Gap to best known"]) == ("1/2", "1.00% (of 1)")


def test_a_race_is_to_the_baselines_last_plan():
    slow = run(solver="slow", objective=105, time_to_best=50)
    fast = run(solver="fast", objective=101, plans=[(1, 120), (4, 104), (30, 101)])

    assert [*rows(tables.race([slow, fast], "slow"))[0].values()] == [
        "fast",
        "1/1",
        "4.00",
        "50.00",
    ]


@pytest.mark.parametrize(
    ("runs", "refuted"),
    [
        ([run(bound=100)], False),
        ([run(bound=100.01)], True),
        ([run(bound=100.01, reference=Reference(100, slack=0.01))], False),
        ([run(bound=99), run(solver="peer", objective=98)], True),
        ([run(bound=99), run("other", "peer", objective=98)], False),
        ([run(bound=101, sense="maximize")], False),
        ([run(bound=99, sense="maximize")], True),
        ([run(warnings={"bound_withdrawn": "A checked plan beats the bound."})], True),
        ([run(warnings={"infeasible": "No complete plan is said to exist."})], True),
    ],
)
def test_false_bounds(runs, refuted):
    assert bool(list(tables.false_bounds(runs))) == refuted


def test_a_long_trace_is_thinned_but_keeps_its_ends():
    points = [Point(step / 1000, -step) for step in range(1, 60_001)]

    kept = thinned(points)

    assert len(kept) < 200
    assert (kept[0], kept[-1]) == (points[0], points[-1])


def test_the_plot_averages_only_once_every_run_has_a_plan(tmp_path):
    plot = pytest.importorskip("benchmarks.plot")
    results = Results(tmp_path / "runs.jsonl")
    results.add(run("a", objective=102, plans=[(1, 110), (3, 102)], bounds=[(1, 90)]))
    results.add(run("b", objective=104, plans=[(2, 104)], bounds=[(2, 95)]))

    gaps = plot.mean_gaps([*results.runs.values()], "plans", np.array([1.5, 2.5, 3.5]))
    plot.main([str(tmp_path / "runs.jsonl"), "s", str(tmp_path / "plot.svg")])

    assert gaps == pytest.approx([np.nan, 7, 3], nan_ok=True)
    assert "its bound" in (tmp_path / "plot.svg").read_text(encoding="utf-8")
