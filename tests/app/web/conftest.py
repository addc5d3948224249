import shutil

import pytest

from app.web.report import render_report

# Chromium otherwise keeps calling its maker's servers.
OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("Chromium is not on PATH")
    playwright.expect.set_options(timeout=30_000)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=OFFLINE_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """Fails its test on any uncaught error or breach of the content security policy."""
    faults = []

    def on_message(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    page = browser.new_page(viewport={"width": 1440, "height": 900}, timezone_id="Asia/Tokyo")
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", on_message)
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def open_report(page, tmp_path):
    def open_report(job, problem, events=()):
        path = tmp_path / "plan.html"
        path.write_text(render_report(job, problem, events), encoding="utf-8")
        page.goto(path.as_uri())
        page.locator(".legend li").first.wait_for()

    return open_report
