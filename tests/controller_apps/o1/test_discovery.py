from benchmarks.o1.rig import Rig
from controller_apps.o1.discovery import discover
from topologies.generators import city_scenario
from topologies.o1_simulator.faults import Fault

CITY = city_scenario(24, 1, 0)


def renamed(names):
    stations = tuple(item.model_copy(update=names.get(item.id, {})) for item in CITY.stations)
    return CITY.model_copy(update={"stations": stations})


def test_two_cells_that_match_one_station_equally_get_none(tmp_path):
    rig = Rig(CITY, tmp_path)
    scenario = renamed({"s0a-800": {"id": "x", "aliases": ("s0a-800", "s1a-800")}, "s1a-800": {"id": "y"}})
    found = discover(rig.nodes, rig.driver, scenario)
    assert found.unmatched_stations == ["x", "y"]
    assert [cause for _, _, cause in found.unmatched_cells] == ["another cell matches 'x' too"] * 2


def test_a_match_made_by_hand_and_the_cells_of_an_unreachable_node_are_kept(tmp_path):
    rig = Rig(CITY, tmp_path)
    rig.fleet.set_fault(Fault.UNREACHABLE, "s1")
    by_hand = type(rig.nodes).model_validate_json(rig.nodes.model_dump_json().replace('"s0a-800"', '"x"'))
    found = discover(by_hand, rig.driver, renamed({"s0a-800": {"id": "x"}}))
    assert found.nodes.nodes == by_hand.nodes and list(found.unreachable) == ["s1"] and not found.unmatched_stations
