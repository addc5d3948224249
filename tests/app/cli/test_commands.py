"""`solve`, `check` and `convert`, as they are typed."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from app.api.answers import Job
from app.cli import main
from tests.support.files import SAMPLES

ROOT = Path(__file__).parents[3]
ROUTE = {"vehicle": "van", "stops": [{"order": "Café"}, {"order": "Deli"}]}


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def routebound(monkeypatch, capsys, tmp_path):
    """Runs a command line in a folder that holds the sample files."""
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.delenv("ROUTEBOUND_OSRM_URL", raising=False)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["routebound", *line.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        return Ran(ending.value.code, *capsys.readouterr())

    return run


def save(name, document):
    Path(name).write_text(json.dumps(document), encoding="utf-8")


def load(name):
    return json.loads(Path(name).read_bytes())


def test_solve_shows_progress_apart_from_its_table_of_routes(routebound):
    ran = routebound("solve problem.json --time-limit 60")

    assert ran.code == 0
    assert "Café, Deli" in ran.out or "Deli, Café" in ran.out
    assert "Proven optimal: objective 12, bound 12, gap 0.00%" in ran.out
    assert "s  objective" in ran.err


def test_solve_prints_the_apis_job_and_writes_every_format(routebound):
    files = "-o plan.json -o plan.csv -o plan.geojson -o plan.html"

    ran = routebound(f"solve problem.json --json --quiet --time-limit 60 --seed 3 {files}")

    job = Job.model_validate_json(ran.out)
    assert (job.status, job.outcome, job.objective) == ("succeeded", "optimal", 12)
    assert job.options.seed == 3
    assert "objective" not in ran.err
    assert load("plan.json") == json.loads(ran.out)["plan"]
    assert "Café" in Path("plan.csv").read_text(encoding="utf-8-sig")
    assert len(load("plan.geojson")["features"]) == 1 + 4
    assert job.id in Path("plan.html").read_text(encoding="utf-8")
    assert routebound("check problem.json plan.json").code == 0


def test_solve_takes_tables_and_fleet_flags_and_explains_what_is_left_out(routebound):
    ran = routebound("solve orders.csv --vehicles vehicles.csv --capacity 100 --time-limit 60")

    assert ran.code == 0
    assert "Left out (1):\n  Hotel Dom: " in ran.out
    assert "Infeasible" in ran.out
    assert " km " in ran.out


def test_solve_starts_from_a_given_plan(routebound):
    save("start.json", {"routes": [ROUTE]})

    ran = routebound("solve problem.json --initial-plan start.json --time-limit 1e-9 --json")

    assert json.loads(ran.out)["objective"] == 12


def test_ctrl_c_keeps_the_best_plan(tmp_path):
    command = [sys.executable, "-c", "from app.cli import main; main()", "solve"]
    flags = ["--method", "heuristic", "--time-limit", "600", "--json", "-o", tmp_path / "plan.json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, "examples/city_day.json", *flags], cwd=ROOT, **pipes) as run:
        try:
            next(line for line in run.stderr if b"objective" in line)
            run.send_signal(signal.SIGINT)
            job = json.loads(run.communicate(timeout=120)[0])
        finally:
            run.kill()

    assert (run.returncode, job["status"], job["stop_reason"]) == (130, "cancelled", "cancelled")
    assert job["plan"]["routes"]
    assert load(tmp_path / "plan.json") == job["plan"]


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("solve absent.json", "absent.json: No such file"),
        ("solve problem.json --time-limit 0", "--time-limit: This should be greater than 0"),
        ("solve problem.json --method two_phase", "--method: delivery has no such method"),
        ("solve problem.json -o plan.pdf", "one of .json, .csv, .geojson, .html"),
        ("solve problem.json -o absent/plan.csv", "no folder absent"),
        ("solve problem.json -o problem.json", "would overwrite the input"),
        ("solve triangle.vrp -o plan.geojson", "needs coordinates"),
        ("solve orders.csv", "--depot: Say where the vehicles start: set --depot"),
        ("solve orders.csv --depot 52,5 --travel road", "ROUTEBOUND_OSRM_URL"),
        ("convert solomon.txt --format cordeau", "solomon.txt: line 1, column"),
        ("convert orders.csv --date tomorrow", "--date: "),
        ("check problem.json solomon.txt", "solomon.txt: line 1, column 1: This is not valid JSON"),
    ],
)
def test_bad_input_exits_with_2_before_any_solving(routebound, line, says):
    ran = routebound(line)

    assert (ran.code, ran.out) == (2, "")
    assert says in ran.err


def test_check_answers_as_the_api_and_accepts_a_job(routebound):
    save("job.json", {"id": "1", "plan": {"routes": [ROUTE]}})

    ran = routebound("check problem.json job.json")

    report = json.loads(ran.out)
    assert (ran.code, report["feasible"], report["objective"]) == (0, True, 12)
    assert report["plan"]["routes"][0]["stops"][1]["arrival"] == 5


def test_check_exits_with_1_on_a_broken_rule_and_2_on_an_unknown_id(routebound):
    save("half.json", {"routes": [ROUTE | {"stops": ROUTE["stops"][:1]}]})
    save("typo.json", {"routes": [ROUTE | {"vehicle": "vna"}]})

    half = routebound("check problem.json half.json --table")
    typo = routebound("check problem.json typo.json")

    assert (half.code, typo.code) == (1, 2)
    assert "unserved: 'Deli'" in half.out
    assert "typo.json: /routes/0/vehicle" in typo.err


def test_ids_cannot_steer_the_terminal(routebound):
    hostile = "[red]\x1b[2J"
    problem = load("problem.json")
    problem["orders"][0]["id"] = hostile
    save("problem.json", problem)
    save("plan.json", {"routes": [ROUTE | {"stops": [{"order": hostile}]}]})

    ran = routebound("check problem.json plan.json --table")

    assert "[red]\\x1b[2J" in ran.out
    assert "\x1b" not in ran.out


@pytest.mark.parametrize("source", ["depots.vrp", "sartori.txt", "orders.csv --depot 52,5"])
def test_what_convert_writes_is_read_back_unchanged(routebound, source):
    printed = routebound(f"convert {source}").out

    assert routebound(f"convert {source} -o converted.json").code == 0
    assert routebound("convert converted.json").out == printed
    assert json.loads(printed)["kind"] == "delivery"


def test_a_plan_that_must_leave_an_order_out_gets_a_bound_on_what_it_serves(routebound):
    orders = [{"id": size, "location": {"x": 3, "y": 4}, "demand": size} for size in (1, 9)]
    van = {"id": "van", "start": {"x": 0, "y": 0}, "capacity": 5}
    save("heavy.json", {"vehicles": [van], "orders": orders})

    assert "bound on what it serves 10 (gap 0.00%)" in routebound("solve heavy.json").out
