"""Watts and service on the radio model, for the stations that serve and the traffic that is measured."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from controller_apps.network.radio import among, at_alarm, by_cell, radio_model
from controller_apps.state.snapshot import RadioDetails, RadioStatus, Sector, SectorSpeed
from controller_apps.telemetry.coverage import coverage_map
from controller_apps.telemetry.power import Power, RadioFindings, Traffic
from controller_apps.telemetry.radio_why import radio_finding
from planner.arrays import Bools, Floats
from planner.formats.radio_scenario import RadioScenario
from planner.radio.caveats import saving_caveats
from planner.radio.model import Evaluation
from planner.radio.task import ServiceLimits, Task

_WORST_SECTORS = 5
_LEAST_SHARE = 1e-3  # of a cell's traffic: a station that takes less is not listed


class RadioPower:
    """For one scenario, as it was planned. `headroom` is the controller's, which a policy may replace."""

    def __init__(self, scenario: RadioScenario, headroom: float) -> None:
        self._scenario, self._headroom, self._model = scenario, headroom, radio_model(scenario)
        center_mhz = {channel.id: channel.center_mhz for channel in scenario.channels}
        self._sectors = [
            {
                "site": item.site,
                "azimuth_deg": item.antenna and item.antenna.azimuth_deg,
                "carrier": item.carrier,
                "center_mhz": center_mhz[item.carrier],
            }
            for item in scenario.stations
        ]
        # Most snapshots ask what the last one did.
        self._states, self._limits = lru_cache(maxsize=8)(self._state_of), lru_cache(maxsize=8)(self._limits_of)
        self.caveats = tuple(saving_caveats(scenario))
        self._shares = lru_cache(maxsize=2)(self._shares_of)

    def power(self, now: Traffic) -> Power:
        """Watts follow the carried load, and service the demand. A unit's watts are divided among its stations."""
        model, network, ids = self._model, self._model.network, self._model.station_ids
        serving = among(model, now.position.serving - now.wanted.failed)
        powered = among(model, now.position.channels.keys() - now.wanted.failed)
        down = among(model, now.wanted.down_in(self._scenario)) & ~serving
        task = replace(Task.on(network, by_cell(model, now.wanted.admitted(now.demand))), out_of_service=down)
        carried_mbps = by_cell(model, now.demand) * self._carried_share(now)
        drawn, state = self._evaluate(serving, carried_mbps), self._evaluate(serving, task.demand_mbps)
        station_w = network.station_power_w(powered, drawn.load) + network.unit_parts_w(powered)
        loads = zip(ids, self._sectors, state.load.tolist(), strict=True)
        sectors = {name: Sector.model_validate({**sector, "load": load}) for name, sector, load in loads}
        details = RadioDetails(
            sector_mbps=self._sector_speeds(state, task),
            coverage=partial(coverage_map, model, serving),
            status_with=partial(self._status_with, task),
        )
        alarm = self._alarm(now, serving, task)
        findings = RadioFindings(self._status(serving, task), sectors, alarm, details, self._shares(serving.tobytes()))
        capacity_mbps = {ids[i]: now.assignment.capacity_mbps[ids[i]] for i in np.flatnonzero(serving)}
        baseline_w = self._limits(*_key(down, carried_mbps)).reference.power_w
        explain = partial(radio_finding, model, task, serving, self._headroom_in(now))
        return Power(
            dict(zip(ids, station_w.tolist(), strict=True)), capacity_mbps, baseline_w, explain, radio=findings
        )

    def _status_with(self, task: Task, awake: Collection[str]) -> RadioStatus:
        return self._status(among(self._model, awake), task)

    def _status(self, serving: Bools, task: Task) -> RadioStatus:
        state = self._evaluate(serving, task.demand_mbps)
        all_awake = self._all_awake(task)
        least_mbps = self._limits(*_key(task.out_of_service, task.demand_mbps)).speed.least_mbps
        return RadioStatus(
            max_load=self._model.network.settings.max_load,
            highest_load=float(state.load.max()),
            coverage_lost=state.coverage_lost,
            slow_share=state.slow,
            baseline_slow_share=all_awake.slow,
            speed_mbps=state.speed_mbps,
            baseline_speed_mbps=all_awake.speed_mbps,
            worst_sectors=self._worst_sectors(all_awake.sector_mbps, state.sector_mbps),
            too_slow_share=float(np.mean(state.sector_mbps < least_mbps)),
            breach=self._breach(serving, task),
        )

    def _worst_sectors(self, before_mbps: Floats, after_mbps: Floats) -> tuple[SectorSpeed, ...]:
        sectors = self._model.network.sectors
        slower = np.flatnonzero(after_mbps < before_mbps)
        worst = slower[np.argsort(after_mbps[slower] / before_mbps[slower])][:_WORST_SECTORS]
        return tuple(
            SectorSpeed(
                sector=sectors.names[k],
                stations=tuple(self._model.station_ids[j] for j in np.flatnonzero(sectors.of_station == k)),
                before_mbps=float(before_mbps[k]),
                after_mbps=float(after_mbps[k]),
            )
            for k in worst
        )

    def _sector_speeds(self, state: Evaluation, task: Task) -> dict[str, tuple[float, float]]:
        speeds = zip(self._all_awake(task).sector_mbps.tolist(), state.sector_mbps.tolist(), strict=True)
        return {name: pair for name, pair in zip(self._model.network.sectors.names, speeds, strict=True) if pair[0]}

    def _shares_of(self, serving: bytes) -> dict[str, dict[str, float]]:
        """The model's own shares, since the switches' are rounded to whole addresses."""
        ids = self._model.station_ids
        moves = self._model.shares(np.frombuffer(serving, bool)).tocoo()
        shares: dict[str, dict[str, float]] = {cell: {} for cell in ids}
        for cell, station, share in zip(moves.row.tolist(), moves.col.tolist(), moves.data.tolist(), strict=True):
            if share >= _LEAST_SHARE:
                shares[ids[cell]][ids[station]] = round(share, 4)
        return shares

    def _all_awake(self, task: Task) -> Evaluation:
        return self._limits(*_key(task.out_of_service, task.demand_mbps)).reference

    def _carried_share(self, now: Traffic) -> Floats:
        """By cell, of the load that is sent to stations."""
        offered, carried = (dict.fromkeys(self._model.station_ids, 0.0) for _ in range(2))
        for cell, _, offered_mbps, carried_mbps in now.flows():
            offered[cell] += offered_mbps
            carried[cell] += carried_mbps
        return np.array([carried[cell] / mbps if mbps else 0.0 for cell, mbps in offered.items()])

    def _alarm(self, now: Traffic, serving: Bools, task: Task) -> str | None:
        """A limit counts only if it held for the planned demand, so that one which no plan can keep alarms once."""
        headroom = self._headroom_in(now)
        planned = replace(task, demand_mbps=self._model.demand_mbps)
        if (breach := self._breach(serving, task)) and not self._breach(serving, planned):
            return breach
        breach = self._breach(serving, at_alarm(task, headroom))
        if breach and not self._breach(serving, at_alarm(planned, headroom)):
            return f"with a little more traffic, {breach}"
        return None

    def _headroom_in(self, now: Traffic) -> Floats:
        return np.array([now.wanted.headroom.get(name, self._headroom) for name in self._model.station_ids])

    def _breach(self, serving: Bools, task: Task) -> str | None:
        """The first limit that these stations break, against all in service awake."""
        state = self._evaluate(serving, task.demand_mbps)
        limits = self._limits(*_key(task.out_of_service, task.demand_mbps))
        return next((fault.sentence for fault in limits.faults(state)), None)

    def _evaluate(self, awake: Bools, demand_mbps: Floats) -> Evaluation:
        return self._states(*_key(awake, demand_mbps))

    def _state_of(self, awake: bytes, demand_mbps: bytes) -> Evaluation:
        return self._model.evaluate(np.frombuffer(awake, bool), np.frombuffer(demand_mbps))

    def _limits_of(self, down: bytes, demand_mbps: bytes) -> ServiceLimits:
        task = Task.on(self._model.network, np.frombuffer(demand_mbps))
        return ServiceLimits.of(self._model, replace(task, out_of_service=np.frombuffer(down, bool)))


def _key(stations: Bools, demand_mbps: Floats) -> tuple[bytes, bytes]:
    return stations.tobytes(), demand_mbps.round(9).tobytes()
