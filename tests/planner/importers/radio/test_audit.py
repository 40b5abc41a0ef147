"""Tables that can be read in a wrong way without an error. The network that results decides, or a check says so."""

import re

import pytest

from planner.errors import InputError
from planner.formats.sectors import Sectors
from tests.planner.importers.files import notes, workbook
from tests.planner.importers.radio.test_tables import imported

TOWN = {f"T{k:02}": (52.37 + 0.005 * (k // 4), 4.89 + 0.008 * (k % 4)) for k in range(12)}


def table(header, *cells, extra="", sites=TOWN):
    """Each of the cells in two sectors of every site."""
    rows = (
        f"{name},{lat:.3f},{lon:.3f},{aim},{cell}\n"
        for name, (lat, lon) in sites.items()
        for aim in (0, 120)
        for cell in cells
    )
    return f"site,lat,lon,azimuth,{header}\n{''.join(rows)}{extra}"


def carriers(scenario):
    return {channel.center_mhz: channel.bandwidth_mhz for channel in scenario.channels}


def checks(scenario):
    return "\n".join(note for note in scenario.notes if "check:" in note)


READINGS = {
    "a beam width called BW": (("band,BW", "L800,65", "L2100,33"), {800: 10, 2100: 15}),
    "a bandwidth called BW": (("band,BW", "L800,5", "L2100,20"), {800: 5, 2100: 20}),
    "resource blocks with no EARFCN": (("band,bandwidth", "B20,50", "B3,100"), {806: 10, 1842.5: 20}),
    "blocks for LTE and MHz for NR": (("arfcn,bandwidth", "1300,100", "643334,100"), {1815: 20, 3650: 100}),
    "receivers' rows": (("mhz,mode", "2140,TX", "1950,RX"), {2140: 15}),
    "both halves of a paired band": (("freq_min,freq_max", "763,773", "708,718"), {768: 10}),
    "an uplink that is another region's downlink": (("mhz", "2655", "2535"), {2655: 20}),
    "uplink EARFCNs": (("earfcn", "1300", "19300"), {1815: 20}),
    "other services by frequency": (("frequency", "806", "101.1", "94.3", "18700"), {806: 10}),
    "a link within a 5G band": (("mhz,service", "806,Mobile", "38000,Microwave"), {806: 10}),
    "widths in the band's name": (("band", "B20 (5 MHz)", "L1800_15M"), {806: 5, 1800: 15}),
    "widths beside an EARFCN": (("earfcn,layer", "6300,L800 5MHz", "1300,L1800 10MHz"), {806: 5, 1815: 10}),
    "widths in a column of any name": (("band,config", "L800,5 MHz", "L1800,10 MHz"), {800: 5, 1800: 10}),
    "band numbers as EARFCN": (("DL EARFCN", "28", "1"), {780.5: 10, 2140: 15}),
    "small EARFCNs": (("earfcn", "75", "300"), {2117.5: 15, 2140: 15}),
    "frequencies as EARFCN": (("earfcn", "800", "2600"), {800: 10, 2600: 20}),
    "EARFCNs as bands": (("band", "9360", "1850", "100"), {773: 10, 1870: 20, 2120: 15}),
    "EARFCNs as frequencies": (("frequency", "6300", "1300"), {806: 10, 1815: 20}),
    "edges in Dutch or German words": (("von,bis,einheit", "0.791,0.801,GHz", "1805,1825,MHz"), {796: 10, 1815: 20}),
    "bands in the system's name": (("Système", "LTE 700", "LTE 2600", "GSM 900", "FH"), {700: 10, 2600: 20}),
    "a beam width in degrees": (("earfcn,BW (deg)", "6300,65"), {806: 10}),
    "an uplink with no partner": (("mhz", "1842.5", "1750"), {1842.5: 20}),
    "television in a mobile band": (("Dienst,Frequenz", "Mobilfunk,806", "DVB-T2,642"), {806: 10}),
    "both halves' widths": (("band,spectrum", "B20 2x5MHz,", "B3,2x10 MHz"), {806: 5, 1842.5: 10}),
    "dates called start and end": (("band,start,end", "L800,2019,2031"), {800: 10}),
}


@pytest.mark.parametrize("kind", READINGS)
def test_carriers_are_read_in_the_way_that_makes_a_network(tmp_path, kind):
    content, expected = READINGS[kind]
    scenario = imported(tmp_path, table(*content))
    assert carriers(scenario) == expected
    assert len(scenario.stations) == 24 * len(expected)


def test_a_beam_width_called_bw_shapes_the_antenna(tmp_path):
    assert {one.antenna.beamwidth_deg for one in imported(tmp_path, table("band,BW", "L800,65")).stations} == {65}


@pytest.mark.parametrize("filler", ["0", "-1", "65535"])
def test_a_filler_for_a_channel_number_yields_to_the_band(tmp_path, filler):
    scenario = imported(tmp_path, table("band,earfcn", "B20,6300", extra=f"X,52.36,4.89,0,B20,{filler}\n"))
    assert (carriers(scenario), len(scenario.stations)) == ({806: 10}, 25)


def test_a_nearby_channel_narrows_no_other_sites_carrier(tmp_path):
    scenario = imported(tmp_path, table("earfcn", "38400", extra="X,52.36,4.89,0,38496\n"))
    assert (carriers(scenario), {one.efficiency for one in scenario.stations}) == ({1895: 20}, {1})


HEIGHTS = {
    "an antenna's beside a structure's": (("Tower Height,TxAntennaHeight", "60,22"), 22),
    "above the sea, with the ground": (("Terrain (m),Height", "1210,1240"), 30),
    "called so, with the ground": (("Site Elevation,Antenna Height (AMSL)", "12,47"), 35),
    "above the ground, beside low ground": (("Ground elevation,Height", "4,31"), 31),
    "above the sea, alone": (("Height", "452"), 25),
}


@pytest.mark.parametrize("kind", HEIGHTS)
def test_masts_stand_on_the_ground(tmp_path, kind):
    content, height_m = HEIGHTS[kind]
    assert {one.antenna.height_m for one in imported(tmp_path, table(*content)).stations} == {height_m}


@pytest.mark.parametrize(
    ("header", "outdoor", "indoor"),
    [
        ("I/O", "O", "I"),
        ("Coverage_Objective", "Outdoor", "Indoor"),
        ("Outdoor", "yes", "no"),
        ("Class", "Macro", "DAS"),
    ],
)
def test_indoor_cells_are_left_out_under_any_header(tmp_path, header, outdoor, indoor):
    scenario = imported(
        tmp_path, table(f"band,{header}", f"L800,{outdoor}", extra=f"MALL,52.36,4.89,0,L800,{indoor}\n")
    )
    assert len(scenario.stations) == 24
    assert "'MALL', marked as indoor" in notes(scenario)


def test_an_indoor_cabinet_feeds_an_outdoor_antenna(tmp_path):
    content = table("band,Cabinet", "L800,Outdoor", extra="X,52.36,4.89,0,L800,Indoor\n")
    assert len(imported(tmp_path, content).stations) == 25


def test_locked_cells_are_left_out_and_named(tmp_path):
    scenario = imported(tmp_path, table("band,adminState", "L800,UNLOCKED", extra="X,52.36,4.89,0,L800,LOCKED\n"))
    assert len(scenario.stations) == 24
    assert "'X' whose column 'adminState' is 'LOCKED'" in notes(scenario)


@pytest.mark.parametrize(
    ("column", "bad", "stations"),
    [("azimuth", "1200", 24), ("tilt", "95", 25), ("height", "roof", 25), ("pci", "-1", 25), ("band", "B99", 24)],
)
def test_one_bad_figure_is_left_out_and_named(tmp_path, column, bad, stations):
    good = {"azimuth": "0", "tilt": "4", "height": "30", "pci": "7", "band": "L800"}
    last = ",".join((good | {column: bad}).values())
    scenario = imported(tmp_path, table("tilt,height,pci,band", "4,30,7,L800", extra=f"X,52.36,4.89,{last}\n"))
    assert len(scenario.stations) == stations
    assert "1 row (line 26)" in notes(scenario)


DOUBTS = {
    "two operators": (table("Exploitant,band", "ROUGE,L800", "BLEU,L1800"), "'BLEU', 'ROUGE'.*--operator"),
    "operators under any header": (table("Firma,band", "Rot,L800", "Blau,L1800"), "'Rot', 'Blau'.*--column operator=5"),
    "operators on one carrier": (table("Nutzer,band", "Rot,L800", "Blau,L800"), "'Rot', 'Blau'.*--column operator=5"),
    "carriers under any header": (table("F1,F2", "791,801"), "'F1', whose '791' look like carriers"),
    "a stray site": (table("band", "L800", "L1800", sites=TOWN | {"FAR": (52.6, 4.9)}), r"4 rows .*'FAR': 25 km"),
    "one mast in the clouds": (table("height", "30", extra="X,52.36,4.89,0,412\n"), r"\(line 26\), 'X': up to 412 m"),
    "an uplink alone": (table("mhz", "1747.5"), "1747.5 MHz is in an uplink"),
    "a width that its band lacks": (table("mhz,bandwidth", "806,65"), "wider than any carrier.*bandwidth=none"),
    "watts that nothing draws": (table("band,idle_w", "L800,0.28"), "idle at 0.3 W"),
    "an unused height": (table("Mast height,Feed point hgt", "60,22"), "did not use column 'Feed point hgt'"),
    "locked under any header": (table("band,Mode", "L800,up", extra="X,52.36,4.89,0,L800,locked\n"), "'X'.*status=6"),
    "5G with no anchors": (table("band", "L1800", "n78"), "no anchors for 24 5G cells"),
}


@pytest.mark.parametrize("kind", DOUBTS)
def test_what_could_be_no_network_gets_a_check(tmp_path, kind):
    content, expected = DOUBTS[kind]
    assert re.search(expected, checks(imported(tmp_path, content)))


def test_a_sound_table_gets_no_check(tmp_path):
    content = table("band,height,tilt,vendor,layer type", "L800,30,4,Acme,coverage", "L1800,30,4,Acme,capacity")
    assert checks(imported(tmp_path, content)) == ""


def test_the_site_that_makes_the_area_too_large_is_named(tmp_path):
    with pytest.raises(InputError, match=r"too large an area.*'FAR'"):
        imported(tmp_path, table("band", "L800", sites=TOWN | {"FAR": (42.37, 4.89)}))


def test_the_sheet_with_the_cells_goes_before_a_bare_list_of_sites(tmp_path):
    sites = [["site", "lat", "lon"], ["A", 52.37, 4.89]]
    cells = [["site", "lat", "lon", "azimuth", "band"], ["A", 52.37, 4.89, 70, "L2600"]]
    assert [one.id for one in imported(tmp_path, workbook(Sites=sites, Cells=cells)).stations] == ["Aa-2600"]
    no_positions = [[row[0], *row[3:]] for row in cells]
    assert "sheet 'Cells' says more" in checks(imported(tmp_path, workbook(Sites=sites, Cells=no_positions)))


LAYERED = "site,lat,lon,azimuth,sector,layer,earfcn\n" + "".join(
    f"A,52.37,4.89,{aim},{sector},{layer}\n"
    for sector, aim in (("X", 0), ("Y", 120))
    for layer in ("F1,6300", "F2,1300")
)


@pytest.mark.parametrize(
    ("header", "sectors", "layers"),
    [
        ("sector,layer", "XY", ("F1", "F2")),
        ("sector,band", "12", ("L800", "L1800")),
        ("Sector No,EARFCN", "XY", ("6300", "1300")),
        ("azimuth,Frequency Band", ("0", "120"), ("B20", "B3")),
    ],
)
def test_traffic_by_sector_and_layer_goes_to_its_own_cell(tmp_path, header, sectors, layers):
    loads = iter([12, 2, 1, 25])
    rows = "".join(f"2025-03-13 10:00,A,{sector},{layer},{next(loads)}\n" for sector in sectors for layer in layers)
    scenario = imported(tmp_path, LAYERED, f"time,site,{header},mbps\n{rows}")
    assert [sum(one.demand_mbps.values()) for one in scenario.stations] == pytest.approx([12, 2, 1, 25])


def test_an_import_states_its_sectors_and_a_rule_on_speed(tmp_path):
    scenario = imported(tmp_path, "site,x_m,y_m,azimuth,band\nA,0,0,0,L800\nA,0,0,10,L1800\nA,0,0,120,L800\n")
    assert Sectors.of(scenario.stations).of_station.tolist() == [0, 0, 1]
    assert (scenario.radio.aggregation, scenario.radio.limits_speed) == (3, True)


REAL = """\
site,cell name,x_m,y_m,azimuth,technology,band,RRU ID,Anchor Cells,TDD pattern,UE support (%)
A,A-L8,0,0,0,LTE,B20,r1,,,
A,A-IOT,0,0,0,NB-IoT,B20,r1,,,
A,A-G18,0,0,0,GSM,1800,r2,,,
A,A-L18,0,0,0,LTE,B3,r2,,,
A,A-L21,0,0,0,LTE,B1,r3,,,
A,A-L26,0,0,0,LTE,B7,r3,,,
A,A-N35,0,0,0,NR,n78,r4,A-L21;A-L26,DDDSU,40
"""


def test_anchors_shared_radios_and_other_services_are_read(tmp_path):
    scenario = imported(tmp_path, REAL, open_coverage=True)
    cells = {one.id: one for one in scenario.stations}
    assert {name: one.also_serves for name, one in cells.items() if one.must_stay_on} == {
        "A-L8": ("nb-iot",),
        "A-L18": ("gsm",),
    }
    assert cells["A-N35"].anchors == ("A-L21", "A-L26")
    assert scenario.units[0].stations == ("A-L21", "A-L26")
    assert (scenario.channels[-1].downlink_share, scenario.channels[-1].handset_share) == (0.74, 0.4)
    assert checks(scenario) == ""


def test_cells_that_are_marked_as_anchors_serve_their_sites_5g(tmp_path):
    content = "cell,x_m,y_m,azimuth,band,anchor\nlow,0,0,0,L800,no\nmid,0,0,0,L1800,yes\ntop,0,0,0,n78,\n"
    assert [one.anchors for one in imported(tmp_path, content).stations] == [(), (), ("mid",)]


def test_an_unknown_anchor_is_refused_with_its_place(tmp_path):
    with pytest.raises(InputError, match="line 8, column 'Anchor Cells': 'A-L21;B-L26' names no cell"):
        imported(tmp_path, REAL.replace(";A-L26", ";B-L26"))


def test_cells_that_share_spectrum_are_one_station_or_a_pair(tmp_path):
    content = "site,cell,x_m,y_m,azimuth,mhz,bandwidth,DSS partner\nA,lte,0,0,0,2120,10,\nA,nr1,0,0,0,{},10,lte\n"
    assert [one.aliases for one in imported(tmp_path, content.format(2120)).stations] == [("nr1",)]
    assert imported(tmp_path, content.format(2130)).spectrum_partners() == {"nr1": "lte", "lte": "nr1"}
