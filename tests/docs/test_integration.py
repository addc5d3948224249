"""The integration guide's snippets, run in order as the one program that they form."""

import os
import re
import subprocess
import sys

from tests.support.equipped import API_KEY, WEBHOOK_SECRET
from tests.support.service import PATIENCE, ROOT

SNIPPET = re.compile(r"^```python\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def run_the_guide(**settings):
    program = "".join(SNIPPET.findall((ROOT / "docs/integration.md").read_text("utf-8")))

    run = subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | settings | {"no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE,
        check=False,
    )

    assert run.returncode == 0, run.stderr
    for line in (
        r"/options/time_limt .*time_limit",
        r"optimal \d",
        r"van \d 2026-03-02T\S+ bakery",
        r"\d+ incumbent \d",
        r"cafe added",
        r"school removed",
    ):
        assert re.search(f"^{line}", run.stdout, re.MULTILINE), run.stdout
    return run


def test_the_guide_runs_against_a_plain_service(service):
    assert run_the_guide(SERVICE_URL=service.url).stderr == ""


def test_the_guide_runs_with_a_key_and_webhooks(equipped):
    run = run_the_guide(SERVICE_URL=equipped.url, API_KEY=API_KEY, WEBHOOK_SECRET=WEBHOOK_SECRET)

    assert '"POST /routebound HTTP/1.1" 204' in run.stderr
