"""Watts and service on the counters model, for the cells that serve and the traffic that is measured."""

import numpy as np

from controller_apps.state.snapshot import Finding
from controller_apps.telemetry.sector_power import Conditions, Judgement, SectorPower, Service, finding_of, unneeded
from planner.arrays import Bools, Floats
from planner.counters.explanation import why
from planner.counters.limits import CellLimits
from planner.counters.network import CellState
from planner.formats.counters_scenario import CountersScenario
from planner.models.counters.model import CountersSleepModel


class CountersPower(SectorPower):
    """Coverage is counted in cells: those that sleep with nobody to take their traffic."""

    def __init__(self, scenario: CountersScenario, headroom: float) -> None:
        model = CountersSleepModel(scenario)
        super().__init__(scenario, model, headroom)
        self._network = model.network

    def _judge(self, serving: Bools, conditions: Conditions) -> Judgement:
        state = self._network.evaluate(serving, conditions.demand_mbps)
        limits = self._limits(conditions)
        return Judgement(self._service(state), self._service(limits.before), limits.least_mbps, limits.breach(state))

    def _station_w(self, powered: Bools, load: Floats) -> Floats:
        """A cell that is still waking draws what it would with no traffic."""
        idle = self._network.evaluate(powered, np.zeros(len(powered)))
        return np.asarray(idle.station_w + self._network.load_w * np.maximum(np.minimum(load, 1) - idle.load, 0))

    def _finding(self, serving: Bools, conditions: Conditions, headroom: Floats, name: str) -> Finding:
        cell = self._ids.index(name)
        reason, fault, saving_w = why(self._limits(conditions), conditions.demand_mbps, serving, cell)
        if not serving[cell]:
            reason = ""  # where its traffic goes is told for every model alike
        elif not fault and saving_w and saving_w > 0:
            larger = conditions.with_margin(headroom, self._model.margin)
            fault = why(self._limits(larger), larger.demand_mbps, serving, cell).fault
            reason = unneeded(saving_w, fault)
        service, all_awake, _, _ = self._judgement(serving, conditions)
        sector = self._model.sector_of[cell]
        return finding_of(reason, fault, saving_w, all_awake.sector_mbps[sector], service.sector_mbps[sector])

    def _limits(self, conditions: Conditions) -> CellLimits:
        return CellLimits.of(self._network, conditions.demand_mbps, conditions.max_load, conditions.down)

    def _service(self, state: CellState) -> Service:
        counted_mbps = state.offered_mbps * self._network.is_known
        slow_mbps = counted_mbps[state.station_mbps < self._scenario.radio.slow_mbps].sum()
        return Service(
            power_w=state.power_w,
            load=state.shown_load,
            speed_mbps=state.speed_mbps,
            sector_mbps=state.sector_mbps,
            coverage_lost=float(state.stranded.mean()),
            slow_share=float(slow_mbps / counted_mbps.sum()) if slow_mbps else 0.0,
        )
