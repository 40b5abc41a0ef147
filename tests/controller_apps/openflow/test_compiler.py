import random
from collections import Counter
from itertools import product

import pytest

from controller_apps.control.installer import state_of
from controller_apps.intent.overrides import Intent, SliceSettings
from controller_apps.network.assignment import Assigner
from controller_apps.openflow.compiler import UPLINK, compile_rules, police_meter
from controller_apps.openflow.rules import SwitchRules, changes_between
from planner import SolveOptions, reallocate, solve
from planner.consolidation.transition import plan_transition
from tests.controller_apps.networks import constraints_of, row
from tests.controller_apps.table_model import AIR, CORE, follow
from topologies.addressing import server_address, ue_address


def rules_of(scenario, state, intent=None):
    constraints = constraints_of(scenario, intent)
    assignment = Assigner(scenario).assign(state, constraints)
    return compile_rules(assignment, [item.id for item in scenario.stations], constraints.slice_numbers(), 10)


def planned(scenario, *awake):
    return state_of(reallocate(scenario, dict.fromkeys(awake, "ch0")))


def stations_of(rules, number, cell, ue):
    """The station that the UE's uplink crosses, and the one that its downlink does."""
    address, server = ue_address(number, cell, ue), server_address(number)
    up, up_meters = follow(rules, AIR, number, address, server)
    down, down_meters = follow(rules, CORE, number, server, address)
    assert (up, down) == ((CORE, number), (AIR, number))
    return up_meters[-1][0] - 0x1000, down_meters[-1][0] - 0x1000


def test_a_sleeping_station_holds_no_rules_and_its_cell_crosses_the_neighbour():
    rules = rules_of(row(), planned(row(), "b"))
    assert rules[0x1000] == rules[0x1002] == SwitchRules()
    assert {stations_of(rules, 1, cell, 9) for cell in range(3)} == {(1, 1)}


def test_a_split_cell_is_split_by_address_with_both_directions_together():
    scenario = row((0, 0, 160))
    state = planned(scenario, "a", "b")
    red_on_a = sum(item.mbps for item in state.allocations if (item.slice, item.station) == ("red", "a"))
    rules = rules_of(scenario, state)
    counts = Counter(stations_of(rules, 1, 2, ue) for ue in range(64))
    assert set(counts) <= {(0, 0), (1, 1)}
    assert counts[0, 0] == round(64 * red_on_a / 96)


def test_a_cell_with_no_load_is_still_served():
    assert stations_of(rules_of(row((5, 0, 0)), planned(row((5, 0, 0)), "a")), 2, 2, 63) == (0, 0)


def test_no_packet_leaves_its_slice_whatever_addresses_it_claims():
    rules = rules_of(row(), planned(row(), "a"))
    addresses = [server_address(1), server_address(2), ue_address(1, 0, 5), ue_address(2, 0, 5)]
    exits = {
        (edge, port, follow(rules, edge, port, source, destination)[0])
        for edge, port, source, destination in product((AIR, CORE), (1, 2, 3), addresses, addresses)
    }
    assert {item for item in exits if item[2]} == {
        (AIR, 1, (CORE, 1)), (AIR, 2, (CORE, 2)), (CORE, 1, (AIR, 1)), (CORE, 2, (AIR, 2)),
    }  # fmt: skip


def test_a_ue_reaches_any_address_through_its_own_slices_server():
    rules, ue = rules_of(row(), planned(row(), "a")), ue_address(2, 1, 5)
    assert follow(rules, AIR, 2, ue, "10.0.2.7")[0] == (CORE, 2)
    assert follow(rules, CORE, 2, "10.0.2.7", ue)[0] == (AIR, 2)


def test_the_meters_of_a_station_share_out_its_capacity():
    # 18 and 12 planned; of the spare 70, half goes evenly and half by load.
    meters = rules_of(row(), planned(row(), "a"))[0x1000].meters
    assert [meters[police_meter(n, UPLINK)].rate_kbps for n in (1, 2)] == pytest.approx([565, 435], abs=1)


def test_a_slices_meters_add_up_to_no_more_than_its_maximum():
    intent = Intent().with_slice(row(), "red", SliceSettings(max_mbps=25))
    rules = rules_of(row(), planned(row(), "a", "b"), intent)
    total = sum(rules[dpid].meters[police_meter(1, UPLINK)].rate_kbps for dpid in (0x1000, 0x1001))
    assert total == pytest.approx(250, abs=2)


def one_message_at_a_time(rules, dpid, wanted):
    """Send the difference as the reconciler does, and yield after every message."""
    flows, meters = dict(rules[dpid].flows), dict(rules[dpid].meters)
    changes = changes_between(rules[dpid], wanted)
    rules[dpid] = SwitchRules(flows, meters)
    for table, additions in ((meters, changes.add_meters | changes.modify_meters), (flows, changes.add_flows)):
        for key, value in additions.items():
            table[key] = value
            yield
    for table, removals in ((flows, changes.delete_flows), (meters, changes.delete_meters)):
        for key in removals:
            del table[key]
            yield
    assert rules[dpid] == wanted


@pytest.mark.parametrize("seed", range(12))
def test_every_ue_is_served_after_every_message_of_a_transition(seed):
    rng = random.Random(seed)
    old, new = (row([rng.uniform(0, 70) for _ in range(4)], channels=4, interference_m=5000) for _ in range(2))
    current = reallocate(
        old, dict(zip(rng.sample("abcd", 3), rng.sample(["ch0", "ch1", "ch2", "ch3"], 3), strict=True))
    )
    transition = plan_transition(new, current, solve(new, SolveOptions(algorithm="joint")))
    handovers = [step.state for step in transition.steps if step.kind == "handover"]
    assert handovers
    rules = rules_of(old, state_of(current))
    for state in handovers:
        wanted, stations = rules_of(new, state), [dpid for dpid in rules if dpid >= 0x1000]
        phases = [(dpid, rules[dpid].widened_by(wanted[dpid])) for dpid in stations]
        for dpid, target in [*phases, *((dpid, wanted[dpid]) for dpid in (AIR, CORE, *stations))]:
            for _ in one_message_at_a_time(rules, dpid, target):
                for _ in range(6):
                    stations_of(rules, rng.randint(1, 2), rng.randrange(4), rng.randrange(64))
