"""The watts that are assumed for a site's radios and baseband, until meter readings replace them.

Idle power by band, and the baseband's, are rounded fits to the measurements of Zenodo record 17815388. Asleep is half
of idle, the median in the data of ITU's 2023 AI/ML in 5G Challenge.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

LOAD_W = 300.0
SLEEP_SHARE = 0.5
_LOW_BAND_W, _MID_BAND_W, _HIGH_BAND_W = 280.0, 150.0, 250.0
_SHARING_CARRIER_W = 60.0
_SHARED_RADIO = {"idle_w": 120.0, "sleep_w": 40.0}
_BASEBAND = {"idle_w": 340.0, "sleep_w": 340.0}
_SHARED_MHZ = (1700, 2200)  # one dual-band radio serves a sector's 1800 and 2100 MHz
ASSUMED_WATTS = (
    f"a carrier idles at {_LOW_BAND_W:g} W below 1 GHz, {_MID_BAND_W:g} W up to 3 GHz and {_HIGH_BAND_W:g} W above, "
    f"takes {LOAD_W:g} W more at full load, and sleeps at {SLEEP_SHARE:.0%} of idle; a sector's 1800 and 2100 MHz "
    f"share a radio; a site's baseband takes {_BASEBAND['idle_w']:g} W and never sleeps"
)

Data = dict[str, Any]


def equip_site(
    site: str,
    sectors: Mapping[str, list[Data]],
    center_mhz: Mapping[str, float],
    radios: Mapping[str, str] | None = None,
) -> list[Data]:
    """Fill in the watts that the stations of these sectors lack, and return the site's shared units.

    `radios` names the radio unit of each station for which that is known.
    """
    units, everyone = [], []
    for sector, stations in sectors.items():
        everyone += stations
        by_radio: dict[str, list[Data]] = defaultdict(list)
        for station in stations:
            is_mid = _SHARED_MHZ[0] <= center_mhz[station["channels"][0]] <= _SHARED_MHZ[1] and "idle_w" not in station
            by_radio[(radios or {}).get(station["id"]) or "mid" * is_mid].append(station)
        for radio, sharing in by_radio.items():
            if radio and len(sharing) > 1:
                units.append({"id": f"{sector}-{radio}", **_SHARED_RADIO, "stations": [item["id"] for item in sharing]})
                for station in sharing:
                    station.setdefault("idle_w", _SHARING_CARRIER_W)
    for station in everyone:
        mhz = center_mhz[station["channels"][0]]
        station.setdefault("idle_w", _LOW_BAND_W if mhz < 1000 else _MID_BAND_W if mhz < 3000 else _HIGH_BAND_W)
        station.setdefault("load_w", LOAD_W)
        station.setdefault("sleep_w", SLEEP_SHARE * station["idle_w"])
    return [*units, {"id": f"{site}-base", **_BASEBAND, "stations": [item["id"] for item in everyone]}]


def typical_gain_dbi(center_mhz: float) -> float:
    """The gain of a usual sector antenna for this frequency."""
    return 15.0 if center_mhz < 1000 else 17.0 if center_mhz < 2300 else 18.0
