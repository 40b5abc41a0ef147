import numpy as np
import pytest

from planner.importers.matching import StationFinder
from planner.importers.traffic.counters import read_counter


def speeds(tmp_path, header, *rows):
    lines = [f"time,cell,{header}", *(f"2024-03-04 0{hour}:00,A1,{row}" for hour, row in enumerate(rows))]
    (tmp_path / "kpi.csv").write_text("\n".join(lines) + "\n")
    return read_counter(tmp_path / "kpi.csv", StationFinder(["A1"], [()]), "speed")


@pytest.mark.parametrize(
    ("name", "value"),
    [("DL User throughput (Mbps)", 20), ("4G_DL_average_per_user_throughput_LTE", 20), ("DL UE Thp", 20_000)],
)
def test_users_downlink_throughput_is_read_in_mbps(tmp_path, name, value):
    found = speeds(tmp_path, f"Avg PDCP cell thp DL,UL User throughput (Mbps),{name}", f"9,2,{value}", "9,2,0")
    np.testing.assert_equal(found.values[:, 0], [20, np.nan])


def test_a_cells_throughput_is_not_taken_for_its_users_speed(tmp_path):
    assert speeds(tmp_path, "DL volume (GB),Avg PDCP cell thp DL", "1,9", "2,9") is None
