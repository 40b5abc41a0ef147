"""The private Prometheus and Grafana of a run, and the links to them."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from dashboards.grafana.server import running_grafana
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
        return {
            "Prometheus": self.prometheus,
            "Alerts": alerts_page(self.prometheus),
            "Grafana": self.grafana or f"{not_installed()}: see https://grafana.com/grafana/download",
        }


@contextmanager
def monitoring(folder: Path, url: str, scenario: Scenario, prometheus_port: int | None = None) -> Iterator[Monitors]:
    """Run both for the length of the block. `url` is the controller's."""
    with ExitStack() as stack:
        grafana = None
        if prometheus := stack.enter_context(running_prometheus(folder / "prometheus", url, prometheus_port)):
            places = list(map_degrees(scenario.stations)[1].values())
            grafana = stack.enter_context(running_grafana(folder / "grafana", prometheus, places))
        yield Monitors(prometheus, grafana)


def not_installed() -> str:
    """What to say of a program that was not found. sudo hides those on the user's own PATH."""
    if "SUDO_USER" in os.environ:
        return 'not installed, or not on sudo\'s PATH (`make run` and `sudo env "PATH=$PATH" ...` keep yours)'
    return "not installed"
