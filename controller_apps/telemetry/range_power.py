"""Watts on the range model: a station's idle power, and so many more for each Mbit/s."""

from collections import defaultdict
from functools import partial

from controller_apps.network.assignment import Share
from controller_apps.telemetry.power import Power, Traffic
from controller_apps.telemetry.range_why import range_finding
from planner.consolidation.dissertation.all_awake_power import baseline_terms
from planner.consolidation.model.problem import Problem
from planner.formats.scenario import Scenario


class RangePower:
    """For one scenario, as it was planned."""

    def __init__(self, scenario: Scenario, headroom: float) -> None:
        self._scenario = scenario
        self._headroom = headroom
        self._stations = {station.id: station for station in scenario.stations}
        self._channels = {channel.id: channel for channel in scenario.channels}
        self._baseline_fixed_w, rates = baseline_terms(Problem.from_scenario(scenario))
        self._baseline_w_per_mbps = dict(zip(self._stations, rates.tolist(), strict=True))

    def power(self, now: Traffic) -> Power:
        """The watts of this traffic."""
        baseline_w = self._baseline_fixed_w
        station_w, capacity_mbps, w_per_mbps = {}, {}, {}
        for name, station in self._stations.items():
            if name in now.wanted.failed and station.channels != ():  # it failed after the plan was made
                baseline_w -= station.idle_w - station.sleep_w
            channel = None if name in now.wanted.failed else now.position.channels.get(name)
            capacity_mbps[name], w_per_mbps[name] = station.terms(self._channels[channel]) if channel else (0.0, 0.0)
            station_w[name] = station.idle_w if channel else station.sleep_w
        for (name, _), mbps in now.carried.items():
            station_w[name] += mbps * w_per_mbps[name]
        migration_w: dict[Share, float] = defaultdict(float)
        for cell, share, _, mbps in now.flows():
            baseline_w += mbps * self._baseline_w_per_mbps[cell]
            extra_w = mbps * self._stations[cell].migration_w_per_mbps.get(share[0], 0.0)
            migration_w[share] += extra_w
            station_w[share[0]] += extra_w
        explain = partial(range_finding, self._scenario, now, self._headroom)
        return Power(station_w, capacity_mbps, baseline_w, explain, migration_w)
