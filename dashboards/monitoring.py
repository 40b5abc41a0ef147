"""The private Prometheus and Grafana of a run, and the links to them."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from dashboards.grafana.server import Places, grafana_program, running_grafana
from dashboards.maps.places import map_degrees
from dashboards.prometheus.server import alerts_page, running_prometheus
from planner.formats.scenario import Scenario


@dataclass(frozen=True)
class Monitors:
    """The URL of each, or None if it is not installed."""

    prometheus: str | None
    grafana: str | None

    def links(self) -> dict[str, str]:
        """Lines for the user, by title."""
        if not self.prometheus:
            return {"Prometheus": f"{not_installed()}, and Grafana needs it too: sudo apt-get install prometheus"}
        in_docker = ", or run `greenran dashboards`, which uses Docker" if shutil.which("docker") else ""
        return {
            "Prometheus": self.prometheus,
            "Alerts": alerts_page(self.prometheus),
            "Grafana": self.grafana or f"{not_installed()}: see https://grafana.com/grafana/download{in_docker}",
        }


@contextmanager
def monitoring(folder: Path, url: str, scenario: Scenario, prometheus_port: int | None = None) -> Iterator[Monitors]:
    """Run both for the length of the block. `url` is the controller's."""
    with ExitStack() as stack:
        grafana = None
        if prometheus := stack.enter_context(running_prometheus(folder / "prometheus", url, prometheus_port)):
            grafana = stack.enter_context(running_grafana(folder / "grafana", prometheus, map_places(scenario)))
        yield Monitors(prometheus, grafana)


def are_installed() -> bool:
    """Whether `monitoring` would find both programs."""
    return bool(shutil.which("prometheus") and grafana_program())


def map_places(scenario: Scenario) -> Places:
    """Where Grafana's maps show the stations."""
    return list(map_degrees(scenario.stations)[1].values())


def not_installed() -> str:
    """What to say of a program that was not found. sudo hides those on the user's own PATH."""
    if "SUDO_USER" in os.environ:
        return 'not installed, or not on sudo\'s PATH (`make run` and `sudo env "PATH=$PATH" ...` keep yours)'
    return "not installed"
