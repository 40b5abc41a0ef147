import numpy as np
import pytest

from planner import limits
from planner.importers import read_traffic
from tests.planner.counters.cases import cell, scenario

NETWORK = scenario(cell("A1-800", 0), cell("A1-1800", 0))
MBPS = np.arange(1.0, 401).reshape(200, 2) / 10


def lines(hours):
    times = np.datetime64("2026-01-05T00:00") + 60 * np.arange(200)
    rows = [f'{times[t]},{one.id},"a\nb",{MBPS[t, j]}\n' for t in hours for j, one in enumerate(NETWORK.stations)]
    return ["A report\n", "time,cell,remark,DL traffic (Mbit/s)\n", *rows]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(limits, "BATCH_BYTES", 2000)


def test_a_long_table_is_read_in_parts_and_its_lines_keep_their_numbers(tmp_path):
    text = lines(range(200))
    text[-1] = text[-1].replace("40.0", "lots")
    (tmp_path / "kpi.csv").write_text("".join(text))
    traffic = read_traffic(tmp_path / "kpi.csv", NETWORK)
    assert np.array_equal(traffic.mbps[:-1, :, 0], MBPS[:-1])
    assert any("line 801" in note for note in traffic.notes) and not any("repeated" in note for note in traffic.notes)


def test_many_files_are_read_a_few_at_a_time(tmp_path):
    for day in range(10):
        (tmp_path / f"{day}.csv").write_text("".join(lines(range(20 * day, 20 * day + 20))))
    assert np.array_equal(read_traffic(tmp_path, NETWORK).mbps[:, :, 0], MBPS)
