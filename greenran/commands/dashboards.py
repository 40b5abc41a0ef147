"""`greenran dashboards`: Prometheus and Grafana for a controller that is running."""

from typing import Annotated

import typer

from greenran.commands.remote import DEFAULT_URL, UrlOption
from greenran.output import show_table


def dashboards(
    url: UrlOption = DEFAULT_URL,
    prometheus_port: Annotated[
        int | None, typer.Option(metavar="P", min=0, max=65535, help="Default: 9090, or else a free one.")
    ] = None,
) -> None:
    """Bring up Grafana's dashboards for a running controller, until Ctrl-C.

    It starts the installed Prometheus and Grafana if there are both, and else their containers, with Docker Compose.

    \b
    Example:
      greenran dashboards --url http://127.0.0.1:8080
    """
    import tempfile
    from pathlib import Path

    from dashboards.containers import compose_program, in_containers
    from dashboards.monitoring import are_installed, monitoring
    from greenran.client import base_url, call
    from greenran.running.lifetime import stop_on_signals
    from planner.errors import SetupError
    from planner.formats.scenario import Scenario

    program = None if are_installed() else compose_program()
    if not are_installed() and not program:
        raise SetupError(
            "the dashboards need Docker with Compose, or else Prometheus and Grafana "
            "(https://grafana.com/grafana/download); the live page needs neither"
        )
    scenario = Scenario.model_validate(call(url, None, "GET", "scenario"))
    stop = stop_on_signals()
    with tempfile.TemporaryDirectory(prefix="greenran-dashboards-") as folder:
        watched = Path(folder), base_url(url), scenario, prometheus_port
        with in_containers(program, *watched) if program else monitoring(*watched) as monitors:
            show_table(monitors.links().items())
            print("Ctrl-C stops them.", flush=True)
            stop.wait()
