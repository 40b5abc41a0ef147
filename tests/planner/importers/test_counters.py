"""The counters that stand beside a load, and what they say about the load itself."""

import numpy as np
import pytest

from planner.errors import InputError
from planner.importers import read_traffic
from tests.planner.importers.files import SITES, imported, notes, saved


@pytest.fixture
def read(tmp_path):
    def traffic(header, *rows):
        lines = "".join(f"2025-03-10 {10 + hour}:00,a,{row}\n" for hour, row in enumerate(rows))
        return read_traffic(saved(tmp_path, f"time,cell,{header}\n{lines}", "kpi.csv"), imported(tmp_path, SITES))

    return traffic


def mbps(traffic):
    return traffic.mbps[:, 0].sum(axis=1).round(3).tolist()


def test_block_use_speed_and_sleep_come_with_the_load(read):
    header = "DL Volume (MB),DL PRB Utilization (%),DL User Throughput (kbps),pmCellSleepTime"
    traffic = read(header, "13500,20,31000,0", "450,1,48000,2700")
    assert traffic.block_use[:, 0] == pytest.approx([0.2, 0.01])
    assert traffic.user_mbps[:, 0] == pytest.approx([31, 48])
    assert (traffic.asleep[:, 0].tolist(), traffic.was_asleep[:, 0].tolist()) == ([0, 0.75], [False, True])
    assert traffic.unmeasured.tolist() == [False, True, True]
    assert np.isnan(traffic.block_use[:, 1:]).all()


@pytest.mark.parametrize(
    ("name", "value"),
    [("DL User throughput (Mbps)", 20), ("4G_DL_average_per_user_throughput_LTE", 20), ("DL UE Thp", 20_000)],
)
def test_only_users_own_downlink_throughput_is_their_speed(read, name, value):
    others = "DL volume (GB),Avg PDCP cell thp DL,UL User throughput (Mbps)"
    np.testing.assert_equal(read(f"{others},{name}", f"1,9,2,{value}", "1,9,2,0").user_mbps[:, 0], [20, np.nan])
    assert read(others, "1,9,2").user_mbps is None


def test_they_come_from_a_row_for_each_counter_too(tmp_path):
    rows = "".join(f"2025-03-10 10:00,a,{kpi}\n" for kpi in ("DL PRB usage (%),20", "DL traffic (Mbps),30"))
    traffic = read_traffic(saved(tmp_path, "time,cell,kpi,value\n" + rows, "kpi.csv"), imported(tmp_path, SITES))
    assert (mbps(traffic), traffic.block_use[0, 0], traffic.user_mbps) == ([30], 0.2, None)


def test_a_busy_cell_that_carries_nothing_at_all_was_asleep(tmp_path):
    table = "time,a,b,c\n2025-03-10 01:00,0,5,0\n2025-03-10 02:00,9,5,0.01\n"
    traffic = read_traffic(saved(tmp_path, table, "kpi.csv"), imported(tmp_path, SITES))
    assert traffic.was_asleep.tolist() == [[True, False, False], [False, False, False]]


@pytest.mark.parametrize(
    ("header", "up", "nearly_off"),
    [("Cell Availability (%)", 100, 13.4), ("Cell Downtime (s)", 0, 3500), ("Availability", 1, 0.02)],
)
def test_a_cell_that_was_nearly_off_and_has_no_volume_carried_nothing(read, header, up, nearly_off):
    traffic = read(f"{header},DL Volume (MB)", f"{up},13500", f"{nearly_off},", f"{up},")
    assert (mbps(traffic), traffic.filled[:, 0, 0].tolist()) == ([30, 0, 0], [False, False, True])
    assert traffic.was_asleep[:, 0].tolist() == [False, True, False]


def test_a_dead_counter_yields_to_a_live_one(read):
    traffic = read("DL Traffic (Mbps),DL Volume (MB)", "0,13500", "0.0,450")
    assert mbps(traffic) == [30, 1]
    assert "check: did not use column 'DL Traffic (Mbps)', which is 0" in notes(traffic)
    assert "check: every load is 0" in notes(read("DL Traffic (Mbps),UL Volume (MB)", "0,9", "0,8"))


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
def test_a_volume_with_no_unit_gets_the_one_that_suits_its_block_use(read, scale):
    traffic = read("PDCP SDU Volume DL,Avg PRB usage DL", f"{9000 * scale},48", f"{4500 * scale},25")
    assert (mbps(traffic), traffic.from_block_use) == ([20, 10], False)


def test_a_volume_that_may_be_in_bits_or_bytes_is_asked_about(read):
    with pytest.raises(InputError, match="the unit is unclear; give --traffic-unit"):
        read("PDCP SDU Volume DL,Avg PRB usage DL", "90000,48", "45000,25")


def test_demand_that_disagrees_with_block_use_gets_a_check(read):
    assert "a full station would carry 0.01 times" in notes(read("DL traffic (Mbps),DL PRB usage (%)", "0.75,50"))
