"""A private Grafana with the dashboards. Its settings are in grafana/grafana.ini."""

import json
import math
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from dashboards.assets import GRAFANA
from dashboards.sidecar import free_port, sidecar

USUAL_PORT = 3000
_PACKAGED_PLUGINS = "/var/lib/grafana/plugins-bundled"  # where newer deb and rpm packages keep their data sources
_MAP_PIXELS = 400

Places = Sequence[tuple[float, float]]


def grafana_program() -> str | None:
    """Its packages put it in /usr/sbin, which is not on every user's PATH."""
    return shutil.which("grafana", path=f"{os.environ.get('PATH', os.defpath)}:/usr/sbin")


@contextmanager
def running_grafana(folder: Path, prometheus_url: str, places: Places) -> Iterator[str | None]:
    """Show that Prometheus, with Grafana's own data in `folder`. Yields the URL, or None if it is not installed.

    Its maps open on `places`, the stations' latitudes and longitudes.
    """
    if not (program := grafana_program()):
        yield None
        return
    folder = folder.absolute()  # Grafana takes a relative path as under its home
    folder.mkdir(exist_ok=True)
    copy_dashboards(folder / "dashboards", places)
    port = free_port(USUAL_PORT)
    environment = {name: value for name, value in os.environ.items() if name != "GREENRAN_TOKEN"} | {
        "GF_SERVER_HTTP_ADDR": "127.0.0.1",
        "GF_SERVER_HTTP_PORT": str(port),
        "GF_PATHS_DATA": str(folder / "data"),
        "GF_PATHS_LOGS": str(folder),
        "GF_PATHS_PLUGINS": str(folder / "plugins"),
        "GF_PATHS_PROVISIONING": str(GRAFANA / "provisioning"),
        "GREENRAN_DASHBOARDS": str(folder / "dashboards"),
        "GREENRAN_PROMETHEUS": prometheus_url,
    }
    if os.access(_PACKAGED_PLUGINS, os.R_OK):
        environment.setdefault("GF_PATHS_BUNDLED_PLUGINS", _PACKAGED_PLUGINS)
    command = [*_server_command(Path(program)), f"--config={GRAFANA / 'grafana.ini'}"]
    with sidecar(command, folder / "grafana.log", environment):
        yield f"http://127.0.0.1:{port}"


def copy_dashboards(folder: Path, places: Places) -> None:
    """Grafana can fit a map to its data, but then undoes the user's zoom at each refresh. So the view is set here."""
    (south, north), (west, east) = ((min(axis), max(axis)) for axis in zip(*places, strict=True))
    lat, lon = (south + north) / 2, (west + east) / 2
    span = max(east - west, (north - south) / max(math.cos(math.radians(lat)), 0.01), 0.005)
    zoom = max(math.floor(math.log2(360 / span * _MAP_PIXELS / 256)), 1)  # at zoom 0 the world is 256 pixels wide
    folder.mkdir(exist_ok=True)
    for path in GRAFANA.glob("*.json"):
        board = json.loads(path.read_bytes())
        for panel in board["panels"]:
            if panel["type"] == "geomap":
                panel["options"]["view"] |= {"lat": lat, "lon": lon, "zoom": zoom}
        (folder / path.name).write_text(json.dumps(board))


def _server_command(program: Path) -> list[str]:
    """The `grafana` of the deb and rpm packages is a script that adds the system's settings, so it is passed over."""
    prefix = program.resolve().parent.parent
    for home in (prefix, prefix / "share" / "grafana"):
        if (home / "conf" / "defaults.ini").is_file():
            return [shutil.which("grafana", path=home / "bin") or str(program), "server", f"--homepath={home}"]
    return [str(program), "server"]
