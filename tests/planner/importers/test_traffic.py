import mmap
from datetime import datetime, timedelta

import numpy as np
import pytest

from planner import limits
from planner.errors import InputError
from planner.formats.scenario import Scenario
from planner.importers import TrafficOptions, read_traffic
from planner.importers.traffic import large_tables
from tests.planner.importers.files import notes, saved, workbook

SCENARIO = Scenario.model_validate(
    {
        "version": 1,
        "slices": [{"id": "red"}, {"id": "blue"}],
        "channels": [{"id": "c", "capacity_mbps": 200, "w_per_mbps": 1}],
        "stations": [
            {"id": "a", "idle_w": 1, "demand_mbps": {"red": 3, "blue": 1}, "aliases": ["a1", "a2"]},
            {"id": "007", "idle_w": 1, "demand_mbps": {"red": 1, "blue": 1}},
        ],
    }
)
T0, T1 = "2024-03-13 22:00", "2024-03-13 23:00"


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_traffic(saved(tmp_path, content), SCENARIO, TrafficOptions(**options))


def of_a(times, values=None, header="time,a"):
    return f"{header}\n" + "".join(f'"{t}",{v}\n' for t, v in zip(times, values or range(1, 999), strict=False))


def loads_of_a(traffic):
    return traffic.mbps[:, 0].sum(axis=1).tolist()


SHAPES = {
    "wide": f"time,a,007\n{T0},4,2\n{T1},8,6\n",
    "wide with an unnamed time": f",7,A\n{T0},2,4\n{T1},6,8\n",
    "wide with an odd name for time": f"quando,7,a,11,12\n{T0},2,4,0,0\n{T1},6,8,0,0\n",
    "wide by sector, with a total": f"time,a1,a2,007,all\n{T0},1,3,2,6\n{T1},4,4,6,14\n",
    "wide by slice": f"time;slice;a;007\n{T0};red;3,0;1\n{T0};blue;1;1\n{T1};Red;6;3\n{T1};blue;2;3\n",
    "long, newest first": f"Timestamp,Site,Traffic\n{T1},a,8\n{T1},7.0,6\n{T0},A,4\n{T0},007,2\n",
    "long with a column a slice": f"time,where,red,blue\n{T0},a,3,1\n{T0},007,1,1\n{T1},a,6,2\n{T1},007,3,3\n",
    "by sector": f"time,site,sector,mbps\n{T0},a,1,1\n{T0},a,2,3\n{T1},a,1,4\n{T1},a,2,4\n{T0},7,1,2\n{T1},7,1,6\n",
    "date and hour": "Date,Hour,Cell,Load\n13.03.2024,22.0,a,4\n13.3.24,23,a,8\n13.3.24,22,7,2\n13.3.24,23,7,6\n",
    "date with its time, and an hour": f"date,hour,a,007\n{T0},22,4,2\n{T1},23,8,6\n",
    "a column for each part of the date": "year,month,day,hour,minute,a,007\n2024,3,13,22,0,4,2\n2024,3,13,23,0,8,6\n",
    "times across": f"site,{T0},{T1}\na,4,8\n007,2,6\n",
    "hours across": "site,date,22,23\na,2024-03-13,4,8\n007,2024-03-13,2,6\n",
    "workbook": workbook(
        sites=[["id", "lat", "lon"], ["a", 1.5, 2.5]],
        loads=[["time", "a", 7], [datetime(2024, 3, 13, 22), 4, 2], [datetime(2024, 3, 13, 23), 8, 6]],
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_traffic(read, shape):
    traffic = read(SHAPES[shape])
    assert traffic.times == (datetime(2024, 3, 13, 22), datetime(2024, 3, 13, 23))
    assert traffic.interval_s == 3600
    assert traffic.mbps.tolist() == [[[3, 1], [1, 1]], [[6, 2], [3, 3]]]
    assert not traffic.filled.any()


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-13T22:00:00.000Z", "2024/3/13 22:00", "13/03/2024 22:00", "3/13/24 10:00 PM", "13 Mar 2024 22:00"),
        *("2024031322", "1710367200", "1710367200000", "45364.916666667", "2024-03-13 22:00:00 ~ 22:14:59"),
        *("Wed, 13 Mar 2024 22:00:00 GMT", "2024-03-13 22:00 UTC+2", "2024年3月13日 22:00"),
    ],
)
def test_times_are_read_in_their_usual_spellings(read, text):
    [time] = read(of_a([text])).times
    assert time.replace(tzinfo=None) == datetime(2024, 3, 13, 22)
    assert time.utcoffset() in ((timedelta(hours=2),) if "+2" in text else (None, timedelta()))


def test_an_open_order_of_day_and_month_names_the_flags(read):
    table = of_a(["01/02/2024 10:00", "01/02/2024 11:00"])
    with pytest.raises(InputError, match="--day-first or --month-first"):
        read(table)
    assert read(table, day_first=True).times[0].month == 2
    assert read(table, day_first=False).times[0].month == 1


def test_days_that_follow_each_other_settle_the_order(read):
    traffic = read(of_a(["02/01/2024 23:00", "02/02/2024 00:00"]))
    assert traffic.times[0] == datetime(2024, 2, 1, 23)
    assert "--day-first says otherwise" in notes(traffic)


@pytest.mark.parametrize(
    ("header", "cell", "unit", "mbps"),
    [
        ("Throughput (kbit/s)", 2000, None, 2),
        ("DL_GBPS", 0.5, None, 500),
        ("rate (MB/s)", 2, None, 16),
        ("volume_mb", 900, None, 8),
        ("Traffic Volume (KByte)", 900_000, None, 8),
        ("dataGiB", 9, None, 0.08 * 2**30 / 1e6),
        ("bytes", 9e8, None, 8),
        ("volume", 900, "Mbit", 1),
        ("PRB Usage Ratio (%)", 25, None, 50),
        ("RRU.PrbTotDl", 25, None, 50),
        ("utilization", 0.25, None, 50),
        ("value", "25%", None, 50),
        ("RRU.PrbUsedDl,RRU.PrbAvailDl", "53,106", None, 100),
        ("users,ul_mbps,dl_mbps,max_dl_mbps", "9,1,5,7", None, 5),
        ("DRB.UEThpDl,RRU.PrbTotUl,RRU.PrbTotDl,Att.mo-Data", "7,90,25,1", None, 50),
    ],
)
def test_loads_become_mbps_whatever_their_unit(read, header, cell, unit, mbps):
    table = f"time,site,{header}\n2024-03-13 22:00,a,{cell}\n2024-03-13 22:15,a,{cell}\n"
    assert loads_of_a(read(table, unit=unit)) == pytest.approx([mbps, mbps])


def test_the_cells_of_a_station_share_its_capacity(read):
    assert loads_of_a(read(f"time,cell,prb_pct\n{T0},a1,100\n{T0},a2,50\n")) == [150]


def test_gaps_are_filled_from_the_past_and_marked(read):
    hours = [hour for hour in range(30) if hour not in (26, 27, 28)]
    times = [datetime(2024, 1, 1) + timedelta(hours=hour) for hour in hours]
    traffic = read(of_a(times, ["n/a", *(100 + hour for hour in hours[1:])]))
    assert loads_of_a(traffic)[:2] + loads_of_a(traffic)[25:] == [0, 101, 125, 125, 103, 104, 129]
    assert np.flatnonzero(traffic.filled[:, 0, 0]).tolist() == [0, 26, 27, 28]
    assert "filled 4 of 30 values" in notes(traffic)


def test_unmatched_names_on_either_side_are_reported(read):
    traffic = read(f"time,a,stranger\n{T0},4,9\n")
    assert "no station has: 'stranger'" in notes(traffic)
    assert "has nothing for 1 station ('007')" in notes(traffic)
    assert traffic.mbps[0, 1].tolist() == [1, 1]
    assert traffic.filled[0].tolist() == [[False, False], [True, True]]


def test_jitter_and_repeats_do_not_disturb_the_grid(read):
    clocks = ["09:59:58", "10:15:03", "10:30:01", "10:30:01", "10:45:00"]
    traffic = read(of_a([f"2024-01-01 {clock}" for clock in clocks], [1, 2, 3, 3, 4]))
    assert (traffic.times[0], traffic.interval_s, loads_of_a(traffic)) == (datetime(2024, 1, 1, 10), 900, [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("times", "zone", "hours"),
    [
        ([f"2024-10-27 0{hour}:00" for hour in (1, 2, 2, 3)], "Europe/Rome", [1, 2, 2, 3]),
        ([f"2024-10-27 0{hour}:00" for hour in (1, 2, 2, 3)], None, [1, 2, 2, 3]),
        ([f"2024-10-27T0{hour}:00+0{ahead}:00" for hour, ahead in ("12", "22", "21", "31")], None, [1, 2, 2, 3]),
        ([f"2024-03-31 0{hour}:00" for hour in (0, 1, 3, 4)], "Europe/Rome", [0, 1, 3, 4]),
        ([f"2024-03-31T0{hour}:00Z" for hour in range(4)], "Europe/Rome", [1, 3, 4, 5]),
    ],
)
def test_a_clock_change_loses_no_hour_and_invents_none(read, times, zone, hours):
    traffic = read(of_a(times), timezone=zone)
    assert loads_of_a(traffic) == [1, 2, 3, 4]
    assert (traffic.wall_s % 86400 // 3600).tolist() == hours
    assert loads_of_a(read(of_a(times[::-1], [4, 3, 2, 1]), timezone=zone)) == [1, 2, 3, 4]


def test_a_skipped_hour_with_no_zone_is_a_gap_that_names_the_flag(read):
    traffic = read(of_a([f"2024-03-31 0{hour}:00" for hour in (0, 1, 3, 4)]))
    assert loads_of_a(traffic) == [1, 2, 2, 3, 4]
    assert "is a clock change, give --timezone" in notes(traffic)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (of_a([T0, T1], [1, -2]), {}, "line 3, column 'a': '-2' is not a load"),
        (of_a([T0, "2024-13-45 10:00"]), {}, "line 3, column 'time': .* is not a time"),
        (of_a([T0, T0]), {}, "'a' has different loads for 2024-03-13 22:00"),
        (of_a(["1970-01-01 00:00", T0, T1]), {}, "the times jump from 1970-01-01"),
        (of_a([T0, T1 + "Z"]), {}, "--timezone"),
        (of_a(["2024-03-31 02:30"]), {"timezone": "Europe/Rome"}, "does not exist in Europe/Rome"),
        (of_a([T0]), {"timezone": "../Mars"}, "unknown time zone"),
        (of_a([T0]), {"unit": "erlang"}, "unknown or unclear unit"),
        (of_a([T0], [5e7]), {}, "far beyond the stations' capacity; give --traffic-unit"),
        (f"time,site,volume\n{T0},a,5\n", {}, "the unit is unclear"),
        (f"time,site,Traffic (Mb)\n{T0},a,5\n", {}, "the unit is unclear"),
        (f"time,site,web_mbps,video_mbps\n{T0},a,5,6\n", {}, "--traffic-column load=NAME"),
        (f"time,site,mbps\n{T0},z,5\n", {}, r"none of its names \('z'\) is a station"),
        (f"time,site,slice,mbps\n{T0},a,green,5\n", {}, "no slice 'green'"),
        ("site,mbps\na,5\n", {}, "--traffic-column time=NAME"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused_with_the_cause(read, table, options, cause):
    with pytest.raises(InputError, match=cause):
        read(table, **options)


def test_columns_can_be_named(read):
    table = f"quando,dove,tipo,q,r\n{T0},a,web,1,10\n{T0},a,video,2,20\n"
    assert loads_of_a(read(table, columns={"time": "quando", "station": "2", "part": "TIPO", "load": "r"})) == [30]


def test_too_many_values_are_refused_before_they_are_held(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TRAFFIC_VALUES", 7)
    with pytest.raises(InputError, match="2 intervals of 4 values"):
        read(of_a([T0, T1]))


def test_a_large_table_lies_in_a_file_and_reads_the_same(read, monkeypatch):
    content = f"time,a\n{T0},4\n{T1},8\n"
    in_memory = read(content)
    monkeypatch.setattr(large_tables, "MOST_BYTES_IN_MEMORY", 0)
    monkeypatch.setattr(large_tables, "_BYTES_A_PIECE", 1)
    mapped = read(content).mbps
    assert mapped.tolist() == in_memory.mbps.tolist() == [[[3, 1], [1, 1]], [[6, 2], [1, 1]]]
    while isinstance(mapped, np.ndarray):
        mapped = mapped.base
    assert isinstance(mapped, mmap.mmap)
