"""The kernels also run as plain Python, so that a maintainer can step through them."""

import json
import os
import subprocess
import sys

from benchmarks.days import day
from tests.support.service import ROOT

SCRIPT = """
import json, sys
from tests.support.solving import solved
for data in json.load(sys.stdin):
    print(solved(data, method="heuristic", threads=1, iteration_limit=20, time_limit=600).outcome)
"""


def test_the_search_runs_uncompiled():
    plain = {
        "vehicles": [{"id": "van", "start": {"x": 0, "y": 0}}],
        "orders": [{"id": n, "location": {"x": n * 7 % 13, "y": n * 5 % 17}} for n in range(41)],
    }
    problems = [plain, day("wholesale", 12, 1), day("courier", 12, 1)]
    run = subprocess.run(
        [sys.executable, "-W", "ignore::RuntimeWarning", "-c", SCRIPT],
        input=json.dumps(problems),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert run.stdout.split() == ["feasible"] * len(problems), run.stderr
