"""Cases for the D2D tests and benchmark."""

import numpy as np

from planner.d2d import D2DCase
from planner.formats.documents import validate
from topologies.generators.d2d import d2d_case


def measured_case(needs, gains_db, subchannels=1, **settings):
    """Noise of -90 dBm, so that a gain of -90 dB needs as many mW as the SINR that it must reach."""
    links = [{"id": name, "rate_mbps": rate} for name, rate in needs.items()]
    data = {"version": 1, "subchannels": subchannels, "noise_dbm": -90, "links": links, "gains_db": gains_db}
    return validate(data | settings, D2DCase)


def crowded_case(seed, links=3, subchannels=6, rate_table="wimax", max_rate_mbps=3.5):
    """A generated cell shrunk to 60 m, with links up to 30 m long: they interfere, and both modes compete."""
    data = d2d_case(seed, links, subchannels, subchannels // 6, max_rate_mbps, 150.0, rate_table).model_dump()
    for item in (*data["links"], *data["legacy_users"]):
        for end in {"tx", "rx"} & item.keys():
            item[end] = {axis: value / 5 for axis, value in item[end].items()}
    return validate(data | {"legacy_users": [user | {"power_mw": 0.2} for user in data["legacy_users"]]}, D2DCase)


def tight_case(seed, links=3, subchannels=6, rate_table="wimax"):
    """Unrelated random gains, with power and legacy limits that often bind. Some have no solution."""
    random = np.random.default_rng(seed)

    def gains(low_db, high_db):
        return (random.uniform(low_db, high_db) + random.normal(0, 4, subchannels)).tolist()

    names = [f"link-{number}" for number in range(links)]
    gains_db = {
        name: {other: gains(-82, -72) if other == name else gains(-105, -85) for other in names}
        | {"base_station": gains(-92, -74)}
        for name in names
    }
    return measured_case(
        {name: round(random.uniform(0.4, 3.0), 2) for name in names},
        gains_db | {"user": {name: gains(-115, -100) for name in names}},
        subchannels,
        rate_table=rate_table,
        max_power_mw=8.0 if rate_table == "wimax" else 1.5,
        legacy_limit_dbm=-85,
        legacy_users=[{"id": "user", "subchannels": [0]}],
    )


def extreme_case(seed):
    """A tiny case whose numbers are drawn from the ends and the middle of what the format accepts."""
    random = np.random.default_rng(seed)
    usual = random.choice([0.3, 0.8])

    def draw(low, typical, high):
        return float(typical if random.random() < usual else random.choice([low, high, random.uniform(low, high)]))

    names, subchannels = [f"link-{number}" for number in range(random.integers(1, 7))], int(random.integers(1, 5))
    own_table = [
        {"sinr_db": draw(-40, 0, 20), "rate_mbps": 10 ** draw(-6, -0.5, 0)},
        {"sinr_db": draw(20.01, 25, 80), "rate_mbps": 10 ** draw(0.001, 0.3, 6)},
    ]
    links = [{"id": name, "rate_mbps": random.choice([0, 10 ** draw(-320, 0, 6)], p=[0.1, 0.9])} for name in names]
    users = [{"id": "user", "subchannels": [0], "power_mw": draw(0, 25, 1e9)}][: random.integers(2)]
    data = {
        "version": 1,
        "subchannels": subchannels,
        "rate_table": ["wimax", "lte", own_table][random.integers(3)],
        "noise_dbm": draw(-200, -120, 100),
        "max_power_mw": 10 ** draw(-9, 9, 9),
        "legacy_limit_dbm": draw(-200, -87, 100),
        "links": links,
        "legacy_users": users,
    }
    if random.random() < 0.7:
        data["gains_db"] = {
            sender["id"]: {
                name: [draw(-300, -60 if name == sender["id"] else -90, 0) for _ in range(subchannels)]
                for name in (*names, "base_station")
            }
            for sender in (*links, *users)
        }
    else:
        for item, end in [*((link, end) for link in links for end in ("tx", "rx")), *((user, "tx") for user in users)]:
            item[end] = {"x_m": draw(-1e12, random.uniform(0, 100), 1e12), "y_m": 0.0}
        data["propagation"] = {
            "frequency_ghz": draw(0.01, 2, 1000),
            "exponent": draw(1, 2, 8),
            "fading_variance": draw(0, 0.5, 100),
            "fading_floor": draw(1e-6, 0.1, 1),
        }
    return validate(data, D2DCase)
