import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from topologies.emulation.control import emulation_obstacle


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.e2e)


@pytest.fixture(scope="session", autouse=True)
def _real_parts():
    """Without root or the system packages these tests are skipped, except in CI."""
    missing = [f"{name} is not installed" for name in ("prometheus", "promtool", "chromium") if not shutil.which(name)]
    if obstacle := emulation_obstacle() or ", ".join(missing):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(obstacle)


@pytest.fixture(scope="module")
def faults():
    return []


@pytest.fixture(scope="module")
def opened(live, faults):
    """The live page of the module's own `live`, in headless Chromium."""
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 1000})
        page.set_default_timeout(60_000)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda request: request.url.startswith(f"{live.url}/") or faults.append(request.url))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.goto(live.url, timeout=300_000)  # a busy machine takes long over plotly.js
        expect(page.locator("#map .point").first).to_be_visible()
        yield page
        browser.close()


@pytest.fixture
def page(opened, faults):
    yield opened
    assert faults == []
