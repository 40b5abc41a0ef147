from pathlib import Path

import pyarrow
import pyarrow.parquet
import pytest

from planner import InputError
from planner.scheduling import ScheduleOptions, make_schedule, read_schedule, verify_schedule
from planner.scheduling.parquet import schedule_parquet
from tests.planner.scheduling.cases import masts, street, table

STORED = Path(__file__).parents[2] / "fixtures" / "schedule-v1.parquet"
STEADY = table([[5, 10]] * 4, 12 * 3600.0)


def written(folder, scenario):
    study = make_schedule(scenario, STEADY, ScheduleOptions(effort=6))
    (folder / "week.parquet").write_bytes(schedule_parquet(study))
    return study, folder / "week.parquet"


def test_it_has_a_row_for_each_interval_and_station(tmp_path):
    rows = pyarrow.parquet.read_table(written(tmp_path, masts())[1]).to_pylist()
    assert [row["power_w"] for row in rows] == [300, 200] * 2 + [300, 50] * 2
    assert rows[-1] == {
        "interval": 3,
        "time": STEADY.times[3],
        "compared": True,
        "station": "m0-high",
        "state": "asleep",
        "awake": False,
        "channel": None,
        "demand_mbps": 10,
        "carried_mbps": 0,
        "unserved_mbps": 0,
        "power_w": 50,
        "load": 0,
        "speed_mbps": pytest.approx(44.4, abs=0.01),
    }


@pytest.mark.parametrize("scenario", [masts(), street()], ids=["radio", "range"])
def test_it_is_read_back_and_verified(tmp_path, scenario):
    study, path = written(tmp_path, scenario)
    schedule = read_schedule(path)
    assert schedule.model_dump(exclude={"intervals"}) == study.summary.model_dump()
    assert [one.plan.awake() for one in schedule.intervals] == [one.plan.awake() for one in study.intervals()]
    assert verify_schedule(scenario, STEADY, schedule) == []


def test_a_stored_table_opens_and_a_changed_state_is_caught(tmp_path):
    assert verify_schedule(masts(), STEADY, read_schedule(STORED)) == []
    stored = pyarrow.parquet.read_table(STORED)
    changed = stored.set_column(stored.column_names.index("channel"), "channel", pyarrow.array(["low", "high"] * 4))
    pyarrow.parquet.write_table(changed, tmp_path / "changed.parquet")
    assert "the model gives 500.0 W" in verify_schedule(masts(), STEADY, read_schedule(tmp_path / "changed.parquet"))[0]


def test_another_file_is_refused(tmp_path):
    pyarrow.parquet.write_table(pyarrow.table({"station": ["a"]}), tmp_path / "other.parquet")
    (tmp_path / "cut.parquet").write_bytes(STORED.read_bytes()[:-20])
    for name in ("other.parquet", "cut.parquet"):
        with pytest.raises(InputError, match=f"{name}: not a schedule"):
            read_schedule(tmp_path / name)
