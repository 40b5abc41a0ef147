import pytest

from benchmarks.o1.rig import TEST, Rig
from controller_apps.cells.closed_loop.observation import OffTimes
from controller_apps.cells.closed_loop.tracker import CellTracker
from topologies.generators import city_scenario


@pytest.mark.parametrize(("waits_s", "back_after_s"), [((450,), 0), ((20, 430), 20)])
def test_a_wake_is_dated_from_when_the_cell_was_last_known_to_be_off(tmp_path, waits_s, back_after_s):
    rig = Rig(city_scenario(12, 1, 0), tmp_path)
    ids = [station.id for station in rig.scenario.stations]
    times = OffTimes(len(ids))
    cells = CellTracker(ids, rig.switcher, times)
    cells.read_nodes()
    cells.sleep([ids[1]], TEST)
    cells.switch_on([ids[1]], TEST)
    woken_s = rig.clock.now_s()
    for wait_s in waits_s:
        rig.clock.sleep(wait_s)
        cells.read_nodes()
    assert times.until_s[1] == woken_s + back_after_s
