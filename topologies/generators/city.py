"""One city for the radio model: three sectors a site, a coverage layer and up to three capacity carriers."""

import math
from itertools import islice

import numpy as np

from planner.arrays import Floats
from planner.formats.documents import validate
from planner.formats.radio_scenario import USUAL_SPEED_RULE, RadioScenario
from planner.importers.radio.equipment import Data, equip_site, typical_gain_dbi
from topologies.generators.arguments import check_arguments, check_range, slice_ids

_SPACING_M, _SCATTER_M = 720.0, 150.0
# A carrier's MHz, its bandwidth, and its traffic as a multiple of the coverage layer's.
_CARRIERS = ((800, 10, 1.0), (1800, 20, 2.75), (2100, 15, 2.1), (2600, 20, 2.5))
_CENTER_MHZ = {str(mhz): float(mhz) for mhz, _, _ in _CARRIERS}
_SHARE_WITH_TOP_CARRIER = 0.57
_MEDIAN_DEMAND_MBPS, _SITE_SIGMA, _SECTOR_SIGMA, _MOST_DEMAND_MBPS = 4.3, 0.25, 0.3, 9.0
_MEDIAN_HEIGHT_M, _HEIGHT_SIGMA = 25.0, 0.25
_AIM_M = 340.0  # the upper edge of a beam meets the ground this far away


def city_scenario(
    stations: int = 700,
    slices: int = 3,
    seed: int = 0,
    *,
    load: float = 1.0,
    open_coverage: bool = False,
    speed_rule: bool = True,
) -> RadioScenario:
    """A round city of about two sites a square kilometre, at a weekday's noon times `load`.

    The 800 MHz layer must stay on, unless `open_coverage`. The outermost site is cut short to give exactly `stations`.
    With `speed_rule`, handsets aggregate carriers and their speed is a limit, as in an imported network.
    """
    check_arguments(stations, slices, seed, values_per_station=26)
    check_range("load", load, 0, 1000)
    rng = np.random.default_rng(seed)
    weights = 1 / np.arange(1, slices + 1)
    shares = dict(zip(slice_ids(slices), (load * weights / weights.sum()).tolist(), strict=True))
    cells: list[Data] = []
    units: list[Data] = []
    for index, (x_m, y_m) in enumerate(_site_points(stations // 9 + 1, rng).tolist()):
        if len(cells) == stations:
            break
        sectors: dict[str, list[Data]] = {}
        for sector, cell in islice(_site_stations(f"s{index}", shares, rng), stations - len(cells)):
            cell |= {"x_m": x_m, "y_m": y_m, "must_stay_on": sector not in sectors and not open_coverage}
            sectors.setdefault(sector, []).append(cell)
            cells.append(cell)
        units += equip_site(f"s{index}", sectors, _CENTER_MHZ)
    data = {
        "version": 2,
        "name": f"city-{stations}x{slices}-seed{seed}",
        "slices": [{"id": name} for name in shares],
        "channels": [{"id": str(mhz), "center_mhz": mhz, "bandwidth_mhz": width} for mhz, width, _ in _CARRIERS],
        "radio": USUAL_SPEED_RULE if speed_rule else {},
        "units": units,
        "stations": cells,
    }
    return validate(data, RadioScenario)


def _site_points(sites: int, rng: np.random.Generator) -> Floats:
    """The points of a hexagonal lattice nearest its centre, each moved at random."""
    reach = math.ceil(0.7 * math.sqrt(sites)) + 1
    column, row = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    nearest = np.argsort(column**2 + column * row + row**2, kind="stable")[:sites]
    lattice = _SPACING_M * np.column_stack([column + row / 2, row * math.sqrt(3) / 2])[nearest]
    return np.asarray(lattice + _SCATTER_M * rng.normal(size=(sites, 2)).clip(-2, 2)).round()


def _site_stations(site: str, shares: dict[str, float], rng: np.random.Generator) -> list[tuple[str, Data]]:
    """Each station with its sector's name, a sector's lowest carrier first."""
    height_m = round(min(max(rng.lognormal(math.log(_MEDIAN_HEIGHT_M), _HEIGHT_SIGMA), 15), 55), 1)
    mast = {"height_m": height_m, "tilt_deg": round(math.degrees(math.atan(height_m / _AIM_M))) + 3, "tx_dbm": 46}
    carriers = _CARRIERS if rng.random() < _SHARE_WITH_TOP_CARRIER else _CARRIERS[:-1]
    azimuths = (10 * (rng.integers(12) + np.arange(0, 36, 12) + rng.integers(-2, 3, 3)) % 360).tolist()
    sector_mbps = _MEDIAN_DEMAND_MBPS * rng.lognormal(0, _SITE_SIGMA) * rng.lognormal(0, _SECTOR_SIGMA, 3)
    return [
        (
            site + letter,
            {
                "id": f"{site}{letter}-{mhz}",
                "site": site,
                "channels": [str(mhz)],
                "antenna": mast | {"azimuth_deg": azimuth, "gain_dbi": typical_gain_dbi(mhz)},
                "demand_mbps": {name: round(mbps * multiple * share, 3) for name, share in shares.items()},
            },
        )
        for letter, azimuth, mbps in zip("abc", azimuths, sector_mbps.clip(0, _MOST_DEMAND_MBPS).tolist(), strict=True)
        for mhz, _, multiple in carriers
    ]
