"""Other people's clients against a running service. `scripts/install-clients` brings them."""

import json
import os
import re
import shlex
import subprocess

import pytest

from tests.support.equipped import API_KEY
from tests.support.service import PATIENCE, ROOT

TOOLS = ROOT / ".venv/clients"
GUIDE_URL = "http://127.0.0.1:8000"


def needs(path):
    return pytest.mark.skipif(not (TOOLS / path).exists(), reason="run scripts/install-clients")


def from_the_guide(language, naming, service):
    guide = (ROOT / "docs/integration.md").read_text("utf-8")
    snippets = re.findall(rf"^```{language}\n(.*?)^```$", guide, re.DOTALL | re.MULTILINE)
    return next(each for each in snippets if naming in each).replace(GUIDE_URL, service.url)


def run(*command, cwd):
    folders = (TOOLS / "bin", TOOLS / "node_modules/.bin", os.environ["PATH"])
    settings = os.environ | {"PATH": os.pathsep.join(map(str, folders)), "no_proxy": "127.0.0.1"}
    done = subprocess.run(
        command, cwd=cwd, env=settings, capture_output=True, text=True, timeout=2 * PATIENCE
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def node_project(tmp_path):
    (tmp_path / "node_modules").symlink_to(TOOLS / "node_modules")
    return tmp_path


@needs("bin/openapi-python-client")
def test_the_generated_python_client_solves_a_job(service, tmp_path):
    command = from_the_guide("sh", "openapi-python-client", service).removeprefix("pipx run")
    run(*shlex.split(command), "--fail-on-warning", cwd=tmp_path)

    said = run(TOOLS / "bin/python", "-c", from_the_guide("py", "import", service), cwd=tmp_path)

    assert said == "optimal ['start', 'order', 'end']\n"


@needs("node_modules/.bin/tsc")
def test_the_generated_types_compile_and_solve_a_job(service, node_project):
    command = from_the_guide("sh", "openapi-typescript", service).removeprefix("npx")
    (node_project / "day.mts").write_text(from_the_guide("ts", "import", service))
    run(*shlex.split(command), cwd=node_project)
    run("tsc", "--strict", "--skipLibCheck", "--module", "nodenext", "day.mts", cwd=node_project)

    assert run("node", "day.mjs", cwd=node_project) == "optimal [ 'start', 'order', 'end' ]\n"


def test_openrouteservices_python_client(equipped, monkeypatch):
    import importlib.metadata  # noqa: F401  # the client uses it without importing it

    ors = pytest.importorskip("openrouteservice")
    from openrouteservice.optimization import Job, Vehicle

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    client = ors.Client(key=API_KEY, base_url=equipped.url)
    van = Vehicle(1, start=[5, 52], end=[5, 52], capacity=[4])
    jobs = [Job(7, location=[5.01, 52.01], amount=[3])]

    answer = client.optimization(jobs=jobs, vehicles=[van], geometry=True)

    assert (answer["summary"]["distance"], answer["summary"]["delivery"]) == (5000, [3])
    assert ors.convert.decode_polyline(answer["routes"][0]["geometry"])["coordinates"][0] == [5, 52]


@needs("node_modules/openrouteservice-js")
def test_openrouteservices_javascript_client(equipped, node_project):
    van = {"id": 1, "profile": "driving-car", "start": [5, 52], "end": [5, 52]}
    request = {"vehicles": [van], "jobs": [{"id": 7, "location": [5.01, 52.01]}]}
    # The timeout is raised only so that a busy machine cannot fail the test.
    settings = {"host": f"{equipped.url}/vroom", "api_key": API_KEY, "timeout": 1_000 * PATIENCE}
    program = f"""
        import Openrouteservice from "openrouteservice-js";
        const client = new Openrouteservice.Optimization({json.dumps(settings)});
        console.log((await client.optimize({json.dumps(request)})).summary.cost);
    """

    assert run("node", "--input-type=module", "-e", program, cwd=node_project) == "500\n"
