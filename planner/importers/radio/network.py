"""Makes a radio scenario from an engineering table, filling in what it does not say and noting each assumption."""

from collections import defaultdict
from itertools import compress
from math import isnan
from pathlib import Path

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.formats.documents import validate
from planner.formats.radio_scenario import RadioScenario
from planner.importers.audit import check_rows, stray_sites
from planner.importers.radio.carriers import Carrier
from planner.importers.radio.equipment import ASSUMED_WATTS, Data, equip_site, typical_gain_dbi
from planner.importers.radio.figures import first_given
from planner.importers.radio.options import RADIO_ROLES, RadioAssumptions
from planner.importers.radio.power import read_tx_dbm
from planner.importers.radio.reader import WATT_ROLES, Rows, read_rows
from planner.importers.radio.spacing import radio_settings, site_spacings_m, usual_tilt_deg
from planner.importers.radio.special_cells import add_channel_shares, link_stations
from planner.importers.radio.stations import Placed, name_stations, place_stations
from planner.importers.scenarios import add_demand, has_demand, without_cycle_collection
from planner.importers.sites.network import places
from planner.importers.sites.options import SITE_ROLES, Assumptions, SiteOptions
from planner.importers.tables.grid import visible
from planner.importers.tables.table import counted
from planner.importers.traffic import Traffic, TrafficOptions
from planner.importers.update import fingerprint, updated
from planner.radio.extent import checked_positions_m

_HEIGHT_M, _TX_DBM = 25.0, 46.0
_MBPS_PER_MHZ = 0.3  # about a tenth of what a carrier can carry
_WIDE_NR_MHZ = 2300  # from here up, NR has subcarriers of 30 kHz


@without_cycle_collection()
def import_radio_scenario(
    path: Path,
    options: SiteOptions,
    assumed: Assumptions,
    radio: RadioAssumptions,
    traffic: Path | None,
    traffic_options: TrafficOptions,
) -> tuple[RadioScenario, Traffic | None]:
    """The scenario, whose `notes` hold all that was assumed, and the traffic that its demand was taken from."""
    rows = read_rows(path, options, radio)
    placed = place_stations(rows, radio)
    notes: list[str] = []
    stations = _stations(rows, placed, notes)
    spacing_m = site_spacings_m(rows.masts.positions.points_m())[[one.mast for one in placed]]
    height_m, open_keys = _add_antennas(stations, rows, placed, spacing_m, radio, notes)
    _protect(stations, rows, placed, radio.open_coverage, notes)
    units = _add_watts(stations, rows, placed, [assumed.idle_w, radio.load_w, assumed.sleep_w], notes)
    is_5g_row = ((rows.carriers.generation == "5g") & np.isfinite(rows.carriers.center_mhz)).tolist()
    is_5g = np.array([all(is_5g_row[row] for row in one.rows) for one in placed])
    link_stations(rows.table, stations, [one.rows for one in placed], is_5g)
    channels = _channels(rows, placed)
    check_rows(rows.table, rows.figures["idle_w"], (*SITE_ROLES, *RADIO_ROLES))
    data = {
        "version": 2,
        "name": visible(path.name).partition(".")[0],
        "channels": channels,
        "radio": radio_settings(stations, spacing_m, height_m, radio, notes),
        "units": units,
        "stations": stations,
    }
    rows.table.preview(("station", "site", "MHz", *stations[0]["antenna"]), map(_as_understood, stations))
    data["notes"] = [*rows.table.told(), *notes]
    read = add_demand(data, *_demand_mbps(rows, placed, assumed.demand_mbps), assumed, traffic, traffic_options)
    for station, keys in zip(stations, open_keys, strict=True):
        station["imported"] = fingerprint(station, keys)
    if assumed.earlier:
        data = updated(
            assumed.earlier, data, open_keys, has_demand(_shared_out(rows.figures["demand_mbps"], placed), read)
        )
    scenario = validate(data, RadioScenario, str(path))
    try:
        checked_positions_m(scenario)
    except InputError as error:  # the grid is too large to plan on
        raise InputError(error.cause.replace("area_m", "--area-m"), "--grid-m") from None
    return scenario, read


def _channels(rows: Rows, placed: list[Placed]) -> list[Data]:
    rows_of: dict[Carrier, list[int]] = defaultdict(list)
    for one in sorted(placed, key=lambda one: one.channel):
        rows_of[one.channel] += one.rows
    channels = [{"id": one.id, **one._asdict()} for one in rows_of]
    add_channel_shares(rows.table, channels, list(rows_of.values()))
    return channels


def _stations(rows: Rows, placed: list[Placed], notes: list[str]) -> list[Data]:
    masts = places(rows.masts.positions, notes)
    if "x_m" not in masts[0]:
        strays = stray_sites(rows.table, rows.masts.positions.points_m(), rows.masts.of_row)
        cause = "spans too large an area for the radio model's grid; keep a part with --box or --near"
        raise rows.table.error(cause + f". See {strays}" * bool(strays))
    stations = []
    for one, name, aliases in zip(placed, *name_stations(rows, placed), strict=True):
        station = {"id": name, "site": rows.masts.ids[one.mast], **masts[one.mast], "aliases": aliases}
        stations.append(station | {"sector": one.label, "channels": [one.channel.id]})
    return stations


def _add_antennas(
    stations: list[Data],
    rows: Rows,
    placed: list[Placed],
    spacing_m: Floats,
    assumed: RadioAssumptions,
    notes: list[str],
) -> tuple[Floats, list[list[str]]]:
    """Give each station its antenna. Returns the heights, and for each station the keys that were assumed."""
    first = np.array([one.rows[0] for one in placed])
    center_mhz, bandwidth_mhz = np.array([one.channel for one in placed]).T
    given, stated = rows.antennas, rows.carriers
    own_mhz = first_given(stated.bandwidth_mhz[first], bandwidth_mhz)
    guesses: list[str] = []

    def filled(own: Floats, flag: float | None, usual: Floats | float, text: str) -> Floats:
        values = first_given(own, np.broadcast_to(usual if flag is None else flag, own.shape))
        if len(guessed := values[np.isnan(own)]):
            span = f"{guessed.min():g}" + f" to {guessed.max():g}" * bool(np.ptp(guessed))
            guesses.append(f"{text.format(span)} for {counted(len(guessed), 'station')}")
        return values

    height_m = filled(given.height_m[first], assumed.height_m, _HEIGHT_M, "a height of {} m (--height-m)")
    usual_deg = usual_tilt_deg(height_m, spacing_m)
    tilt_deg = filled(given.tilt_deg[first], assumed.tilt_deg, usual_deg, "a tilt of {} degrees (--tilt-deg)")
    gain_dbi = filled(given.gain_dbi[first], None, np.vectorize(typical_gain_dbi)(center_mhz), "a gain of {} dBi")
    is_30_khz = np.isin(stated.generation[first], ("5g", "")) & (center_mhz > _WIDE_NR_MHZ) & (own_mhz > 20)
    own_dbm = read_tx_dbm(rows.table, first, assumed.power_unit, gain_dbi, own_mhz, is_30_khz)
    figures = {
        "height_m": height_m,
        "azimuth_deg": np.array([one.azimuth_deg for one in placed]),
        "tilt_deg": tilt_deg,
        "tx_dbm": filled(own_dbm, assumed.tx_dbm, _TX_DBM, "{} dBm (--tx-dbm)"),
        "gain_dbi": gain_dbi,
        "beamwidth_deg": given.beamwidth_deg[first],
        "vertical_beamwidth_deg": given.vertical_beamwidth_deg[first],
    }
    table = np.column_stack(list(figures.values())).round(2).tolist()
    for station, values, share in zip(stations, table, (own_mhz / bandwidth_mhz).clip(0.01, 100).tolist(), strict=True):
        station["antenna"] = {key: value for key, value in zip(figures, values, strict=True) if not isnan(value)}
        station["efficiency"] = round(share, 4)
    if guesses:
        notes.append(f"antennas: assumed {'; '.join(guesses)}")
    own = {
        "height_m": given.height_m,
        "azimuth_deg": given.azimuth_deg,
        "tilt_deg": given.tilt_deg,
        "gain_dbi": given.gain_dbi,
    }
    is_open = np.isnan([*(values[first] for values in own.values()), own_dbm]).T.tolist()
    return height_m, [list(compress((*own, "tx_dbm"), row)) for row in is_open]


def _protect(stations: list[Data], rows: Rows, placed: list[Placed], open_coverage: bool, notes: list[str]) -> None:
    for station, one in zip(stations, placed, strict=True):
        station["must_stay_on"] = (one.gives_coverage and not open_coverage) or bool(rows.must_stay_on[one.rows].any())
        if services := sorted(set().union(*(rows.also_serves[row] for row in one.rows))):
            station |= {"also_serves": services, "must_stay_on": True}
    if serving := sum("also_serves" in station for station in stations):
        notes.append(f"{counted(serving, 'station')} stay on, as their radios also serve NB-IoT, LTE-M, GSM or UMTS")
    stay = sum(station["must_stay_on"] for station in stations)
    rule = (
        "the coverage layer may sleep" if open_coverage else "each sector's lowest carrier stays on (--open-coverage)"
    )
    advice = "; most sectors have one carrier: --carriers 800,1800,2100 assumes more" * (stay > 0.75 * len(stations))
    notes.append(f"{rule}, so {len(stations) - stay:,} of {counted(len(stations), 'station')} may sleep{advice}")


def _add_watts(
    stations: list[Data], rows: Rows, placed: list[Placed], flags: list[float | None], notes: list[str]
) -> list[Data]:
    """Give each station its watts, and return the shared units."""
    for role, flag in zip(WATT_ROLES, flags, strict=True):
        for station, watts in zip(stations, _shared_out(rows.figures[role], placed).tolist(), strict=True):
            if not isnan(watts) or flag is not None:
                station[role] = flag if isnan(watts) else round(watts, 3)
    bases: dict[str, dict[str, list[Data]]] = defaultdict(lambda: defaultdict(list))
    for station, one in zip(stations, placed, strict=True):
        bases[one.base][one.sector].append(station)
    notes.append(f"watts that are not given: {ASSUMED_WATTS} (--idle-w, --load-w, --sleep-w, or greenran calibrate)")
    center_mhz = {one.channel.id: one.channel.center_mhz for one in placed}
    named = rows.table.texts(rows.table.find("radio_unit"))
    radios = {station["id"]: named[one.rows[0]][:50] for station, one in zip(stations, placed, strict=True)}
    return [unit for base, sectors in bases.items() for unit in equip_site(base, sectors, center_mhz, radios)]


def _demand_mbps(rows: Rows, placed: list[Placed], site_mbps: float | None) -> tuple[Floats, str]:
    own = _shared_out(rows.figures["demand_mbps"], placed)
    mhz, mast = np.array([one.channel.bandwidth_mhz for one in placed]), [one.mast for one in placed]
    rest = mhz * (_MBPS_PER_MHZ if site_mbps is None else site_mbps / np.bincount(mast, mhz)[mast])
    what = f"{_MBPS_PER_MHZ:g} Mbit/s for each MHz" if site_mbps is None else f"{site_mbps:g} Mbit/s a site"
    note = f"demand: {what}{'' if np.isnan(own).all() else ' where the table gives none'} (--demand-mbps, or --traffic)"
    return first_given(own, rest), note if np.isnan(own).any() else ""


def _shared_out(by_row: Floats, placed: list[Placed]) -> Floats:
    """Each row's figure split over its stations by their bandwidth, and added up over a station's rows."""
    if np.isnan(by_row).all():
        return np.full(len(placed), np.nan)
    station, row = np.array([(index, row) for index, one in enumerate(placed) for row in one.rows]).T
    mhz = np.array([one.channel.bandwidth_mhz for one in placed])[station]
    parts = by_row[row] * mhz / np.bincount(row, mhz)[row]
    return np.where(np.bincount(station, np.isfinite(parts)) > 0, np.bincount(station, np.nan_to_num(parts)), np.nan)


def _as_understood(station: Data) -> tuple[object, ...]:
    return station["id"], station["site"], station["channels"][0], *station["antenna"].values()
