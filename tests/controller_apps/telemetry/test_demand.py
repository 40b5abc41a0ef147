import asyncio
from pathlib import Path

import pytest

from benchmarks.virtual import MONDAY
from controller_apps.clock import Clock
from controller_apps.intent.overrides import Intent
from controller_apps.network.declared import DeclaredNetwork
from controller_apps.network.interface import Readings
from controller_apps.settings import Settings
from controller_apps.state.store import Store
from controller_apps.telemetry.demand import DemandTracker
from tests.controller_apps.networks import row


class SetClock(Clock):
    hours = 0.0

    def unix_s(self):
        return MONDAY + 3600 * self.hours

    local_s = unix_s


def tracker(clock=None, store=None, **settings):
    store = store or Store(Path(":memory:"))
    return DemandTracker(row((0, 0)), Settings(**settings), store, DeclaredNetwork(), clock or SetClock(), None)


def observe(demand, measured, intent=None):
    asyncio.run(demand.observe(intent or Intent(), Readings(measured)))


def test_a_block_that_was_not_measured_keeps_its_last_estimate():
    demand = tracker()
    observe(demand, {("a", "red"): 5, ("b", "red"): 7})
    observe(demand, {("a", "red"): 0})
    assert demand.estimate() == {("a", "red"): 0, ("b", "red"): 7}


def test_pushed_demand_counts_where_the_network_measures_none():
    demand = tracker()
    observe(demand, None, Intent().with_demand(row(), {"a": {"blue": 3}}))
    assert {block: mbps for block, mbps in demand.estimate().items() if mbps} == {("a", "blue"): 3}


def test_an_empty_cells_forecast_goes_to_the_slices_that_it_last_had_and_survives_a_restart():
    clock, store = SetClock(), Store(Path(":memory:"))
    demand = tracker(clock, store, forecast=True, period_s=900)
    for quarter in range(96 + 48):
        clock.hours = quarter / 4
        busy = 12 <= clock.hours < 14
        observe(demand, {("a", "red"): 30 * busy, ("a", "blue"): 10 * busy, ("b", "red"): 5})
    outlook = demand.outlook(["red", "blue"])
    assert outlook["a", "red"] == pytest.approx(3 * outlook["a", "blue"])
    assert outlook["a", "red"] > 20
    restarted = tracker(clock, store, forecast=True, period_s=900).outlook(["red", "blue"])
    assert restarted["a", "red"] == restarted["a", "blue"] == pytest.approx(2 * outlook["a", "blue"])
