"""Vendors' KPI reports in many shapes. Each holds the same traffic: OAK 15 then 30 Mbit/s, and ELM 4 then 8."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from planner.errors import InputError
from planner.formats.scenario import Scenario
from planner.importers import TrafficOptions, read_traffic
from planner.importers.matching import StationFinder
from planner.importers.traffic.meters import read_power
from tests.planner.importers.files import imported, notes, saved, workbook, zipped

SITES = """eNodeB ID,eNodeB Name,Local Cell ID,Cell Name,lat,lon
4100,OAK,1,OAK_A,51.500,7.400
4100,OAK,2,OAK_B,51.500,7.400
4200,ELM,1,ELM_A,51.504,7.400
"""
CELLS = [(4100, "OAK", 1, "OAK_A", 10), (4100, "OAK", 2, "OAK_B", 5), (4200, "ELM", 1, "ELM_A", 4)]
TEN = datetime(2025, 5, 20, 10)


def report(header, *rows, minutes=60, hours=(0, 1)):
    """Each of `rows` is filled in for every cell and period."""
    lines = [header]
    for start in (TEN + timedelta(hours=hour, minutes=m) for hour in hours for m in range(0, 60, minutes)):
        for enb, node, local, cell, mbps in CELLS:
            mbps *= start.hour - 9
            mb = mbps * minutes * 60 / 8
            values = {"enb": enb, "node": node, "local": local, "cell": cell, "mbps": mbps, "mb": mb, "gb": mb / 1000}
            values |= {"kbit": mb * 8000, "eci": enb * 256 + local, "nci": enb * 4096 + local, "t": start}
            values |= {
                "end": start + timedelta(minutes=minutes),
                "last": start + timedelta(minutes=minutes, seconds=-1),
            }
            lines += [row.format(**values) for row in rows]
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return imported(tmp_path_factory.mktemp("sites"), SITES)


@pytest.fixture
def read(tmp_path, network):
    return lambda content, **options: read_traffic(saved(tmp_path, content), network, TrafficOptions(**options))


def loads(traffic):
    return traffic.mbps.sum(axis=2).T.round(6).tolist()


def of_cells(columns, values, **options):
    return report(f"Time,Cell Name,{columns}", "{t},{cell}," + values, **options)


REPORTS = {
    "ECI": report("Time,ECI,DL (Mbps)", "{t},{eci},{mbps}"),
    "ECI in hexadecimal": report("Time,ECI,DL (Mbps)", "{t},{eci:#x},{mbps}"),
    "ECGI": report("Time,ECGI,DL (Mbps)", "{t},262-01-{enb}-{local},{mbps}"),
    "ECGI with the ECI whole": report("Time,ECGI,DL (Mbps)", "{t},26201-{eci},{mbps}"),
    "ECI in bare hexadecimal": report("Time,ECI,DL (Mbps)", "{t},{eci:07X},{mbps}"),
    "ECGI as digits": report("Time,ECGI,DL (Mbps)", "{t},26201{eci:09},{mbps}"),
    "NCI": report("Time,NCI,DL (Mbps)", "{t},{nci},{mbps}"),
    "node and cell in one field": report("Time,Cell,DL (Mbps)", "{t},{enb}_0{local},{mbps}"),
    "the same under an unusual name": report("Time,Objekt,DL (Mbps)", "{t},{enb}-{local},{mbps}"),
    "node name and local id": report("Time,eNodeB Name,LocalCell Id,DL (Mbps)", "{t},{node},{local},{mbps}"),
    "cells that the list lacks": report("Time,Site,Cell Name,DL (Mbps)", "{t},{node},L{cell},{mbps}"),
    "Ericsson": report(
        "DATE_ID,HOUR_ID,MIN_ID,ERBS,EUtranCellFDD,PERIOD_DURATION,pmPdcpVolDlDrbLastTTI,pmPdcpVolDlDrb,pmPdcpVolUlDrb",
        "{t:%Y-%m-%d},{t:%H},0,{node},{cell},60,7,{kbit},9",
    ),
    "Ericsson by name": report(
        "ROP,FDN,DL Volume (MB)", '{t},"MeContext={node},ENodeBFunction=1,EUtranCellFDD={cell}",{mb}'
    ),
    "Nokia": report(
        "PERIOD_START_TIME;MRBTS/SBTS name;LNBTS name;LNCEL name;Avg cell thp DL (kbit/s);PDCP SDU Volume, DL (MB)\n"
        ";;;;LTE_5292d;LTE_5212a",
        "{t:%m.%d.%Y %H:%M:%S};{node};{node};{cell};44000;{mb}",
    ),
    "Nokia by name": report(
        "Period start time,DN,DL Volume (MB)", "{t},PLMN-PLMN/MRBTS-{enb}/LNBTS-{enb}/LNCEL-{local},{mb}"
    ),
    "Huawei": report(
        "Daily query\nSave Time: 2025-05-21\n\nStart Time,Period (min),NE Name,Cell,Integrity,L.Thrp.bits.UL (bit),"
        "L.Thrp.bits.DL.LastTTI (bit),L.Thrp.bits.DL (kbit),L.Traffic.User.Avg",
        '{t} DST,60,{node},"eNodeB Function Name={node}, Local Cell ID={local}, Cell Name={cell}",100%,1,2,{kbit},3',
    ),
    "ZTE": report(
        "Index,Begin Time,End Time,Query Granularity,SubnetWork ID,ManagedElement ID,E-UTRAN FDD Cell ID,DL Volume(GB)",
        "1,{t},{end},1 Hour,9,{enb},{local},{gb}",
    ),
    "Chinese, in GBK": report("开始时间,小区名称,上行流量(GB),下行流量(GB)", "{t},{cell},0.1,{gb}").encode("gbk"),
    "French": of_cells("Trafic montant (Go),Trafic descendant (Go)", "0.1,{gb}"),
    "Spanish": of_cells("Tráfico de subida (GB),Tráfico de bajada (GB)", "0.1,{gb}"),
    "a total and its VoLTE part": of_cells("VoLTE DL Volume (MB),DL Volume (MB),DL Volume QCI9 (MB)", "1,{mb},2"),
    "a total and an unknown part": of_cells("DL Video Volume (MB),DL Volume (MB)", "1,{mb}"),
    "one volume in two units": of_cells("DL Volume (MB),DL Volume (GB)", "{mb},{gb}"),
    "both directions and the downlink": of_cells("Total Traffic (GB),UL+DL Volume (GB),DL Traffic (GB)", "99,99,{gb}"),
    "speeds": of_cells("DL Throughput (Mbps),User DL Throughput (Mbps),Data Volume (GB)", "50,20,{gb}"),
    "a rate that is not called traffic": of_cells("Avg DL (Mbps),Cell Edge DL (Mbps),DL Volume (MB)", "50,2,{mb}"),
    "a speed in German": of_cells("Datenrate DL (Mbit/s),Datenvolumen DL (GB)", "50,{gb}"),
    "Russian": of_cells('"Трафик DL, ГБ","Трафик UL, ГБ","Скорость DL, Мбит/с"', "{gb},1,50"),  # noqa: RUF001
    "retransmissions": of_cells("DL Retransmitted Volume (MB),DL Volume per User (MB),DL Traffic (GB)", "1,2,{gb}"),
    "a column for each technology": of_cells("4G DL Volume (MB),5G DL Volume (MB)", "0,{mb}"),
    "a pivot table's counter": of_cells("Sum of pmPdcpVolDlDrb,Sum of pmPdcpVolUlDrb", "{kbit},1"),
    "a counter's id before its name": of_cells("LTE_5212a PDCP SDU Volume DL", "{mb}"),
    "a unit in the title": "Hourly report\nUnit: GB\n\n" + of_cells("DL Traffic", "{gb}"),
    "Huawei's labels": report("Result Time,Object Name,Mbps", '{t},"{node}/Cell:Label={cell}, CellID=9{local}",{mbps}'),
    "cells told apart by PCI": report("Time,eNodeB Name,PCI,DL (Mbps)", "{t},{node},10{local},{mbps}"),
    "the time of loading": report("Load Timestamp,Day,Hour,Cell,Mbps", "2025-06-01 03:00,{t:%F},{t:%H},{cell},{mbps}"),
    "year, month and day": report("YEAR_ID,MONTH_ID,DAY_ID,HOUR_ID,Cell,Mbps", "2025,5,20,{t:%H},{cell},{mbps}"),
    "the end of a collection": report("Collection End Time,Cell,DL Volume (MB)", "{end},{cell},{mb}"),
    "a column of units": of_cells("DL Volume,Unit", "{mb},MB").replace("1800.0,MB", "1.8,GB"),
    "a scale in the unit": of_cells("DL Volume (1000 KByte)", "{mb}"),
    "a second header of names": report("Time,Cell,DL Volume (MB)\nKPI ID,,KPI_1", "{t},{cell},{mb}"),
    "a second header of numbers": report("Time,Cell,Users,DL Volume (MB)\n,,10023,10024", "{t},{cell},3,{mb}"),
    "hour ending": report("Date,Hour Ending,Cell,DL Volume (MB)", "{t:%Y-%m-%d},{end:%H},{cell},{mb}"),
    "an end in brackets": report("Time (end of period),Cell,DL Volume (MB)", "{end},{cell},{mb}"),
    "Erlangs": of_cells("Traffic (Erl),Traffic (Mbps)", "3,{mbps}"),
    "end time": report("End Time,Cell Name,DL Volume (GB)", "{end},{cell},{gb}"),
    "end time a second early": report("period_end,Cell Name,DL Volume (GB)", "{last},{cell},{gb}"),
    "date and end": report("Date,Stop Time,Cell Name,DL Volume (GB)", "{t:%Y-%m-%d},{end:%H:%M},{cell},{gb}"),
    "end before start": report("End Time,Start Time,Cell Name,DL Volume (GB)", "{last},{t},{cell},{gb}"),
    "100 seconds of each hour": of_cells("Duration (s),DL Volume (Mbit)", "100,{mbps}00"),
    "hour as hhmm": report("Day,Time,Cell Name,DL (Mbps)", "{t:%Y%m%d},{t:%H%M},{cell},{mbps}"),
    "date under an unusual name": report("Fecha_Med,Hora,Cell Name,DL (Mbps)", "{t:%d/%m/%Y},{t:%H},{cell},{mbps}"),
    "a row for each direction": report("Time,Cell,Direction,Volume (MB)", "{t},{cell},UL,7", "{t},{cell},DL,{mb}"),
    "a row for each counter": report("Time,Cell,KPI,Value", "{t},{cell},Users,7", "{t},{cell},DL Volume (MB),{mb}"),
    "totals among the parts": report("Time,Cell,Service,Mbps", "{t},{cell},web,{mbps}", "{t},{cell},Total,{mbps}"),
    "groups above the header": report(",,Uplink,Downlink\nTime,Cell,Volume (MB),Volume (MB)", "{t},{cell},7,{mb}"),
    "daily files": zipped(
        **{f"h{hour}": of_cells("DL (Mbps)", "{mbps}", hours=[hour]) for hour in (0, 1)}, readme="Hi"
    ),
    "files that differ": zipped(
        a=of_cells("DL Volume (MB)", "{mb}", hours=[0]),
        b=of_cells("Users,DL Volume (GB)", "4,{gb}", hours=[1]),
        s=SITES,
    ),
    "a sheet for each hour": workbook(
        **{f"h{h}": [row.split(",") for row in of_cells("Mbps", "{mbps}", hours=[h]).splitlines()] for h in (0, 1)}
    ),
}


@pytest.mark.parametrize("kind", REPORTS)
def test_every_report_gives_the_same_traffic(read, kind):
    traffic = read(REPORTS[kind])
    assert traffic.times == (TEN, TEN + timedelta(hours=1))
    assert loads(traffic) == [[15, 30], [4, 8]]


def test_a_unit_may_have_a_period_of_its_own(read):
    assert loads(read(of_cells("DL Volume (MB/15min)", "{mb}"))) == [[60, 120], [16, 32]]


def test_quarters_of_an_hour_may_be_numbered(read):
    by_hour = "".join(f"2025-05-20,10,{quarter},ELM_A,{quarter}\n" for quarter in (1, 2, 3, 4))
    by_day = "".join(f"2025-05-20,{number},ELM_A,{number}\n" for number in range(1, 97))
    assert read("Date,Hour,Quarter,Cell,Mbps\n" + by_hour).times[:2] == (TEN, TEN + timedelta(minutes=15))
    assert read("Date,ROP,Cell,Mbps\n" + by_day).times[40] == TEN


def test_a_sites_total_among_its_cells_counts_once(read):
    totals = f"{TEN},OAK,15\n{TEN + timedelta(hours=1)},OAK,30\n"
    assert loads(read(report("Time,Object,Mbps", "{t},{cell},{mbps}") + totals)) == [[15, 30], [4, 8]]


def test_a_counters_limit_is_a_gap_and_another_spike_is_remarked(read):
    table = of_cells("Mbps", "{mbps}", hours=(0, 1, 2))
    assert loads(read(table.replace("ELM_A,8", "ELM_A,4294967295")))[1] == [4, 4, 12]
    assert "'ELM_A' at 2025-05-20 11:00:00 is over 20 times" in notes(read(table.replace("ELM_A,8", "ELM_A,800")))


@pytest.mark.parametrize("pattern", ["", "day*.csv"])
def test_daily_files_are_read_from_a_folder_or_a_pattern(tmp_path, network, pattern):
    for hour in (0, 1):
        saved(tmp_path, of_cells("DL (Mbps)", "{mbps}", hours=[hour]), f"day{hour}.csv")
    assert loads(read_traffic(tmp_path / pattern, network)) == [[15, 30], [4, 8]]
    saved(tmp_path, "Time,Cell Name,DL (Mbps)\n2025-05-20 12:00,ELM_A,-4\n", "day2.csv")
    with pytest.raises(InputError, match=r"'day2\.csv' line 2, column 'DL"):
        read_traffic(tmp_path / pattern, network)


@pytest.mark.parametrize(
    ("column", "on", "off"),
    [
        *(("Cell Availability (%)", "100", "0"), ("Availability", "100%", "0%"), ("Admin State", "UNLOCKED", "LOCKED")),
        *(("pmCellDowntimeMan", "0", "3600"), ("Cell Unavailability (%)", "0", "100"), ("isEnergySaving", "0", "1")),
        *(("L.Cell.Unavail.Dur.Sys(s)", "0", "3600"), ("Cell Down Time (min)", "0", "60"), ("小区可用率", "100", "0")),
        *(("Uptime (s)", "3600", "0"), ("ES State", "Off", "On"), ("Sleep Duration (min)", "0", "60")),
        ("Locked", "false", "true"),
    ],
)
def test_an_empty_value_is_no_load_only_where_the_cell_was_off(read, column, on, off):
    rows = [(10, on, 9), (11, on, "/0"), (12, off, ""), (13, off, "#DIV/0!")]
    traffic = read(f"Time,Cell,{column},Mbps\n" + "".join("2025-05-20 {}:00,ELM_A,{},{}\n".format(*r) for r in rows))
    assert loads(traffic)[1] == [9, 9, 0, 0]
    assert traffic.filled[:, 1, 0].tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        *(("Reliability", "Reliable", "Unreliable"), ("Integrity", "100%", "50%")),
        *(("Suspect", "no", "yes"), ("ROWSTATUS", "LOADED", "SUSPECTED")),
    ],
)
def test_a_row_that_is_marked_as_unreliable_is_a_gap(read, column, good, bad):
    rows = [(10, good, 9), (11, bad, 0), (12, good, 7)]
    table = f"Time,Cell,{column},Mbps\n" + "".join("2025-05-20 {}:00,ELM_A,{},{}\n".format(*row) for row in rows)
    assert loads(read(table))[1] == [9, 9, 7]


@pytest.mark.parametrize(
    "period", ["Period (min),15,60", "Granularity,900,3600", "granPeriod,PT900S,PT1H", "Other,a,b"]
)
def test_cells_with_different_periods_meet_on_one_grid(read, period):
    name, quarter, hour = period.split(",")
    oak = report(f"Time,Cell,{name},MB", "{t},{cell}," + quarter + ",{mb}", minutes=15).splitlines()
    elm = report("", "{t},{cell}," + hour + ",{mb}").splitlines()
    traffic = read("\n".join([*(row for row in oak if "ELM" not in row), *(row for row in elm if "ELM" in row), ""]))
    assert loads(traffic) == [[15] * 4 + [30] * 4, [4] * 4 + [8] * 4]
    assert not traffic.filled.any()


@pytest.mark.parametrize(
    ("columns", "values", "options"),
    [
        ("Busy Hour,BH DL Volume (GB)", "19:00,{gb}", {}),
        ("DL Volume (GB),Busy Hour DL Volume (GB)", "99,{gb}", {}),
        ("BH Time,DL_VOL_BH_MB", "{t:%Y-%m-%d} 1{local}:00,{mb}", {}),
        ("Busy Hour,DL Volume (GB)", "19:00,{gb}", {"period_min": 60}),
    ],
)
def test_a_busy_hours_volume_is_not_spread_over_the_day(read, columns, values, options):
    table = report(f"Date,Cell,{columns}", "{t:%Y-%m-%d},{cell}," + values, hours=(0, 25))
    assert loads(read(table, **options)) == [[15, 30], [4, 8]]


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        (report("Date,Cell,Busy Hour,DL Volume (GB)", "{t:%Y-%m-%d},{cell},19,{gb}", hours=[0]), "--traffic-period 60"),
        (of_cells("Cell DL Average Throughput (Mbps)", "50"), "speed while sending.*export the downlink volume"),
        (of_cells("DRB.UEThpDl", "50"), "speed while sending"),
        (of_cells("Active Cell Throughput DL (kbps)", "50"), "speed while sending"),
        (report("Time,Site,RU Name,Mbps", "{t},{node},r{local},{mbps}"), "'RU Name' tells .* --traffic-column part=3"),
        (of_cells("Traffic (Erl)", "5"), "not in a unit of data"),
    ],
    ids=range(6),
)
def test_a_column_that_is_not_the_load_is_refused_with_advice(read, table, advice):
    with pytest.raises(InputError, match=advice):
        read(table)


def test_the_advice_for_an_unread_column_of_hours_gives_the_right_result(read):
    table = report("Date,Tunti,Cell,DL Volume (MB)", "{t:%Y-%m-%d},{t:%H},{cell},{mb}")
    with pytest.raises(InputError, match="'Tunti' holds the time of day, give --traffic-column time=2"):
        read(table)
    assert loads(read(table, columns={"time": "2"})) == [[15, 30], [4, 8]]


def test_fractions_under_a_percent_header_are_read_as_fractions_and_reported(read):
    table = of_cells("DL PRB Utilization (%)", "0.4")
    assert loads(read(table))[1] == [60, 60]
    assert "taken as fractions" in notes(read(table))
    assert loads(read(table, unit="percent"))[1] == [0.6, 0.6]


def day_of(value, header="time"):
    return f"{header},ELM\n" + "".join(f"2025-05-20 {hour:02}:00,{value(hour)}\n" for hour in range(24))


def test_a_load_that_peaks_at_night_is_remarked_and_the_advice_mends_it(read):
    def in_utc(hour):
        return 50 if hour < 12 else 5

    assert "check: the load is higher at night" in notes(read(day_of(in_utc)))
    assert "check:" not in notes(read(day_of(in_utc, "time (UTC)"), timezone="Asia/Tokyo"))
    assert "check: the loads only ever rise" in notes(read(day_of(lambda hour: hour)))


@pytest.mark.parametrize("key", ["Cell Name,{cell}", "ECI,{eci}", "eNodeB Name,Local Cell ID,{node},{local}"])
def test_a_nodes_remote_cell_keeps_its_own_traffic(tmp_path, key):
    header, _, values = key.partition(",{")
    table = report(f"Time,{header},Mbps", "{t},{" + values + ",{mbps}")
    stations = imported(tmp_path, SITES.replace("OAK_B,51.500", "OAK_B,51.510"), table).stations
    assert {one.id: sum(one.demand_mbps.values()) for one in stations} == {"4100": 20, "4100~2": 10, "4200": 8}


def test_a_list_by_eci_finds_traffic_by_node_and_cell(tmp_path):
    sites = "ECI,lat,lon\n" + "".join(f"{enb * 256 + local},51.{enb},7.{local}\n" for enb, _, local, _, _ in CELLS)
    stations = imported(tmp_path, sites, report("Time,eNB ID,Cell ID,Mbps", "{t},{enb},{local},{mbps}")).stations
    assert [sum(one.demand_mbps.values()) for one in stations] == [20, 10, 8]


def test_local_cell_ids_are_not_taken_for_the_ids_of_sites(tmp_path):
    table = "Time,Site ID,Cell ID,Mbps\n2025-05-20 10:00,1,2,10\n2025-05-20 10:00,2,1,4\n2025-05-20 10:00,9,1,99\n"
    stations = imported(tmp_path, "Site ID,lat,lon\n1,51.5,7.4\n2,51.51,7.4\n", table).stations
    assert [sum(one.demand_mbps.values()) for one in stations] == [10, 4]


RADIO = Scenario.model_validate(
    {
        "version": 2,
        "slices": [{"id": "all"}],
        "channels": [{"id": "c", "center_mhz": 800, "bandwidth_mhz": 10}],
        "stations": [
            {"id": cell, "site": str(enb), "aliases": [f"{enb}-{local}", node], "channels": ["c"], "idle_w": 1}
            | {"demand_mbps": {"all": mbps}}
            for enb, node, local, cell, mbps in CELLS
        ],
    }
)


@pytest.mark.parametrize(
    "table",
    [
        REPORTS["ECI"],
        REPORTS["Ericsson"],
        of_cells("Site,Mbps", "{node},{mbps}") + "2025-05-20 10:00:00,OAK_GSM,OAK,99\n",
        "time,4100,ELM\n2025-05-20 10:00,15,4\n2025-05-20 11:00,30,8\n",
    ],
    ids=["ECI", "names", "a cell that is not planned", "by site"],
)
def test_traffic_finds_the_cells_of_a_radio_scenario(tmp_path, table):
    assert loads(read_traffic(saved(tmp_path, table), RADIO)) == [[10, 20], [5, 10], [4, 8]]


@pytest.mark.parametrize(
    ("measure", "column", "value", "expected"),
    [
        *(("block_use", "DL PRB Usage (%)", 30, 0.3), ("block_use", "RRU.PrbUsedDl,RRU.PrbAvailDl", "20,50", 0.4)),
        *(
            ("power", "energy_kwh", 0.5, 500),
            ("power", "PEE.Energy,PEE.AvgPower", "9,300", 300),
            ("power", "Energy", 80, 80),
            ("power", "Energy", 0.8, 800),
        ),
        *(("asleep", "energySavingState", "isEnergySaving", 1), ("asleep", "pmCellSleepTime", 900, 0.25)),
    ],
)
def test_other_counters_are_read_beside_the_volume(tmp_path, measure, column, value, expected):
    def values(table):
        if measure != "power":
            return getattr(read_traffic(saved(tmp_path, table), RADIO), measure)
        meters = read_power(saved(tmp_path, table), StationFinder.of(RADIO), TrafficOptions())
        return meters and meters.values

    np.testing.assert_allclose(
        values(of_cells(f"DL Volume (MB),{column}", f"{{mb}},{value}")), np.full((2, 3), expected)
    )
    assert values(of_cells("DL Volume (MB)", "{mb}")) is None


def test_a_meters_running_total_becomes_power(tmp_path):
    table = day_of(lambda hour: 7000 + 2 * hour).replace("ELM", "ELM (kWh)")
    assert (
        read_power(saved(tmp_path, table), StationFinder.of(RADIO), TrafficOptions()).values[:23, 2].tolist()
        == [2000] * 23
    )
