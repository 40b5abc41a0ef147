"""Random demand, slices, policies, faults, restarts and edits, against what must hold whatever happens.

The model is a few dictionaries. It shares nothing with the controller but the assignment that the network was given
and, for a radio scenario, the planner's radio model.
"""

import networkx as nx
import numpy as np
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from benchmarks.virtual import MeasuredNetwork, Virtual
from controller_apps.events import EventStationAsleep, EventStationAwake, EventStationFailed
from controller_apps.intent.overrides import SliceSettings, StationOverride
from controller_apps.intent.policies import EnergySavingPolicy, SliceSlaPolicy
from planner import RadioModel
from tests.controller_apps.networks import row
from tests.planner.radio import cases

pytestmark = pytest.mark.integration

REACH = {"a": "ab", "b": "abc", "c": "bc", "d": "d"}  # the stations that may carry each cell
IDLE_W = {"a": 1000, "b": 1100, "c": 1200, "d": 1300}
WAKE_DELAY_S, SETTLED_AFTER_S = 3, 26
ROUNDING_MBPS = 5  # cells are split in 64ths
EVENTS = {"awake": EventStationAwake, "failed": EventStationFailed}

cells, slices = st.sampled_from("abcd"), st.sampled_from(["red", "blue", "green"])


class ControllerAndModel(RuleBasedStateMachine):
    """What holds on both models. A subclass gives `scenario`, `check_settled` and `reach`."""

    run = None

    @initialize(keep_coverage=st.booleans(), period_s=st.sampled_from([15, 3600]), headroom=st.sampled_from([0, 0.2]))
    def start(self, keep_coverage, period_s, headroom):
        base = self.scenario(keep_coverage, 0)
        self.network = MeasuredNetwork(base)
        self.run = Virtual(base, self.network, period_s=period_s, headroom=headroom)
        self.maxima, self.guarantees = {"red": None, "blue": None}, {}
        self.pinned, self.out_of_service = set(), set()
        self.numbers, self.energy_j, self.woken_at = {}, 0, {}

    def teardown(self):
        if self.run:
            with self.run:
                self.settle()

    @rule(cell=cells, name=slices, mbps=st.sampled_from([0, 0.5, 20, 50, 95, 160]), seconds=st.sampled_from([2, 4.5]))
    def load_changes(self, cell, name, mbps, seconds):
        self.network.demand[cell, name] = mbps
        self.run.wait(seconds)

    @rule(name=slices, most=st.sampled_from([None, 5, 60]))
    def set_slice(self, name, most):
        self.run.change("with_slice", self.run.base, name, SliceSettings(max_mbps=most), reason="slice")
        self.maxima[name] = most

    @precondition(lambda self: self.maxima)
    @rule(data=st.data())
    def delete_slice(self, data):
        name = data.draw(st.sampled_from(sorted(self.maxima)))
        self.run.change("without_slice", self.run.base, name, reason="slice")
        del self.maxima[name], self.numbers[name]

    @rule(name=slices, mbps=st.sampled_from([3, 15, 80]))
    def guarantee(self, name, mbps):
        policy = {"scope": {"sliceId": name}, "sliceSlaObjectives": {"guaDlThptPerSlice": 1000 * mbps}}
        self.run.change("with_policy", name, SliceSlaPolicy.model_validate(policy))
        self.guarantees[name] = mbps

    @rule(station=cells)
    def forbid_sleep(self, station):
        policy = EnergySavingPolicy.model_validate({"esResources": [{"operationalCells": [station]}]})
        self.run.change("with_policy", "pin", policy)
        self.pinned = {station}

    @rule(station=cells)
    def take_out_or_put_back(self, station):
        self.out_of_service ^= {station}
        self.run.change(
            "with_station", self.run.base, station, StationOverride(out_of_service=station in self.out_of_service)
        )

    @rule(station=cells, seconds=st.sampled_from([0.01, 0.2, 2]))
    def fail_or_return(self, station, seconds):
        self.network.fail(self.network.failed ^ {station})
        self.run.wait(seconds)

    @rule(edition=st.integers(0, 1))
    def restart(self, edition):
        self.run.restart(self.scenario(self.run.base.keep_coverage, edition))

    @rule()
    def settle(self):
        """Given time, all is carried that can be, the figures are true, and the events have told the state."""
        self.run.wait(SETTLED_AFTER_S)
        now, working = self.run.now, set(REACH) - self.network.failed - self.out_of_service
        assert now.status.last_error is None
        assert self.pinned & working <= set(self.run.awake()) <= working
        carried = self.really_carried()
        assert {view.id: view.carried_mbps for view in now.slices} == pytest.approx(carried)
        self.check_settled(working, sum(carried.values()))
        owed = self.owed()
        assert now.status.unserved_mbps >= sum(owed.values()) - sum(carried.values()) - 0.05 * self.capped_mbps() - 1e-3
        for name, mbps in self.guarantees.items():
            if now.policies[name][1].enforce_status == "ENFORCED":
                asked = sum(load for (_, owner), load in self.network.demand.items() if owner == name)
                assert carried[name] >= 0.95 * min(mbps, asked) - 1e-3
        last = {event.station: type(event) for event in self.run.events if hasattr(event, "station")}
        assert last == {view.id: EVENTS.get(view.state, EventStationAsleep) for view in now.stations}

    @invariant()
    def the_figures_add_up(self):
        now = self.run.now
        for view in now.slices:
            assert view.carried_mbps + view.dropped_mbps == pytest.approx(view.offered_mbps, abs=1e-5)
        assert sum(view.load_mbps for view in now.stations) == pytest.approx(now.status.carried_mbps)
        assert sum(view.power_w for view in now.slices) + now.unattributed_w == pytest.approx(now.status.power_w)
        assert now.status.unserved_mbps <= now.status.offered_mbps + 1e-3
        assert now.totals.energy_j >= self.energy_j
        self.energy_j = now.totals.energy_j

    @invariant()
    def slices_keep_their_numbers(self):
        numbers = {view.id: view.number for view in self.run.now.slices}
        assert numbers.keys() == self.maxima.keys()
        assert len(set(numbers.values())) == len(numbers)
        assert self.numbers.items() <= numbers.items()
        self.numbers = numbers

    @invariant()
    def every_step_is_safe(self):
        for time, change in self.network.steps:
            self.woken_at |= dict.fromkeys(change.waking, time)
            for (cell, _), runs in change.assignment.runs.items():
                for station, _ in runs:
                    assert station in self.reach[cell] and station in change.after.channels
            for station in change.entering_service:
                assert time >= self.woken_at.pop(station, -99) + WAKE_DELAY_S - 0.1
        self.network.steps.clear()

    def owed(self):
        loads = {block: mbps for block, mbps in self.network.demand.items() if block[1] in self.maxima}
        totals = {name: sum(mbps for block, mbps in loads.items() if block[1] == name) for name in self.maxima}
        shares = {name: min((self.maxima[name] or total) / total, 1) if total else 0 for name, total in totals.items()}
        return {block: mbps * shares[block[1]] for block, mbps in loads.items()}

    def capped_mbps(self):
        return sum(filter(None, self.maxima.values()))

    def really_carried(self):
        assignment, offered = self.network.assignment, {}
        for (cell, name), runs in assignment.runs.items():
            for station, addresses in runs:
                mbps = self.network.demand.get((cell, name), 0) * addresses / 64
                offered[station, name] = offered.get((station, name), 0) + mbps
        carried = dict.fromkeys(self.maxima, 0.0)
        for share, mbps in offered.items():
            carried[share[1]] += 0 if share[0] in self.network.failed else min(mbps, assignment.limit_mbps[share])
        return carried


class OnTheRangeModel(ControllerAndModel):
    reach = REACH

    def scenario(self, keep_coverage, edition):
        lists = {cell: {"neighbors": [name for name in names if name != cell]} for cell, names in REACH.items()}
        return row((10, 10, 10, 0), **lists).model_copy(update={"keep_coverage": keep_coverage, "name": f"v{edition}"})

    def check_settled(self, working, carried_mbps):
        graph = nx.DiGraph()
        graph.add_nodes_from(["in", "out"])
        graph.add_edges_from((station, "out", {"capacity": 100}) for station in working)
        for block, mbps in self.owed().items():
            graph.add_edge("in", block, capacity=mbps)
            graph.add_edges_from((block, station) for station in REACH[block[0]])
        most = nx.maximum_flow_value(graph, "in", "out")
        assert carried_mbps >= most - (ROUNDING_MBPS if most > 99 else 1e-3) - 0.05 * self.capped_mbps()

    @invariant()
    def only_sleep_counts_as_a_saving(self):
        now = self.run.now
        asleep_w = sum(IDLE_W[view.id] - 50 for view in now.stations if view.state in ("asleep", "out_of_service"))
        assert now.status.baseline_w - now.status.power_w <= asleep_w + 1e-6


class OnTheRadioModel(ControllerAndModel):
    """Two sites, each with a low and a high carrier."""

    reach = dict.fromkeys("abcd", "abcd")

    def scenario(self, _keep_coverage, edition):
        places = zip("abcd", ("low", "high") * 2, (0, 0, 500, 500), strict=True)
        stations = (cases.station(*place, demand_mbps={"red": 2, "blue": 1}) for place in places)
        return cases.network(*stations, slices=[{"id": "red"}, {"id": "blue"}], name=f"v{edition}")

    def check_settled(self, working, carried_mbps):
        status, model = self.run.now.status, RadioModel.from_scenario(self.run.base)
        assert status.radio.breach is None
        if not status.dropped_mbps and len(working) == 4:
            demand = np.array([sum(self.owed().get((cell, name), 0) for name in self.maxima) for cell in "abcd"])
            awake = np.isin(list("abcd"), self.run.awake())
            watts = [model.evaluate(stations, demand).power_w for stations in (awake, np.ones(4, bool))]
            assert [status.power_w, status.baseline_w] == pytest.approx(watts, rel=1e-3)


TestOnTheRangeModel, TestOnTheRadioModel = OnTheRangeModel.TestCase, OnTheRadioModel.TestCase
TestOnTheRangeModel.settings = settings(phases=[Phase.generate], max_examples=15, stateful_step_count=20)
TestOnTheRadioModel.settings = settings(phases=[Phase.generate], max_examples=8, stateful_step_count=12)
