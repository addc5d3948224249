"""The runner from its command line, on a suite of small files."""

import multiprocessing
import os
from dataclasses import replace

import pytest

from benchmarks import __main__ as command
from benchmarks import contest
from benchmarks.days import day
from benchmarks.loose_rules import LOOSE_RULES
from benchmarks.runner import Selection
from benchmarks.runs import Results
from benchmarks.suite import Data, Suite, find_suites
from solvers.core.options import Options
from solvers.registry import parse_problem
from tests.support.files import sample

SUITE = Suite(
    "tiny",
    "Two files.",
    lambda data: (data.case(path, "cvrp") for path in data.files("*.vrp")),
    Options(time_limit=60),
)


@pytest.fixture
def benchmark(tmp_path, monkeypatch, capsys):
    """Runs the suite with the given listed value. The optimum is 17."""
    monkeypatch.setattr(command, "find_suites", lambda: {"tiny": SUITE})
    for name in ("n9", "n10"):
        (tmp_path / f"{name}.vrp").write_bytes(sample("triangle.vrp"))

    def run(*flags, listed=17):
        header = "family\tinstance\tvalue\trounding\tsource\n"
        rows = "".join(f"cvrp\t{name}\t{listed}\texplicit\tby hand\n" for name in ("n9", "n10"))
        (tmp_path / "best_known.tsv").write_text(header + rows)
        code = command.main([str(tmp_path), "tiny", "--results", str(tmp_path / "runs"), *flags])
        return code, *capsys.readouterr()

    return run


def test_runs_are_recorded_and_only_missing_ones_are_made(benchmark, tmp_path):
    benchmark("--every", "2")
    with (tmp_path / "runs").open("a") as file:
        file.write('\n{"suite": "tiny", "case": "n10", "sol')

    code, table, log = benchmark()

    assert code == 0
    assert "| routebound | 2 | 17.0 | 0.00% | 2/2 | 0.00% | 2/2 |" in table
    assert [line.split()[2] for line in log.splitlines()] == ["n10"]
    first, _ = Results(tmp_path / "runs").runs.values()
    assert (first.case, first.plans[-1].value, first.bounds[-1].value) == ("n9", 17, 17)
    assert first.time_to_best <= first.time_to_proof <= first.elapsed


def test_the_stream_counts_only_the_plans_that_had_come_by_then(benchmark):
    _, table, _ = benchmark("--at", "1e-9", "60", listed=20)

    assert "| Solver | After 60 s |" in table
    assert "| routebound | -15.00% |" in table


def test_a_bound_above_a_listed_value_fails_even_when_only_reporting(benchmark):
    assert benchmark("--only", "n9")[0] == 0

    code, _, log = benchmark("--report", listed=16)

    assert code == 1
    assert log == "False bound: routebound on n9: a plan of 16.0 refutes the bound 17.0.\n"


def test_a_crash_is_shown_and_the_next_case_is_run(benchmark, monkeypatch):
    monkeypatch.setattr(contest, "solve", lambda *_: os._exit(1))

    _, table, _ = benchmark()

    assert "- routebound on n9: crashed\n- routebound on n10: crashed" in table


@pytest.mark.skipif(len(contest.CORES) < 2, reason="needs two cores")
def test_runs_side_by_side_each_have_a_core_of_their_own(benchmark, monkeypatch):
    both_running = multiprocessing.get_context("fork").Barrier(2)

    def name_the_cores(_):
        both_running.wait(60)
        return {"failure": f"cores {sorted(os.sched_getaffinity(0))}"}

    monkeypatch.setattr(contest, "_run_ours", name_the_cores)
    short = replace(SUITE, options=Options(time_limit=60, threads=1))
    monkeypatch.setattr(command, "find_suites", lambda: {"tiny": short})

    _, table, _ = benchmark("--jobs", "2")

    first, second = contest.CORES[:2]
    assert f"n9: cores [{first}]\n- routebound on n10: cores [{second}]" in table


def test_generated_suites_need_no_folder(capsys):
    assert command.main(["days", "--list"]) == 0

    assert capsys.readouterr().out.split()[:3] == ["days", "18", "cases"]


@pytest.mark.parametrize("trade", ["courier", "wholesale"])
def test_every_loose_rule_can_be_added_to_a_day(trade):
    plain = day(trade, 20, 1)

    altered = [parse_problem(alter(plain)).to_json() for alter in LOOSE_RULES.values()]

    assert plain == day(trade, 20, 1)
    assert altered.count(parse_problem(plain).to_json()) <= 3  # it has no shipments, or no orders


@pytest.mark.parametrize("flags", [["--only", "absent"], ["--solvers", "ours", "pyvpr"]])
def test_a_slip_in_the_selection_is_refused(benchmark, flags):
    with pytest.raises(SystemExit, match="2"):
        benchmark(*flags)


def test_a_shorter_limit_scales_the_variants_and_binds_the_peers():
    suite = replace(SUITE, variants={"full": {}, "brief": {"time_limit": 6}}, peers=("pyvrp",))

    entrants = Selection(time_limit=10).entrants(suite)

    limits = {name: options.time_limit for name, options in entrants.items()}
    assert limits == {"full": 10, "brief": 1, "pyvrp": 10}


def test_every_suite_can_be_listed_without_the_data(tmp_path, capsys):
    assert command.main([str(tmp_path), "--list"]) == 0

    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == [*find_suites()]


def test_a_listed_value_is_trusted_as_far_as_its_digits(tmp_path):
    (tmp_path / "best_known.tsv").write_text(
        "family\tinstance\tvalue\trounding\tsource\npdptw\ta\t828.94\tnone\tlist; vehicles=10\n"
    )

    assert Data(tmp_path).best_known("pdptw", "a") == (828.94, 0.01, 10)
