"""Small radio networks, and the model written out plainly as an oracle."""

import itertools
import math

import numpy as np

from planner import Scenario
from planner.radio.propagation import path_loss_db
from topologies.generators import city_scenario

CARRIERS = [
    {"id": "low", "center_mhz": 800, "bandwidth_mhz": 10},
    {"id": "high", "center_mhz": 1800, "bandwidth_mhz": 20},
]


def station(name, carrier="low", x_m=0, y_m=0, mbps=1, azimuth=None, antenna=(), **more):
    antenna = {"height_m": 25, "azimuth_deg": azimuth, "tilt_deg": 7, "tx_dbm": 46, "gain_dbi": 15, **dict(antenna)}
    watts = {"idle_w": 200, "load_w": 100, "sleep_w": 50}
    place = {"id": name, "x_m": x_m, "y_m": y_m, "channels": [carrier], "antenna": antenna}
    return place | watts | {"demand_mbps": {"red": mbps}} | more


def data(*stations, radio=(), **more):
    settings = {"area_m": 200, **dict(radio)}
    parts = {"slices": [{"id": "red"}], "channels": CARRIERS, "radio": settings, "stations": list(stations)}
    return {"version": 2} | parts | more


def network(*stations, **more):
    return Scenario.model_validate(data(*stations, **more))


def varied_city(seed, stations=40):
    """A city in which every key of the format is in use."""
    rng, city = np.random.default_rng(seed), city_scenario(stations, seed=seed, open_coverage=True).to_data()
    city["radio"] |= {"grid_m": 80, "model": ("uma", "umi", "rma")[seed % 3]}
    ids = [item["id"] for item in city["stations"]]
    for item in city["stations"]:
        item["antenna"] |= {"beamwidth_deg": rng.uniform(40, 110), "vertical_beamwidth_deg": rng.uniform(6, 20)}
        item |= {"efficiency": rng.uniform(0.7, 1.3), "loss_offset_db": rng.normal(0, 3), "loss_slope_db": rng.normal()}
        if rng.random() < 0.2:
            item["model"] = str(rng.choice(["uma", "umi", "rma"]))
        if rng.random() < 0.1:
            del item["antenna"]["azimuth_deg"]
        if rng.random() < 0.1:
            item["antenna"]["tx_dbm"] = 10
        if rng.random() < 0.3:
            item["neighbors"] = [name for name in ids if rng.random() < 0.6]
    city["radio"] |= {"aggregation": 1 + seed % 3, "min_speed_mbps": 10, "max_speed_loss": 0.6}
    city["channels"][2] |= {"handset_share": 0.9}
    city["channels"][3] |= {"handset_share": 0.5, "downlink_share": 0.75}
    for item in city["stations"]:
        sector, mhz = item["id"].split("-")
        item["sector"] = sector[-1]
        if mhz == "2600":
            item["anchors"] = [f"{sector}-1800", f"{sector}-2100"][: 1 + rng.integers(2)]
        if mhz == "2100" and rng.random() < 0.3:
            item["shares_spectrum_with"] = f"{sector}-1800"
    return Scenario.model_validate(city)


def optimum_w(model, task, limits):
    """By trying every set of the free stations."""
    best_w = math.inf
    for choice in itertools.product([False, True], repeat=int(task.free.sum())):
        awake = task.available
        awake[task.free] = choice
        state = model.evaluate(awake)
        if limits.hold(state):
            best_w = min(best_w, state.power_w)
    return best_w


def lone_station_load(points_m, mbps):
    """Of `station("a")` with nobody else: there is no interference, so the load has a closed form."""
    ground_m = np.hypot(*points_m.T)
    down_db = np.minimum(12 * ((np.degrees(np.arctan2(23.5, ground_m)) - 7) / 10) ** 2, 20)
    snr_db = 46 + 15 - down_db - path_loss_db("uma", ground_m, 25, 0.8) - 15 - (-174 + 10 * math.log10(9e6) + 9)
    return np.mean(mbps / (9 * 1.5 * np.minimum(0.6 * np.log2(1 + 10 ** (snr_db / 10)), 4.4)))
