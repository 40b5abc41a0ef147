"""Watts and service where stations are the carriers of sectors: what the radio and the counters models share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import NamedTuple, Self

import numpy as np

from controller_apps.intent.constraints import sum_by_cell
from controller_apps.state.snapshot import CoverageMap, Finding, RadioDetails, RadioStatus, Sector, SectorSpeed
from controller_apps.telemetry.power import Power, RadioFindings, Traffic
from planner.arrays import Bools, Floats
from planner.formats.radio_scenario import RadioScenario
from planner.models.interface import SleepModel
from planner.radio.fault import Fault

_ALARM_MARGIN = 0.03  # of the demand: a state that would break a limit with this much more is replanned
_WORST_SECTORS = 5
_LEAST_SHARE = 1e-3  # of a cell's traffic: a station that takes less is not listed
_REMEMBERED = 8  # most snapshots ask what the last one did


@dataclass(frozen=True, eq=False)
class Conditions:
    """What a set of awake stations is judged under. Arrays are by station, and equal conditions are equal."""

    demand_mbps: Floats
    down: Bools
    max_load: Floats

    def with_margin(self, headroom: Floats, margin: float) -> Self:
        """With the headroom, and this share more demand."""
        max_load = np.minimum(self.max_load, 1 - headroom)
        return replace(self, demand_mbps=self.demand_mbps * (1 + margin), max_load=max_load)

    @cached_property
    def _key(self) -> tuple[bytes, ...]:
        return self.demand_mbps.round(9).tobytes(), self.down.tobytes(), self.max_load.tobytes()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Conditions) and self._key == other._key


class Service(NamedTuple):
    """What a set of awake stations draws, and what users get."""

    power_w: float
    load: Floats
    speed_mbps: float
    sector_mbps: Floats
    coverage_lost: float
    slow_share: float


class Judgement(NamedTuple):
    """A set of awake stations beside all those in service."""

    service: Service
    all_awake: Service
    least_mbps: Floats  # by sector, under the speed rule
    breach: str | None


class SectorPower(ABC):
    """For one scenario, as it was planned. `headroom` is the controller's, which a policy may replace."""

    def __init__(self, scenario: RadioScenario, model: SleepModel, headroom: float) -> None:
        self._scenario = scenario
        self._model = model
        self._ids = model.station_ids
        self._headroom = headroom
        self._planned_mbps = model.demand_mbps().sum(axis=1)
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
        self._judged = lru_cache(_REMEMBERED)(lambda serving, under: self._judge(np.frombuffer(serving, bool), under))
        self._shares = lru_cache(2)(self._shares_of)

    @abstractmethod
    def _judge(self, serving: Bools, conditions: Conditions) -> Judgement:
        """The model's figures for these stations."""

    @abstractmethod
    def _station_w(self, powered: Bools, load: Floats) -> Floats:
        """Each station's watts at this load, with its part of its shared units."""

    @abstractmethod
    def _finding(self, serving: Bools, conditions: Conditions, headroom: Floats, name: str) -> Finding:
        """Why a station is awake, and what its users get. Pins are left aside."""

    def _coverage(self, serving: Bools) -> Callable[[], CoverageMap] | None:
        """Only a model that knows positions has a map."""
        return None

    def power(self, now: Traffic) -> Power:
        """Watts follow the carried load, and service the demand."""
        model, ids = self._model, self._ids
        serving = model.among(now.position.serving - now.wanted.failed)
        unplanned = model.among(now.on_air - now.wanted.failed)
        powered = model.among(frozenset(now.position.channels) - now.wanted.failed) | unplanned
        owed = Conditions(
            demand_mbps=sum_by_cell(now.wanted.admitted(now.demand), ids),
            down=model.among(now.wanted.down_in(self._scenario)) & ~serving,
            max_load=np.full(len(ids), self._scenario.radio.max_load),
        )
        headroom = np.array([now.wanted.headroom.get(name, self._headroom) for name in ids])
        carried_mbps = sum_by_cell(now.demand, ids) * self._carried_share(now)
        drawn = self._judgement(serving | unplanned, replace(owed, demand_mbps=carried_mbps))
        station_w = self._station_w(powered, drawn.service.load)
        return Power(
            station_w=dict(zip(ids, station_w.tolist(), strict=True)),
            capacity_mbps={name: now.assignment.capacity_mbps[name] for name in model.names(serving)},
            baseline_w=drawn.all_awake.power_w,
            explain=partial(self._finding, serving, owed, headroom),
            radio=self._findings(serving, owed, headroom),
        )

    def _judgement(self, serving: Bools, conditions: Conditions) -> Judgement:
        return self._judged(serving.tobytes(), conditions)

    def _findings(self, serving: Bools, owed: Conditions, headroom: Floats) -> RadioFindings:
        service, all_awake, _, _ = self._judgement(serving, owed)
        loads = zip(self._ids, self._sectors, service.load.tolist(), strict=True)
        speeds = zip(
            self._model.sector_names, all_awake.sector_mbps.tolist(), service.sector_mbps.tolist(), strict=True
        )
        return RadioFindings(
            status=self._status(owed, serving),
            sectors={name: Sector.model_validate({**sector, "load": load}) for name, sector, load in loads},
            alarm=self._alarm(serving, owed, headroom),
            details=RadioDetails(
                sector_mbps={name: (before, after) for name, before, after in speeds if before},
                coverage=self._coverage(serving),
                status_with=partial(self._status_with, owed),
            ),
            shares=self._shares(serving.tobytes()),
        )

    def _status_with(self, owed: Conditions, awake: Collection[str]) -> RadioStatus:
        return self._status(owed, self._model.among(frozenset(awake)))

    def _status(self, owed: Conditions, serving: Bools) -> RadioStatus:
        service, all_awake, least_mbps, breach = self._judgement(serving, owed)
        return RadioStatus(
            max_load=self._scenario.radio.max_load,
            highest_load=float(service.load.max()),
            coverage_lost=service.coverage_lost,
            slow_share=service.slow_share,
            baseline_slow_share=all_awake.slow_share,
            speed_mbps=service.speed_mbps,
            baseline_speed_mbps=all_awake.speed_mbps,
            worst_sectors=self._worst_sectors(all_awake.sector_mbps, service.sector_mbps),
            too_slow_share=float(np.mean(service.sector_mbps < least_mbps)),
            breach=breach,
        )

    def _worst_sectors(self, before_mbps: Floats, after_mbps: Floats) -> tuple[SectorSpeed, ...]:
        slower = np.flatnonzero(after_mbps < before_mbps)
        worst = slower[np.argsort(after_mbps[slower] / before_mbps[slower])][:_WORST_SECTORS]
        return tuple(
            SectorSpeed(
                sector=self._model.sector_names[k],
                stations=self._model.names(self._model.sector_of == k),
                before_mbps=float(before_mbps[k]),
                after_mbps=float(after_mbps[k]),
            )
            for k in worst
        )

    def _alarm(self, serving: Bools, owed: Conditions, headroom: Floats) -> str | None:
        """A limit counts only if it held for the planned demand, so that one which no plan can keep alarms once."""

        def new_breach(conditions: Conditions, planned: Conditions) -> str | None:
            breach = self._judgement(serving, conditions).breach
            return breach if breach and not self._judgement(serving, planned).breach else None

        planned = replace(owed, demand_mbps=self._planned_mbps)
        if breach := new_breach(owed, planned):
            return breach
        breach = new_breach(owed.with_margin(headroom, _ALARM_MARGIN), planned.with_margin(headroom, _ALARM_MARGIN))
        return f"with a little more traffic, {breach}" if breach else None

    def _shares_of(self, serving: bytes) -> dict[str, dict[str, float]]:
        """The model's own shares, since the switches' are rounded to whole addresses."""
        ids = self._ids
        moves = self._model.shares(self._model.state_with(np.frombuffer(serving, bool), None)).tocoo()
        shares: dict[str, dict[str, float]] = {cell: {} for cell in ids}
        for cell, station, share in zip(moves.row.tolist(), moves.col.tolist(), moves.data.tolist(), strict=True):
            if share >= _LEAST_SHARE:
                shares[ids[cell]][ids[station]] = round(share, 4)
        return shares

    def _carried_share(self, now: Traffic) -> Floats:
        """By cell, of the load that is sent to stations."""
        offered = dict.fromkeys(self._ids, 0.0)
        carried = dict.fromkeys(self._ids, 0.0)
        for cell, _, offered_mbps, carried_mbps in now.flows():
            offered[cell] += offered_mbps
            carried[cell] += carried_mbps
        return np.array([carried[cell] / mbps if mbps else 0.0 for cell, mbps in offered.items()])


def unneeded(saving_w: float, with_more_traffic: Fault | None) -> str:
    """Of a station whose sleep breaks no limit at the present load."""
    saving = f"its sleep would save {saving_w:,.0f} W"
    if with_more_traffic:
        return f"It is kept for headroom: {saving}, but with more traffic {with_more_traffic.sentence}."
    return f"No limit needs it at this load: {saving}."


def finding_of(
    reason: str, fault: Fault | None, saving_w: float | None, before_mbps: float | None, after_mbps: float | None
) -> Finding:
    """`fault` is what the station's sleep would break. The speeds are its users', with all awake and now."""
    finding = Finding(reason=reason, saving_w=saving_w, speed_mbps=after_mbps, baseline_speed_mbps=before_mbps)
    if not fault:
        return finding
    limit = {"limit": fault.limit, "neighbor": fault.subject or None, "value": fault.value, "allowed": fault.bound}
    return finding.model_copy(update=limit)
