"""Small networks with straight curves, whose figures can be worked out on paper."""

import numpy as np

from planner import Scenario


def cell(name, mbps, capacity=100.0, **more):
    """`A1-800` is site A, sector 1, at 800 MHz, which stays on."""
    sector, mhz = name.split("-")
    curves = {"capacity_mbps": capacity, "idle_speed_mbps": 100.0, "moved_cost": 1.0} | more.pop("curves", {})
    return {
        "id": name,
        "site": sector[0],
        "sector": sector[1],
        "channels": [mhz],
        "idle_w": 200.0,
        "load_w": 100.0,
        "sleep_w": 50.0,
        "must_stay_on": mhz == "800",
        "demand_mbps": {"all": mbps},
        "curves": curves,
    } | more


def scenario(*stations, units=(), **radio):
    channels = [{"id": str(mhz), "center_mhz": mhz, "bandwidth_mhz": 20} for mhz in (800, 1800, 2100, 2600, 3500)]
    data = {"version": 3, "slices": [{"id": "all"}], "channels": channels, "radio": radio, "units": list(units)}
    return Scenario.model_validate(data | {"stations": list(stations)})


def random_scenario(seed, with_handovers=False):
    """Three sectors of three layers, with bent curves, a shared radio, and a 5G cell that needs an anchor."""
    rng = np.random.default_rng(seed)
    names = [f"A{sector}-{mhz}" for sector in "123" for mhz in (800, 1800, 3500 if sector == "3" else 2100)]
    stations = []
    for name in names:
        keys = ("base_load", "bend", "speed_decay", "aggregated_share", "moved_cost", "bends_up_to_mbps")
        curves = dict(zip(keys, rng.uniform((0, 0, -0.5, 0, 1, 0), (0.1, 0.6, 2, 0.5, 1.3, 60)).tolist(), strict=True))
        stations.append(
            cell(name, rng.uniform(0, 35), rng.uniform(30, 120), curves=curves, idle_w=rng.uniform(80, 300))
        )
        if with_handovers:
            others = rng.choice([other for other in names if other != name], 3, replace=False)
            stations[-1]["handovers"] = {str(other): rng.uniform(1, 50) for other in others}
    stations[-1]["anchors"] = ["A3-1800"]
    unit = {"id": "radio", "idle_w": 120.0, "sleep_w": 20.0, "stations": ["A1-1800", "A1-2100"]}
    return scenario(*stations, units=[unit], min_speed_mbps=20.0, max_speed_loss=0.6)
