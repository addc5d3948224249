"""The wheel holds all that the service needs."""

import json
import shutil
import zipfile

from hatchling.builders.wheel import WheelBuilder

from tests.support.service import ROOT, Service


def test_the_wheel_serves_and_solves_the_example_from_outside_the_checkout(tmp_path, monkeypatch):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    assert not list(site.rglob("*.nb[ic]"))
    for cached in ROOT.glob("solvers/**/*.nb[ic]"):  # only to save compiling them again
        copy = site / cached.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(cached, copy)
    monkeypatch.setenv("PYTHONPATH", str(site))
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)

    with Service(tmp_path, workers=1, preload_kinds="delivery") as service:
        client = service.client
        example = client.get("/planner/examples/city_day.json").json()
        job = client.solved(example, gap=1, threads=1)
        pages = [client.get(path).status_code for path in ("/", "/planner/planner.js", "/docs")]

    assert example == json.loads((ROOT / "examples/city_day.json").read_text("utf-8"))
    assert (job["status"], job["outcome"]) == ("succeeded", "feasible")
    assert pages == [200] * 3
    for package in ("app", "workers", "solvers"):
        assert list(site.glob(f"{package}/__pycache__/__init__.*")), (
            f"{package} came from elsewhere"
        )
