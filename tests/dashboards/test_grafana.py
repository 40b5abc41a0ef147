"""What can be checked without a Grafana. tests/e2e/test_dashboards.py sends the queries to a real Prometheus."""

import configparser
import json
import os
import re
import sys
import tomllib
from pathlib import Path
from typing import get_args

import pytest
import yaml

from benchmarks.live import wait_until
from controller_apps.state.snapshot import StationState
from dashboards.assets import GRAFANA, LIVE_PAGE
from dashboards.containers import in_containers
from dashboards.grafana.builder.boards import dashboard_files
from dashboards.grafana.builder.panels import STATES
from dashboards.grafana.server import running_grafana
from planner.errors import SetupError
from tests.controller_apps.networks import row
from tests.dashboards.promtool import promtool

PACKAGE = GRAFANA.parent
COMPOSE = yaml.safe_load((PACKAGE / "compose.yaml").read_text())["services"]
RECORDER = f"""#!{sys.executable}
import json, os, sys, time
print(json.dumps({{"command": sys.argv, "environment": dict(os.environ), "pid": os.getpid()}}), flush=True)
time.sleep(300)
"""


def assets_in(folder):
    return [path for path in folder.rglob("*.*") if path.suffix not in (".py", ".pyc")]


def variables_of_the_settings():
    files = [GRAFANA / "grafana.ini", *GRAFANA.glob("provisioning/*/*.yml")]
    return {name for path in files for name in re.findall(r"\$\{?(\w+)", path.read_text())}


def test_the_committed_dashboards_are_what_the_builder_makes():
    committed = {path.name: path.read_text() for path in GRAFANA.glob("*.json")}
    assert committed == dashboard_files(), "run `python -m dashboards.grafana.builder`"


@pytest.mark.parametrize("path", sorted(GRAFANA.glob("*.json")), ids=lambda path: path.stem)
def test_panels_tile_the_page_and_use_the_datasource_variable(path):
    panels = json.loads(path.read_text())["panels"]
    boxes = [panel["gridPos"] for panel in panels]
    cells = [(box["x"] + x, box["y"] + y) for box in boxes for x in range(box["w"]) for y in range(box["h"])]
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(len(cells) // 24)]
    assert len({panel["id"] for panel in panels}) == len(panels)
    assert {part["datasource"]["uid"] for panel in panels for part in (panel, *panel["targets"])} == {"${datasource}"}


def test_maps_draw_markers_and_keep_the_users_zoom():
    panels = [panel for text in dashboard_files().values() for panel in json.loads(text)["panels"]]
    maps = [panel["options"] for panel in panels if panel["type"] == "geomap"]
    assert maps and all(options["view"]["id"] == "coords" for options in maps)
    assert all(layer["config"]["style"]["symbol"]["fixed"] for options in maps for layer in options["layers"])


def test_the_dashboards_name_the_states_as_the_metric_numbers_them():
    assert tuple(name.replace(" ", "_") for name in STATES) == get_args(StationState)


@pytest.mark.parametrize("home", ["", "share/grafana"], ids=["archive", "package"])
def test_an_installed_grafana_is_started_on_loopback_and_stopped_again(home, tmp_path, monkeypatch):
    prefix = tmp_path.resolve()
    for name, text in (
        ("bin/grafana", "#!/bin/false"),
        (f"{home}/bin/grafana", RECORDER),
        (f"{home}/conf/defaults.ini", ""),
    ):
        path = prefix / name.lstrip("/")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
    monkeypatch.setenv("PATH", f"{prefix / 'bin'}:{os.environ['PATH']}")
    monkeypatch.setenv("GF_SERVER_HTTP_ADDR", "0.0.0.0")
    monkeypatch.setenv("GREENRAN_TOKEN", "secret")
    monkeypatch.chdir(prefix)
    with running_grafana(Path("state"), "http://127.0.0.1:1", [(52.3, 4.8), (52.4, 5.0)]) as url:
        log = prefix / "state" / "grafana.log"
        wait_until(lambda: log.read_text().endswith("\n"), "the stand-in for Grafana")
    seen = json.loads(log.read_text())
    given = seen["environment"]
    assert seen["command"][1:] == ["server", f"--homepath={prefix / home}", f"--config={GRAFANA / 'grafana.ini'}"]
    assert url == f"http://{given['GF_SERVER_HTTP_ADDR']}:{given['GF_SERVER_HTTP_PORT']}"
    assert (given["GF_SERVER_HTTP_ADDR"], given["GF_PATHS_DATA"]) == ("127.0.0.1", str(prefix / "state" / "data"))
    assert variables_of_the_settings() <= given.keys()
    assert "GREENRAN_TOKEN" not in given
    board = json.loads((Path(given["GREENRAN_DASHBOARDS"]) / "network-power.json").read_text())
    [view] = (panel["options"]["view"] for panel in board["panels"] if panel["type"] == "geomap")
    assert (view["lat"], view["lon"], view["zoom"]) == pytest.approx((52.35, 4.9, 11))
    assert not Path(f"/proc/{seen['pid']}").exists()


def test_the_settings_name_no_other_host_and_a_basemap_with_no_tiles():
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(GRAFANA / "grafana.ini")
    assert settings["server"]["http_addr"] == "127.0.0.1"
    assert set(settings["analytics"].values()) == {"false"}
    assert json.loads(settings["geomap"]["default_baselayer_config"])["type"] == "geojson"
    assert not any("://" in path.read_text() for path in assets_in(GRAFANA))


def test_compose_pins_its_images_and_mounts_the_files_that_it_names():
    assert variables_of_the_settings() <= COMPOSE["grafana"]["environment"].keys()
    for service in COMPOSE.values():
        assert re.search(r":v?\d+\.\d+\.\d+$", service["image"])
        assert "ports" not in service
        mounted = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", service["volumes"][0])
        source, target, _ = mounted.split(":")
        named = re.findall(rf"{target}/([\w.]+)", json.dumps(service))
        assert named and all((PACKAGE / source / name).exists() for name in named)


def test_containers_get_the_controllers_address_and_are_taken_down_again(tmp_path):
    record = tmp_path / "calls"
    compose = ["sh", "-c", f'echo "$@" $GREENRAN_GRAFANA_PORT $GREENRAN_PROMETHEUS_SETTINGS >> {record}', "compose"]
    with in_containers(compose, tmp_path, "http://127.0.0.1:8123", row(), 9123) as monitors:
        *_, grafana_port, settings = record.read_text().split()
    assert (monitors.prometheus, monitors.grafana) == ("http://127.0.0.1:9123", f"http://127.0.0.1:{grafana_port}")
    assert [line.split()[4] for line in record.read_text().splitlines()] == ["up", "down"]
    assert "127.0.0.1:8123" in (Path(settings) / "prometheus.yml").read_text()
    promtool("check", "config", Path(settings) / "prometheus.yml")


def test_a_compose_that_fails_is_reported(tmp_path):
    with pytest.raises(SetupError, match="could not start"), in_containers(["false"], tmp_path, "http://a", row(), 0):
        pass


def test_every_asset_is_package_data():
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text())
    patterns = project["tool"]["setuptools"]["package-data"]["*"]
    assets = [path for folder in (GRAFANA, LIVE_PAGE, PACKAGE / "prometheus") for path in assets_in(folder)]
    assert assets and all(any(map(path.match, patterns)) for path in assets)
