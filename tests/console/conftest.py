import json
import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.studies import ODD, odd_system
from tests.console.tab import Tab

PATIENCE_MS = 60_000


# Not for the session: playwright keeps an event loop running, which other tests could not share.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium")
    if path is None:
        assert not os.environ.get("CI"), "CI must have chromium"
        pytest.skip("chromium is not installed")
    expect.set_options(timeout=PATIENCE_MS)
    # No name but the test server's resolves.
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[offline])


@pytest.fixture
def tab(browser, server):
    """A tab far from Pacific time. Any error in it, or any request elsewhere, fails the test."""
    size = {"width": 1366, "height": 900}
    with browser.new_context(base_url=server.url, viewport=size, timezone_id="Asia/Tokyo") as own:
        own.set_default_timeout(PATIENCE_MS)
        opened = Tab(own.new_page())
        yield opened
        assert opened.errors == []
        assert all(url.removeprefix("blob:").startswith(server.url) for url in opened.urls)
        assert not [url for url in opened.urls if "frk_" in url]


@pytest.fixture(scope="session")
def odd(api):
    """The id of a played, published and compared study whose every name is markup or a formula."""
    study, hour = "odd-names", {"start": "2026-06-01T17:00", "end": "2026-06-01T18:00"}
    path = f"/simulation/v1/studies/{study}"
    steady = {
        "history_days": 0,
        "synthetic": {"swing_percent": 0, "noise_percent": 0},
        "requirements": {"fallback_percent": 10},
    }
    grid = json.loads((Path(__file__).parents[2] / "examples/mkt001-grid.json").read_text())
    api.ok("PUT", f"{path}/simulation", json={"plan": hour | steady, "system": odd_system(grid)})
    api.ok("PUT", path, json={"published": True, "description": ODD["title"]})
    api.wait(api.ok("POST", f"{path}/clock"))
    variants = [{"name": "only", "study": study, "description": ODD["title"]}]
    body = {"title": ODD["title"], "variants": variants}
    api.wait(api.ok("POST", f"{path}/comparison", json=body))
    return study
