"""`make test-grafana`: draws the dashboards with Grafana's own npm packages, on a real run's Prometheus data.

The pictures are left in build/grafana/. Grafana does not publish its map and timeline panels, so of those only the
data is checked. This also has Docker Compose validate the compose file.
"""

import json
import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.live import Live, wait_until
from dashboards.assets import COMPOSE_FILE, GRAFANA
from dashboards.containers import compose_program
from dashboards.grafana.builder.panels import STATES
from tests.e2e.grafana_queries import result_of
from topologies.generators import city_scenario

HERE = Path(__file__).parent
BUILD = HERE.parents[1] / "build" / "grafana"
SCRAPES = 20
NUMBER = r"-?[\d.,]+"
UNITS = {
    "watt": rf"{NUMBER} [mkM]?W",
    "bps": rf"{NUMBER} [kMG]?b/s",
    "percentunit": rf"{NUMBER}%",
    "si:bit/J": rf"{NUMBER} [kM]?bit/J",
    "kwatth": rf"{NUMBER} [mkM]?Wh",
    "massg": rf"{NUMBER} [µmkM]?g",
    "bytes": rf"{NUMBER} [KMG]iB",
    "s": rf"{NUMBER} [µm]?s",
    "short": rf"{NUMBER}( K)?",
    "none": rf"{NUMBER}|yes|no|[A-Z].+\.",
}


@pytest.fixture(scope="module")
def bundle():
    BUILD.mkdir(parents=True, exist_ok=True)
    for name in ("package.json", "draw.jsx"):
        shutil.copy(HERE / name, BUILD)
    subprocess.run(["npm", "install", "--no-audit", "--no-fund", "--legacy-peer-deps"], cwd=BUILD, check=True)
    flags = ["--bundle", "--outfile=bundle.js", "--log-level=error", "--define:global=window", "--loader:.ttf=empty"]
    subprocess.run([BUILD / "node_modules/.bin/esbuild", "draw.jsx", *flags], cwd=BUILD, check=True)
    (BUILD / "index.html").write_text(
        '<!doctype html><meta charset="utf-8"><link rel="stylesheet" href="bundle.css">'
        '<main></main><script src="bundle.js"></script>'
    )
    return BUILD / "index.html"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    flags = ["--no-emulation", "--day", "--speed", 2400, "--period", 3, "--min-awake", 3, "--time-limit", 0.1]
    with Live(tmp_path_factory.mktemp("grafana"), city_scenario(45, 3, seed=1, load=0.7), flags) as live:
        wait_until(lambda: live.promql(f"count_over_time(greenran_power_watts[15m]) > {SCRAPES}"), "scrapes", 300)
        yield live


@pytest.mark.parametrize("path", sorted(GRAFANA.glob("*.json")), ids=lambda path: path.stem)
def test_every_panel_is_drawn_with_data_in_its_unit(path, bundle, live):
    panels = json.loads(path.read_text())["panels"]
    end = time.time()
    start = end - 2 * SCRAPES
    results = [[result_of(live, target, start, end) for target in panel["targets"]] for panel in panels]
    errors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1544, "height": 1800}, offline=True)
        page.on("pageerror", lambda error: errors.append(error) or print(error.stack))
        page.goto(bundle.as_uri(), timeout=300_000)  # the bundle is large
        given = {"panels": panels, "results": results, "from": start, "to": end}
        for panel, fields in zip(panels, page.evaluate("(given) => drawDashboard(given)", given), strict=True):
            check_panel(panel, fields, page.locator(f"#panel-{panel['id']}"))
        page.screenshot(path=BUILD / f"{path.stem}.png", full_page=True)
    assert errors == []


def check_panel(panel, fields, drawn):
    assert fields or "noValue" in panel["fieldConfig"]["defaults"], f"{panel['title']} has no data"
    if not fields:
        return
    if panel["type"] == "geomap":
        assert {field["name"] for field in fields if field["type"] == "number"} == {"latitude", "longitude", "Value"}
        fields = [field for field in fields if field["name"] == "Value"]
    if panel["type"] in ("geomap", "state-timeline"):
        pattern = "|".join([*STATES, "off", UNITS["percentunit"]])
    else:
        pattern = UNITS[panel["fieldConfig"]["defaults"]["unit"]]
    assert [field["text"] for field in fields if not re.fullmatch(pattern, field["text"])] == [], panel["title"]
    if panel["type"] == "timeseries":
        expect(drawn.locator("canvas")).to_be_visible(timeout=60_000)
    elif panel["type"] in ("stat", "bargauge"):
        expect(drawn).to_contain_text(fields[0]["text"], timeout=60_000)


def test_docker_compose_accepts_the_compose_file():
    program = compose_program()
    assert program, "this needs Docker Compose, though no Docker daemon"
    done = subprocess.run([*program, "-f", COMPOSE_FILE, "config", "--format", "json"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    services = json.loads(done.stdout)["services"]
    mounts = [volume for service in services.values() for volume in service["volumes"] if volume["type"] == "bind"]
    assert mounts and all(Path(mount["source"]).exists() and mount["read_only"] for mount in mounts)
