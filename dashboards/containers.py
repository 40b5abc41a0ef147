"""Prometheus and Grafana in Docker, from compose.yaml."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dashboards.assets import COMPOSE_FILE
from dashboards.grafana import server as grafana
from dashboards.monitoring import Monitors, map_places
from dashboards.prometheus import server as prometheus
from dashboards.sidecar import free_port
from planner.errors import SetupError
from planner.formats.scenario import Scenario


def compose_program() -> list[str] | None:
    """Docker's plugin, or else the separate program; None if there is neither."""
    for program in (["docker", "compose"], ["docker-compose"]):
        if shutil.which(program[0]) and subprocess.run([*program, "version"], capture_output=True).returncode == 0:
            return program
    return None


@contextmanager
def in_containers(
    program: list[str], folder: Path, url: str, scenario: Scenario, prometheus_port: int | None
) -> Iterator[Monitors]:
    """Run both for the length of the block, for the controller at `url`. Compose prints its own progress."""
    settings, dashboards = folder.absolute() / "prometheus", folder.absolute() / "dashboards"
    prometheus.write_settings(settings, url)
    grafana.copy_dashboards(dashboards, map_places(scenario))
    for path in (settings, dashboards, *settings.iterdir(), *dashboards.iterdir()):
        path.chmod(0o755 if path.is_dir() else 0o644)  # the containers run as other users
    prometheus_port = prometheus.chosen_port(prometheus_port)
    grafana_port = free_port(grafana.USUAL_PORT)
    environment = os.environ | {
        "GREENRAN_PROMETHEUS_SETTINGS": str(settings),
        "GREENRAN_PROMETHEUS_PORT": str(prometheus_port),
        "GREENRAN_DASHBOARDS": str(dashboards),
        "GREENRAN_GRAFANA_PORT": str(grafana_port),
    }
    # The port in its name keeps this project apart from that of another controller.
    compose = [*program, "--file", str(COMPOSE_FILE), "--project-name", f"greenran-{prometheus_port}"]
    try:
        if subprocess.run([*compose, "up", "--detach"], env=environment).returncode:
            raise SetupError("Docker Compose could not start Prometheus and Grafana; its own message is above")
        yield Monitors(f"http://127.0.0.1:{prometheus_port}", f"http://127.0.0.1:{grafana_port}")
    finally:
        subprocess.run([*compose, "down"], env=environment, capture_output=True)
