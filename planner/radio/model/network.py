"""A radio scenario as arrays: what the model needs of it, in a form that is cheap to cut and to send."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats, Ints
from planner.formats.radio_scenario import RadioScenario, RadioSettings, RadioStation
from planner.formats.sectors import Sectors
from planner.formats.signal_maps import StationMaps
from planner.radio.extent import checked_positions_m, grid_scales, station_maps
from planner.radio.propagation import SLOPE_PIVOT_M, loss_terms

_USABLE_SPECTRUM = 0.9
_NOISE_DBM_PER_HZ = -174 + 9  # thermal noise, and the handset's noise figure
_SUBCARRIER_MHZ = 0.015
_AT_THE_FLOOR_DB = 0.001  # maps hold round figures, and one that equals `min_rsrp_dbm` covers its point

_ANTENNA_KEYS = ("x_m", "y_m", "height_m", "azimuth_deg", "tilt_deg", "beamwidth_deg", "vertical_beamwidth_deg")
ANTENNA = np.dtype(
    [
        *((key, "f8") for key in (*_ANTENNA_KEYS, "eirp_dbm", "slope_db")),
        ("terms", "f8", 7),
        ("map_gain_db", "f8"),  # from a signal map's outdoor RSRP to the whole carrier's power at the handset
        ("grid_scale", "f8"),
        ("grid_corner_m", "f8", 2),  # south-west of the whole network's stations of that scale; a part keeps it
    ]
)


@dataclass(frozen=True)
class Network:
    """Arrays by station, unless their comment says otherwise."""

    station_ids: tuple[str, ...]
    settings: RadioSettings
    antennas: NDArray[Any]  # ANTENNA; `eirp_dbm` is less every loss that does not depend on the distance
    maps: StationMaps
    carrier: Ints
    rate_mhz: Floats  # usable spectrum, times the station's efficiency and its share for downloads
    sectors: Sectors
    center_mhz: Floats  # by carrier
    handset_share: Floats  # by carrier
    noise_mw: Floats  # by carrier
    floor_mw: Floats  # by carrier: the weakest signal that covers a point
    idle_w: Floats
    load_w: Floats
    sleep_w: Floats
    must_stay_on: Bools
    demand_mbps: Floats
    units: csr_array  # [unit, station]
    unit_idle_w: Floats
    unit_sleep_w: Floats
    has_neighbor_list: Bools
    neighbors: csr_array  # [cell, station], for the cells that have a list
    anchors: csr_array  # [station, anchor]
    spectrum_partners: csr_array  # [station, station]

    @classmethod
    def from_scenario(cls, scenario: RadioScenario) -> "Network":
        """Raises `InputError` for a station without a position or an antenna, or for too large a grid."""
        stations = scenario.stations
        index = {station.id: i for i, station in enumerate(stations)}
        carriers = {channel.id: c for c, channel in enumerate(scenario.channels)}
        carrier = np.array([carriers[station.carrier] for station in stations])
        mhz = _USABLE_SPECTRUM * np.array([channel.bandwidth_mhz for channel in scenario.channels])
        center_mhz = np.array([channel.center_mhz for channel in scenario.channels], float)
        positions_m = checked_positions_m(scenario)
        partners = {name: (other,) for name, other in scenario.spectrum_partners().items()}
        return cls(
            station_ids=tuple(index),
            settings=scenario.radio,
            antennas=_antennas(scenario, positions_m, center_mhz[carrier] / 1000, mhz[carrier]),
            maps=station_maps(scenario, positions_m),
            carrier=carrier,
            rate_mhz=mhz[carrier] * [station.efficiency for station in stations] * scenario.downlink_shares(),
            sectors=Sectors.of(stations),
            center_mhz=center_mhz,
            handset_share=np.array([channel.handset_share for channel in scenario.channels], float),
            noise_mw=10 ** (_NOISE_DBM_PER_HZ / 10) * mhz * 1e6,
            floor_mw=10 ** (scenario.radio.min_rsrp_dbm / 10) * mhz / _SUBCARRIER_MHZ,
            idle_w=np.array([station.idle_w for station in stations], float),
            load_w=np.array([station.load_w for station in stations], float),
            sleep_w=np.array([station.sleep_w for station in stations], float),
            must_stay_on=np.array([station.must_stay_on for station in stations]),
            demand_mbps=np.array([sum(station.demand_mbps.values()) for station in stations], float),
            units=_membership([unit.stations for unit in scenario.units], index),
            unit_idle_w=np.array([unit.idle_w for unit in scenario.units], float),
            unit_sleep_w=np.array([unit.sleep_w for unit in scenario.units], float),
            has_neighbor_list=np.array([station.neighbors is not None for station in stations]),
            neighbors=_membership([station.neighbors or () for station in stations], index),
            anchors=_membership([station.anchors for station in stations], index),
            spectrum_partners=_membership([partners.get(name, ()) for name in index], index),
        )

    @property
    def size(self) -> int:
        """The number of stations."""
        return len(self.carrier)

    @property
    def positions_m(self) -> Floats:
        """Rows of `(x_m, y_m)`."""
        return np.column_stack([self.antennas["x_m"], self.antennas["y_m"]])

    def part(self, stations: Ints) -> "Network":
        """These stations, in rising order, as a network of their own."""
        by_station = ("antennas", "carrier", "rate_mhz", "idle_w", "load_w", "sleep_w", "must_stay_on", "demand_mbps")
        units = self.units[:, stations]
        kept = np.flatnonzero(np.diff(units.indptr))
        return replace(
            self,
            station_ids=tuple(self.station_ids[i] for i in stations),
            maps=self.maps.part(stations),
            sectors=self.sectors.part(stations),
            units=units[kept],
            unit_idle_w=self.unit_idle_w[kept],
            unit_sleep_w=self.unit_sleep_w[kept],
            neighbors=self.neighbors[stations][:, stations],
            anchors=self.anchors[stations][:, stations],
            spectrum_partners=self.spectrum_partners[stations][:, stations],
            **{key: getattr(self, key)[stations] for key in (*by_station, "has_neighbor_list")},
        )

    def sector_members(self) -> list[list[int]]:
        """The stations of each sector, highest carrier first."""
        members: list[list[int]] = [[] for _ in self.sectors.names]
        for station in np.argsort(-self.center_mhz[self.carrier], kind="stable").tolist():
            members[self.sectors.of_station[station]].append(station)
        return members

    def orphans(self, awake: Bools) -> Bools:
        """The stations that are awake without an anchor, or without the station whose spectrum they share."""
        return lacking(self.anchors, awake) | lacking(self.spectrum_partners, awake)

    def without_orphans(self, awake: Bools, may_sleep: Bools) -> Bools:
        """The awake set, less those that may sleep and lack a station that they need."""
        while (lost := self.orphans(awake) & may_sleep).any():
            awake = awake & ~lost
        return awake

    def station_power_w(self, awake: Bools, load: Floats) -> Floats:
        """What each station draws by itself."""
        return np.where(awake, self.idle_w + self.load_w * np.minimum(load, 1), self.sleep_w)

    def unit_power_w(self, awake: Bools) -> Floats:
        """What each shared unit draws."""
        return np.where(self.units @ awake.astype(float) > 0, self.unit_idle_w, self.unit_sleep_w)

    def unit_parts_w(self, awake: Bools) -> Floats:
        """By station, its part of its units' watts: evenly among those awake, or among all if none is."""
        payers = self.units @ awake.astype(float)
        is_on = payers > 0
        each_w = self.unit_power_w(awake) / np.where(is_on, payers, np.diff(self.units.indptr))
        return np.asarray(awake * (self.units.T @ (each_w * is_on)) + self.units.T @ (each_w * ~is_on))

    def sleep_saving_w(self) -> Floats:
        """What each station's sleep saves at no load, with an even part of what its units' sleep saves."""
        each_w = (self.unit_idle_w - self.unit_sleep_w) / np.diff(self.units.indptr)
        return np.asarray(self.idle_w - self.sleep_w + self.units.T @ each_w)


def lacking(needs: csr_array, awake: Bools) -> Bools:
    """The awake stations whose row of `needs` names stations, and none that is awake."""
    if not needs.nnz:
        return np.zeros(len(awake), bool)
    return np.asarray(awake & (np.diff(needs.indptr) > 0) & (needs @ awake.astype(float) == 0))


def _antennas(scenario: RadioScenario, positions_m: Floats, ghz: Floats, mhz: Floats) -> NDArray[Any]:
    antennas = np.zeros(len(ghz), ANTENNA)
    antennas["x_m"], antennas["y_m"] = positions_m.T
    antennas["grid_scale"] = grid_scales(scenario, positions_m)
    for scale in np.unique(antennas["grid_scale"]):
        alike = antennas["grid_scale"] == scale
        antennas["grid_corner_m"][alike] = positions_m[alike].min(axis=0)
    antennas["map_gain_db"] = 10 * np.log10(mhz / _SUBCARRIER_MHZ) - scenario.radio.extra_loss_db + _AT_THE_FLOOR_DB
    columns = np.array([_antenna_row(station) for station in scenario.stations]).T
    for key, column in zip((*_ANTENNA_KEYS[2:], "eirp_dbm", "slope_db"), columns, strict=True):
        antennas[key] = column
    antennas["eirp_dbm"] += antennas["slope_db"] * np.log10(SLOPE_PIVOT_M) - scenario.radio.extra_loss_db
    models = np.array([station.model or scenario.radio.model for station in scenario.stations])
    for model in set(models):
        chosen = models == model
        antennas["terms"][chosen] = loss_terms(model, antennas["height_m"][chosen], ghz[chosen]).T
    return antennas


def _antenna_row(station: RadioStation) -> tuple[float, ...]:
    antenna = station.antenna
    assert antenna is not None  # checked with the positions
    return (
        antenna.height_m,
        antenna.azimuth_deg or 0.0,
        antenna.tilt_deg,
        np.inf if antenna.azimuth_deg is None else antenna.beamwidth_deg,
        antenna.vertical_beamwidth_deg,
        antenna.tx_dbm + antenna.gain_dbi - station.loss_offset_db,
        station.loss_slope_db,
    )


def _membership(lists: list[tuple[str, ...]], index: dict[str, int]) -> csr_array:
    rows = [sorted({index[name] for name in names}) for names in lists]
    members = np.array([i for row in rows for i in row], np.int64)
    starts = np.cumsum([0, *map(len, rows)])
    return csr_array((np.ones(len(members)), members, starts), shape=(len(lists), len(index)))
