"""Watts and service on the radio model, for the stations that serve and the traffic that is measured."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from controller_apps.state.snapshot import CoverageMap, Finding
from controller_apps.telemetry.coverage import coverage_map
from controller_apps.telemetry.sector_power import Conditions, Judgement, SectorPower, Service, finding_of, unneeded
from planner.arrays import Bools, Floats
from planner.formats.radio_scenario import RadioScenario
from planner.models.radio.model import RadioSleepModel
from planner.radio.explanation import Explainer, Explanation
from planner.radio.model import Evaluation
from planner.radio.task import ServiceLimits, Task


class RadioPower(SectorPower):
    """A unit's watts are divided among its stations."""

    def __init__(self, scenario: RadioScenario, headroom: float) -> None:
        model = RadioSleepModel(scenario)
        super().__init__(scenario, model, headroom)
        self._radio = model.radio

    def _judge(self, serving: Bools, conditions: Conditions) -> Judgement:
        state = self._radio.evaluate(serving, conditions.demand_mbps)
        limits = ServiceLimits.of(self._radio, self._task(conditions))
        breach = next((fault.sentence for fault in limits.faults(state)), None)
        return Judgement(_service(state), _service(limits.reference), limits.speed.least_mbps, breach)

    def _station_w(self, powered: Bools, load: Floats) -> Floats:
        network = self._radio.network
        return network.station_power_w(powered, load) + network.unit_parts_w(powered)

    def _finding(self, serving: Bools, conditions: Conditions, headroom: Floats, name: str) -> Finding:
        def explained(under: Conditions) -> Explanation:
            explainer = Explainer(self._radio, self._task(under).unpinned(), serving)
            return explainer.why(self._ids.index(name), with_margins=False)

        present = explained(conditions)
        reason = present.cause
        fault = next(iter(present.faults), None)
        if present.reason == "none":
            fault = next(iter(explained(conditions.with_margin(headroom, self._model.margin)).faults), None)
            reason = unneeded(present.saving_w or 0.0, fault)
        return finding_of(reason, fault, present.saving_w, present.before_mbps, present.after_mbps)

    def _coverage(self, serving: Bools) -> Callable[[], CoverageMap]:
        return partial(coverage_map, self._radio, serving)

    def _task(self, conditions: Conditions) -> Task:
        task = Task.on(self._radio.network, conditions.demand_mbps)
        return replace(task, out_of_service=conditions.down, max_load=conditions.max_load)


def _service(state: Evaluation) -> Service:
    return Service(state.power_w, state.load, state.speed_mbps, state.sector_mbps, state.coverage_lost, state.slow)
