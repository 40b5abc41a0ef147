"""A running controller's state in words."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from planner.errors import quoted
from planner.notices import UPPER_LIMIT


def saving_line(status: Mapping[str, Any]) -> str:
    """Stations awake, watts, and the saving."""
    power_w, baseline_w = status["power_w"], status["baseline_w"]
    saved = 1 - power_w / baseline_w if baseline_w else 0.0
    awake = f"{status['stations_on']} of {status['stations_total']} stations awake"
    without_sleep = status["stations_on"] == status["stations_total"] and round(saved, 3) != 0
    how = ", by the choice of channels and moved load" if without_sleep else ""  # only the range model has those
    return f"{awake}, {power_w:,.0f} W against {baseline_w:,.0f} W: {100 * saved:z.1f} % saved{how}"


def speed_rows(radio: Mapping[str, Any] | None) -> list[tuple[str, str]]:
    """What the saving costs users, from a status's or a preview's `radio`. The range model knows no speeds."""
    if not radio or "speed_mbps" not in radio:
        return []
    rows = [("users' speed", _change(radio["baseline_speed_mbps"], radio["speed_mbps"]))]
    for worst in radio["worst_sectors"][:1]:
        rows.append(
            ("worst sector", f"{quoted(worst['sector'])}, {_change(worst['before_mbps'], worst['after_mbps'])}")
        )
    return rows


def energy_line(status: Mapping[str, Any]) -> str:
    """The energy used and saved, and over how long."""
    energy = f"{status['energy_kwh']:,.3f} kWh used, {status['saved_kwh']:,.3f} kWh saved"
    if (counted_s := status.get("counted_s")) is None:
        return f"{energy} since the state folder was made"
    return f"{energy} in {timedelta(seconds=round(counted_s))}{' of replayed time' if status['replay_time'] else ''}"


def caveats(status: Mapping[str, Any]) -> list[str]:
    """The lines that go with a saving. A controller of greenran 0.2 or before sends none."""
    return list(status.get("caveats", [] if status.get("radio") else [UPPER_LIMIT]))


def _change(before_mbps: float, after_mbps: float) -> str:
    change = after_mbps / before_mbps - 1 if before_mbps else 0.0
    return f"{after_mbps:,.1f} Mbit/s against {before_mbps:,.1f} with all awake: {100 * change:+z.0f} %"
