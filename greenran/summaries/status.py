"""A running controller's state in words."""

from collections.abc import Mapping
from typing import Any

from planner.notices import UPPER_LIMIT


def saving_line(status: Mapping[str, Any]) -> str:
    """Stations awake, watts, and the saving."""
    power_w, baseline_w = status["power_w"], status["baseline_w"]
    saved = 1 - power_w / baseline_w if baseline_w else 0.0
    awake = f"{status['stations_on']} of {status['stations_total']} stations awake"
    return f"{awake}, {power_w:,.0f} W against {baseline_w:,.0f} W: {100 * saved:z.1f} % saved"


def caveats(status: Mapping[str, Any]) -> list[str]:
    """The lines that go with a saving. A controller that names no model is older than the radio model."""
    return [UPPER_LIMIT] if status.get("model", "range") == "range" else []
