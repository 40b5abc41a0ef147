"""Where the package keeps its pages, dashboards and rules."""

from importlib.util import find_spec
from pathlib import Path

from planner.errors import SetupError

_HERE = Path(__file__).parent
LIVE_PAGE = _HERE / "live"
GRAFANA = _HERE / "grafana"
COMPOSE_FILE = _HERE / "compose.yaml"
ALERT_RULES = _HERE / "prometheus" / "alerts.yml"


def plotly_folder() -> Path:
    """The folder of plotly.min.js. It is found without importing plotly, which is slow."""
    spec = find_spec("plotly")
    if not spec or not spec.origin:
        raise SetupError("the live page needs the package plotly: run `pip install plotly`")
    return Path(spec.origin).with_name("package_data")
