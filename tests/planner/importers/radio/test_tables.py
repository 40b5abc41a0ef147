"""Engineering tables in the shapes that vendors' tools and regulators export."""

import pytest

from planner.errors import InputError
from planner.importers import TrafficOptions
from planner.importers.radio.carriers import parse_carriers
from planner.importers.radio.network import import_radio_scenario
from planner.importers.radio.options import RadioAssumptions
from planner.importers.sites.options import Assumptions, SiteOptions
from tests.planner.importers.files import SITES, notes, saved

PLAN = """\
Site Name,eNodeB ID,Cell Name,Local Cell ID,Latitude,Longitude,Azimuth,Antenna Height (m),M-Tilt,E-Tilt,EARFCN DL,\
DL Bandwidth,RS Power (dBm),Antenna Gain (dBi),PCI
ALDER,7001,ALDER_L8_1,1,52.370,4.890,40,28,1,5,6300,CELL_BW_N50,18.2,15.5,11
ALDER,7001,ALDER_L18_1,11,52.370,4.890,45,27,2,4,1300,CELL_BW_N100,15.2,17.5,11
ALDER,7001,ALDER_L21_1,21,52.370,4.890,45,27,2,4,100,CELL_BW_N75,15.2,17.5,11
ALDER,7001,ALDER_L18_2,12,52.370,4.890,160,27,0,6,1300,CELL_BW_N100,15.2,17.5,12
BIRCH,7002,BIRCH_L18_1,11,52.374,4.893,0,22,,3,1300,CELL_BW_N100,15.2,17.5,13
"""


def imported(folder, content, traffic=None, options=None, assumed=None, **radio):
    table = None if traffic is None else saved(folder, traffic, "traffic.csv")
    given = SiteOptions(**options or {}), Assumptions(**assumed or {}), RadioAssumptions(**radio)
    return import_radio_scenario(saved(folder, content), *given, table, TrafficOptions())[0]


def one_cell(folder, columns, **options):
    """A table of one antenna with these columns, as its station and its channel."""
    header, row = (",".join(map(str, part)) for part in (columns, columns.values()))
    scenario = imported(folder, f"site,lat,lon,azimuth,{header}\nA,52.37,4.89,0,{row}\n", **options)
    return scenario.stations[0], scenario.channels[0]


def test_an_engineering_table_gives_a_station_for_each_cell(tmp_path):
    scenario = imported(tmp_path, PLAN)
    cells = {station.id: station for station in scenario.stations}
    assert [(one.id, one.bandwidth_mhz) for one in scenario.channels] == [("806", 10), ("1815", 20), ("2120", 15)]
    antenna = cells["ALDER_L18_1"].antenna
    assert (antenna.azimuth_deg, antenna.height_m, antenna.tilt_deg, antenna.gain_dbi) == (45, 27, 6, 17.5)
    assert antenna.tx_dbm == pytest.approx(46, abs=0.02)
    assert {"7001-11", "pci11"} <= set(cells["ALDER_L18_1"].aliases)
    north_m = cells["BIRCH_L18_1"].y_m - cells["ALDER_L8_1"].y_m
    assert (cells["BIRCH_L18_1"].lat, north_m) == pytest.approx((52.374, 445), rel=0.002)


def test_each_sectors_lowest_carrier_stays_on_unless_that_is_lifted(tmp_path):
    may_sleep = [one.id for one in imported(tmp_path, PLAN).stations if not one.must_stay_on]
    assert may_sleep == ["ALDER_L18_1", "ALDER_L21_1"]
    assert not any(one.must_stay_on for one in imported(tmp_path, PLAN, open_coverage=True).stations)


def test_a_sectors_lowest_4g_carrier_stays_on_above_a_lower_5g_one(tmp_path):
    rows = "".join(f"A,0,0,0,{arfcn}\n" for arfcn in (156510, 1300, 3050))
    scenario = imported(tmp_path, "site,x_m,y_m,azimuth,arfcn\n" + rows)
    assert [one.must_stay_on for one in scenario.stations] == [True, True, False]


def test_a_rows_own_figures_count_once_however_often_it_is_repeated(tmp_path):
    table = "cell,x_m,y_m,azimuth,mhz,idle_w,demand_mbps,always on\n" + 2 * "north,0,0,0,1800,90,7,yes\n"
    [station] = imported(tmp_path, table, open_coverage=True).stations
    assert (station.idle_w, station.sleep_w, station.must_stay_on) == (90, 45, True)
    assert sum(station.demand_mbps.values()) == pytest.approx(7)


def test_mid_bands_share_a_radio_and_a_baseband_never_sleeps(tmp_path):
    scenario = imported(tmp_path, PLAN)
    assert [(one.idle_w, one.load_w, one.sleep_w) for one in scenario.stations[:4]] == [
        (280, 300, 140),
        (60, 300, 30),
        (60, 300, 30),
        (150, 300, 75),
    ]
    assert [(one.idle_w, one.sleep_w, len(one.stations)) for one in scenario.units] == [
        (120, 40, 2),
        (340, 340, 4),
        (340, 340, 1),
    ]


def test_a_bare_site_list_gets_three_sectors_and_its_traffic_is_split_over_them(tmp_path):
    traffic = "time,a,b,c\n2024-03-04 10:00,90,9,9\n2024-03-04 11:00,1,1,1\n"
    scenario = imported(tmp_path, SITES, traffic, carriers=parse_carriers("1800,800"))
    first = [(one.id, one.antenna.azimuth_deg, sum(one.demand_mbps.values())) for one in scenario.stations[:4]]
    assert first == [
        ("aa-800", 0, pytest.approx(10)),
        ("aa-1800", 0, pytest.approx(20)),
        ("ab-800", 120, pytest.approx(10)),
        ("ab-1800", 120, pytest.approx(20)),
    ]
    assert len(scenario.stations) == 18
    assert "a height of 25 m (--height-m) for 18 stations" in notes(scenario)


@pytest.mark.parametrize(
    ("columns", "center_mhz", "bandwidth_mhz"),
    [
        ({"earfcndl": 3050, "dlChannelBandwidth": 20000}, 2650, 20),
        ({"EARFCN": 9360, "Bandwidth": 50}, 773, 10),
        ({"arfcnDL": 643334, "bSChannelBwDL": 100}, 3650, 100),
        ({"NR-ARFCN": 156510}, 782.6, 10),
        ({"UARFCN": 10713, "technology": "UMTS"}, 2142.6, 5),
        ({"Frequency (GHz)": 3.5, "BW": "80 MHz"}, 3500, 80),
        ({"freq": 1815000}, 1815, 20),
        ({"frequencia_inicial": 783, "frequencia_final": 793, "emissao": "5M00G7W"}, 788, 5),
        ({"Band": "B20"}, 806, 10),
        ({"Band": "n78"}, 3550, 100),
        ({"earfcn": 0, "nrarfcn": 643334, "technology": "NR"}, 3650, 100),
        ({"Carrier": "F1"}, 800, 10),
        ({"Layer": "L2600"}, 2600, 20),
        ({"Band": 3}, 1842.5, 20),
        ({"Band": "4G L2100"}, 2100, 15),
        ({"Band": "L21"}, 2100, 15),
        ({"Frequency Band": "E-UTRA Band 20 - 10MHz"}, 806, 10),
        ({"earfcnDL": 1300, "dlChBw": 100}, 1815, 10),
        ({"EARFCN": 1300, "Bandwidth": 200}, 1815, 20),
        ({"Band": "L1800", "EARFCN": 1850}, 1870, 20),
    ],
)
def test_a_carrier_is_read_from_any_statement_of_it(tmp_path, columns, center_mhz, bandwidth_mhz):
    _, channel = one_cell(tmp_path, columns)
    assert (channel.center_mhz, channel.bandwidth_mhz) == pytest.approx((center_mhz, bandwidth_mhz), abs=0.06)


@pytest.mark.parametrize(
    ("columns", "tx_dbm"),
    [
        ({"Tx Power (W)": 40}, 46.02),
        ({"tx_power_dbm": 40}, 40),
        ({"power": "20 W"}, 43.01),
        ({"Power (W)": 900}, 46),
        ({"power": 43}, 43),
        ({"power": 80}, 49.03),
        ({"Power": "2x40W"}, 49.03),
        ({"pMax": 460}, 46),
        ({"configuredMaxTxPower": 60000}, 47.78),
        ({"Reference signal power(0.1dBm)": 152}, 45.99),
        ({"EIRP (dBm)": 60, "gain": 18}, 42),
        ({"erp_dbw": 30, "gain (dBd)": 15}, 45),
        ({"ERP (kW)": 1}, 45.15),
    ],
)
def test_power_becomes_dbm_into_the_antenna(tmp_path, columns, tx_dbm):
    station, _ = one_cell(tmp_path, {"mhz": 1800, **columns})
    assert station.antenna.tx_dbm == pytest.approx(tx_dbm, abs=0.01)


def test_a_guessed_unit_is_stated_and_can_be_corrected(tmp_path):
    assert "in W, by the size of its values" in notes(imported(tmp_path, "lat,lon,power\n52.37,4.89,40\n"))
    assert one_cell(tmp_path, {"power": 40}, power_unit="dBm")[0].antenna.tx_dbm == 40


@pytest.mark.parametrize(
    ("columns", "tilt_deg"),
    [
        ({"Mechanical Downtilt": 2, "Electrical Downtilt": 4, "Total Tilt": 6}, 6),
        ({"tilt": 2, "RET": 5}, 7),
        ({"mech_tilt": -1, "Electrical tilt (0.1 deg)": 80}, 7),
        ({"tilt": "-4°"}, 4),
        ({"Tilt_M": 2, "Tilt_E": 4}, 6),
        ({"mechanicalAntennaTilt": 20, "electricalAntennaTilt": 47}, 6.7),
    ],
)
def test_tilts_are_added_up_and_point_down(tmp_path, columns, tilt_deg):
    assert one_cell(tmp_path, columns)[0].antenna.tilt_deg == tilt_deg


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("tilt", 95, "not a tilt"),
        ("tilt", "down", "not a tilt"),
        ("frequency (MHz)", 18, "not a frequency"),
        ("earfcn", 19300, "not a downlink EARFCN"),
        ("band", "B99", "not one band"),
        ("bandwidth", "wide", "not a bandwidth"),
        ("power_dbm", 400, "transmit power of 400 dBm"),
        ("power_w", -40, "transmit power"),
        ("gain", 170, "not a gain"),
    ],
)
def test_an_impossible_figure_is_refused_with_its_place(tmp_path, name, value, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        one_cell(tmp_path, {name: value})
    assert refusal.value.place == f"line 2, column {name!r}"


def test_an_impossible_azimuth_is_refused_and_omni_has_none(tmp_path):
    with pytest.raises(InputError, match=r"line 3, column 'Azimuth': '450' is not an azimuth"):
        imported(tmp_path, PLAN.replace(",45,27,2,4,1300", ",450,27,2,4,1300"))
    assert imported(tmp_path, PLAN.replace("4.893,0,", "4.893,omni,")).stations[-1].antenna.azimuth_deg is None


def test_a_height_above_the_sea_is_not_the_antennas(tmp_path):
    assert one_cell(tmp_path, {"Height (AMSL)": 240, "Antenna Height": 31})[0].antenna.height_m == 31


def test_rows_that_are_marked_as_indoor_are_left_out(tmp_path):
    table = "site,x_m,y_m,Site Type\nA,0,0,Macro\nB,500,0,Indoor\n"
    assert {one.site for one in imported(tmp_path, table).stations} == {"A"}
    assert {one.site for one in imported(tmp_path, table, options={"columns": {"indoor": "none"}}).stations} == {
        "A",
        "B",
    }


def test_a_grid_too_large_to_plan_on_is_refused_at_once(tmp_path):
    with pytest.raises(InputError, match=r"--grid-m: .* the limit is 5,000,000"):
        imported(tmp_path, PLAN, grid_m=1, area_m=20_000)


def test_an_unreliable_column_can_be_switched_off(tmp_path):
    station, _ = one_cell(tmp_path, {"tilt": 95}, options={"columns": {"tilt": "none"}}, tilt_deg=5)
    assert station.antenna.tilt_deg == 5


def test_old_technologies_and_tunnels_are_left_out_and_overlapping_carriers_interfere(tmp_path):
    scenario = imported(
        tmp_path,
        "site,x_m,y_m,azimuth,tech,mhz,bandwidth,height\n"
        "A,0,0,0,LTE,1815,20,30\nA,0,0,0,GSM,950,0.2,30\nB,500,0,0,LTE,1810,10,30\nC,900,0,0,LTE,1815,20,-5\n",
    )
    assert [(one.id, one.efficiency) for one in scenario.stations] == [("Aa-1815", 1), ("Ba-1815", 0.5)]
    assert "1 row (line 3) of 2G and 3G" in notes(scenario)
    assert "1 row (line 5) of indoor antennas" in notes(scenario)


@pytest.mark.parametrize(("spacing_m", "settings"), [(450, ("uma", 50, 450)), (4500, ("rma", 350, 3000))])
def test_the_grid_and_the_model_follow_the_spacing(tmp_path, spacing_m, settings):
    radio = imported(
        tmp_path, "x_m,y_m\n" + "".join(f"{i % 2 * spacing_m},{i // 2 * spacing_m}\n" for i in range(4))
    ).radio
    assert (radio.model, radio.grid_m, radio.area_m) == settings


@pytest.mark.parametrize("text", ["", "800,800", "8", "800:0", "L800", "nan", "800:10:3"])
def test_a_faulty_list_of_carriers_names_its_flag(text):
    with pytest.raises(InputError, match="--carriers"):
        parse_carriers(text)
