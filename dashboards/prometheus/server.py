"""A private Prometheus that scrapes the controller."""

import json
import shutil
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlsplit

from dashboards.assets import ALERT_RULES
from dashboards.sidecar import free_port, sidecar

SCRAPE_INTERVAL = "2s"
_USUAL_PORT = 9090
_START_WITHIN_S = 5.0


@contextmanager
def running_prometheus(folder: Path, url: str, port: int | None = None) -> Iterator[str | None]:
    """Scrape the controller at `url`, with data in `folder`. Yields its own URL, or None if it is not installed."""
    if not (program := shutil.which("prometheus")):
        yield None
        return
    write_settings(folder, url)
    address = f"127.0.0.1:{chosen_port(port)}"
    command = [
        program,
        f"--config.file={folder / 'prometheus.yml'}",
        f"--storage.tsdb.path={folder / 'data'}",
        "--storage.tsdb.retention.size=1GB",
        f"--web.listen-address={address}",
    ]
    with sidecar(command, folder / "prometheus.log"):
        yield f"http://{address}"


def chosen_port(port: int | None) -> int:
    """Without a `port`, the usual one if that is free. For 0, any free one."""
    return port or free_port(_USUAL_PORT if port is None else 0)


def write_settings(folder: Path, url: str) -> None:
    """Write prometheus.yml, which scrapes the controller at `url`, and the alerts' rules beside it."""
    folder.mkdir(exist_ok=True)
    config = {
        "global": {"scrape_interval": SCRAPE_INTERVAL, "evaluation_interval": "5s"},
        "rule_files": [ALERT_RULES.name],
        # A fixed instance label keeps a series whole when the controller comes back on another port.
        "scrape_configs": [
            {
                "job_name": "greenran",
                "scheme": urlsplit(url).scheme,
                # The target is our own socket, which is reached by an address that a certificate need not name.
                "tls_config": {"insecure_skip_verify": True},
                "static_configs": [{"targets": [urlsplit(url).netloc], "labels": {"instance": "greenran"}}],
            }
        ],
    }
    (folder / "prometheus.yml").write_text(json.dumps(config, indent=1))  # JSON is YAML
    shutil.copyfile(ALERT_RULES, folder / ALERT_RULES.name)


def alerts_page(url: str) -> str:
    """Where that Prometheus lists its alerts. Debian's has only the classic pages, so the server is asked."""
    deadline = time.monotonic() + _START_WITHIN_S
    while time.monotonic() < deadline:
        with suppress(OSError, HTTPException), closing(HTTPConnection(urlsplit(url).netloc, timeout=1)) as connection:
            connection.request("GET", "/alerts")
            return f"{url}/classic/alerts" if connection.getresponse().status == 404 else f"{url}/alerts"
        time.sleep(0.1)
    return f"{url}/"
