"""A real controller, with switches that misbehave or lack something."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import pytest

from benchmarks.live import Live, unused_port, wait_until
from controller_apps.openflow.meter_features import MeterFeatures
from controller_apps.openflow.rules import Meter, SwitchRules
from tests.controller_apps.fake_switch import FakeSwitch
from tests.controller_apps.networks import QUICK, awake, row
from topologies.addressing import most_emulated_slices

pytestmark = pytest.mark.integration

# Just enough for three cells and two slices.
METERS = {1: 6, 2: 6, 0x1000: 8, 0x1001: 8, 0x1002: 8}


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    port = unused_port()
    live = Live(tmp_path_factory.mktemp("switches"), row(), [*QUICK, "--period", 3600, "--switches", port])

    def connect(dpid, **features):
        def attempt():
            with suppress(ConnectionError):
                return FakeSwitch(port, dpid, **{"meters": METERS[dpid], **features})

        return stack.enter_context(closing(wait_until(attempt, "the OpenFlow port")))

    with ExitStack() as stack, ThreadPoolExecutor() as pool:
        started = pool.submit(stack.enter_context, live)
        switches = {dpid: connect(dpid) for dpid in METERS}
        started.result()
        yield live, switches, connect


def test_meter_ids_leave_no_gaps_and_a_slice_that_cannot_fit_is_refused(network):
    live, switches, _ = network
    assert (switches[1].meter_ids, switches[0x1000].meter_ids) == (set(range(1, 7)), set(range(1, 9)))
    refusal = live.request("PUT", "slices/third", {})
    assert refusal.status_code == 409 and "have meters for 2" in refusal.text
    assert [view["id"] for view in live.get("slices")] == ["red", "blue"]


def test_a_second_switch_with_a_datapath_id_is_refused_while_the_first_answers(network):
    live, switches, connect = network
    for _ in range(2):
        second = connect(0x1000)
        assert second.closed.wait(30) and not second.meter_ids
    assert "0x1000 has a duplicate" in wait_until(lambda: live.get("status")["switch_faults"], "the fault")[0]
    assert live.output().count("two switches have one datapath id") == 1
    assert not switches[0x1000].closed.is_set() and live.get("plan")["reason"] == "start"


def test_a_switch_that_has_restarted_replaces_its_dead_connection(network):
    live, switches, connect = network
    switches[2].silent = True
    again = connect(2)
    assert switches[2].closed.wait(30)
    wait_until(lambda: again.meter_ids and live.get("status")["ready"], "its rules")


@pytest.mark.parametrize(
    ("features", "fault"),
    [
        ({"meters": 5}, "has 5 meters, and the stations and slices need 6"),
        ({"capabilities": 0b0111}, "without statistics"),
    ],
)
def test_a_switch_with_unfit_meters_is_named_and_sent_no_rules(network, features, fault):
    live, switches, connect = network
    switches[1].close()
    switches[1] = connect(1, **features)
    wait_until(lambda: any(fault in line for line in live.get("status")["switch_faults"]), "the fault")
    wait_until(lambda: fault in live.output(), "the warning")
    assert not switches[1].meter_ids


def test_a_station_that_misses_a_barrier_is_planned_around(network):
    live, switches, connect = network
    switches[1].close()
    whole = connect(1)
    wait_until(lambda: whole.meter_ids and live.get("status")["ready"], "the air switch")
    switches[0x1001].silent = True
    live.call("PATCH", "stations/a", {"out_of_service": True})
    assert awake(live) == ["c"]
    assert live.get("stations/b")["state"] == "failed"
    assert live.request("GET", "/readyz").status_code == 503
    assert "switch 0x1001 missed a barrier" in live.output()


def test_a_switch_without_meters_can_only_sleep():
    features = MeterFeatures(0, ())
    assert features.shortfall(SwitchRules()) is None
    assert "has 0 meters" in features.shortfall(SwitchRules(meters={1: Meter(1, 1)}))


def test_the_emulations_slices_fit_one_pool_of_meters():
    assert [most_emulated_slices(stations) for stations in (20, 520, 521, 1024)] == [64, 64, 63, 32]
