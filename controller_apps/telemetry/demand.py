"""What users send, and the controller's best estimate of it."""

import asyncio
import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from controller_apps.clock import Clock
from controller_apps.errors import UnavailableError
from controller_apps.intent.constraints import Block, Demand, demand_of, sum_by_cell
from controller_apps.intent.overrides import Intent
from controller_apps.network.interface import Network, Readings
from controller_apps.settings import Settings
from controller_apps.state.store import Store
from controller_apps.telemetry.replay import Replay
from planner.arrays import Floats
from planner.errors import InputError
from planner.formats.documents import Record
from planner.formats.scenario import Scenario
from planner.models import model_of
from planner.own_algorithm import is_own_algorithm
from planner.policy.forecast import Forecaster
from planner.policy.outlook import Outlook
from planner.policy.risk import USUAL_UNSERVED_TARGET

_FORECAST_SLOT_S = 900.0
_LONGEST_SLOT_S = 3600.0
_NO_LOAD_MBPS = 1e-6
_log = logging.getLogger(__name__)


class _SavedForecast(Record):
    cells: tuple[str, ...]
    state: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Prospect:
    """The load that the next plan is for. Arrays are intervals by cells."""

    demand: Demand  # the present one, raised where the forecast expects more
    time_s: float  # local
    interval_s: float
    forecast_mbps: Floats | None  # from the next interval on, for as long as a sleep has to last
    history_mbps: Floats  # only for a user's own policy


class DemandTracker:
    """Demand is what the network measures. If it measures none, it is what the scenario, replay and REST declare."""

    def __init__(
        self, base: Scenario, settings: Settings, store: Store, network: Network, clock: Clock, replay: Replay | None
    ) -> None:
        self._cells = tuple(station.id for station in base.stations)
        self._base, self._own = base, demand_of(base)
        self._settings = settings
        self._store = store
        self._network = network
        self._clock = clock
        self._replay = replay
        self._estimate: Demand = {}  # replaced, never changed, so that other threads can read it
        self._last_load: Demand = self._own  # each block's last load above zero
        speed = replay.speed if replay else 1.0
        self._lead_s = (settings.period_s + settings.wake_delay_s) * speed  # until the plan after this one can act
        self._slot_s = replay.interval_s if replay else max(_FORECAST_SLOT_S, min(settings.period_s, _LONGEST_SLOT_S))
        self._interval_s = max(self._lead_s, self._slot_s)
        self._horizon = settings.policy().horizon(model_of(base), self._interval_s)
        self._outlook = Outlook(self._load_forecaster(), USUAL_UNSERVED_TARGET, settings.headroom)
        self._saved_slot: float | None = None
        self._judged: tuple[float, Demand] | None = None  # the last estimate that the margin learnt from, and when

    def clock_s(self) -> float:
        """Local time in seconds since 1970: the table's during a replay."""
        return self._replay.clock_s() if self._replay else self._clock.local_s()

    def declared(self, intent: Intent) -> dict[Block, float]:
        """The load that is said to be there. A slice that was removed has none."""
        pushed = {(cell, name): mbps for cell in self._cells for name, mbps in intent.demand_mbps.get(cell, {}).items()}
        loads = {**(self._replay.demand() if self._replay else self._own), **pushed}
        present = intent.present_slices(self._base)
        return {block: mbps for block, mbps in loads.items() if block[1] in present}

    def expect(self, demand: Demand) -> None:
        """Take these loads as true until the network has had time to measure them."""
        if demand:
            self._estimate = {**self._estimate, **demand}
            self._network.expect(demand)

    async def observe(self, intent: Intent, readings: Readings) -> None:
        """Take one poll. A block that was not measured keeps its last estimate."""
        self._estimate = self.declared(intent) if readings.demand is None else {**self._estimate, **readings.demand}
        await self._remember()

    def note_service(self, planned_for: Demand, lost_mbps: float, too_slow_share: float) -> None:
        """Have the margin learn from what the running plan, made for that demand, does with a new estimate."""
        now_s, before = self.clock_s(), self._judged
        if before and before[1] == self._estimate:
            return
        self._judged = now_s, self._estimate
        if before and self._forecast(1) is not None:
            lasted_s = min(max(now_s - before[0], 0.0), self._slot_s)
            self._outlook.learn(
                self._by_cell(planned_for), self._by_cell(self._estimate), lost_mbps, too_slow_share, lasted_s
            )

    def forget_slices_but(self, slices: Collection[str]) -> None:
        """Drop what is known of slices that are gone."""
        self._estimate = {block: mbps for block, mbps in self._estimate.items() if block[1] in slices}
        self._last_load = {block: mbps for block, mbps in self._last_load.items() if block[1] in slices}

    def estimate(self) -> Demand:
        """The present demand."""
        return self._estimate

    def outlook(self, slices: Collection[str]) -> Demand:
        """The demand to be ready for: the present one, raised where the forecast expects more before long.

        A cell's slices share the rise as they share its load. In an empty cell they share it as they last did.
        """
        return self._raised(slices, self._forecast(1))

    def prospect(self, slices: Collection[str]) -> Prospect:
        """The outlook, with what a policy needs of the past and the future."""
        forecast = self._forecast(self._horizon)
        wants_history = is_own_algorithm(self._settings.algorithm)
        history = self._outlook.forecaster.history_mbps() if wants_history else np.zeros((0, len(self._cells)))
        return Prospect(self._raised(slices, forecast), self.clock_s(), self._interval_s, forecast, history)

    def _forecast(self, intervals: int) -> Floats | None:
        if not self._settings.forecast:
            return None
        return self._outlook.expected_mbps(self.clock_s() + self._lead_s, self._interval_s, intervals)

    def _raised(self, slices: Collection[str], forecast: Floats | None) -> Demand:
        if forecast is None:
            return self._estimate
        outlook = dict(self._estimate)
        for cell, rise_mbps in zip(self._cells, (forecast[0] - self._by_cell(self._estimate)).tolist(), strict=True):
            if rise_mbps > _NO_LOAD_MBPS:
                mixes = ([loads.get((cell, name), 0.0) for name in slices] for loads in (outlook, self._last_load))
                mix = next((mix for mix in mixes if sum(mix) > _NO_LOAD_MBPS), [1.0] * len(slices))
                for name, weight in zip(slices, mix, strict=True):
                    outlook[cell, name] = outlook.get((cell, name), 0.0) + rise_mbps * weight / sum(mix)
        return outlook

    async def offer(self, intent: Intent, slices: Mapping[str, int]) -> None:
        """The network is ready for these slices: start the replay, and have an emulation send their declared load."""
        if self._replay:
            self._replay.start(self._clock)
        self.expect(await self._network.offer(self.declared(intent), slices))

    def _by_cell(self, demand: Demand) -> Floats:
        return sum_by_cell(demand, self._cells)

    async def _remember(self) -> None:
        forecaster = self._outlook.forecaster
        forecaster.observe(self.clock_s(), self._by_cell(self._estimate))
        loaded = {block: mbps for block, mbps in self._estimate.items() if mbps > _NO_LOAD_MBPS}
        self._last_load = {**self._last_load, **loaded}
        slot = self._clock.unix_s() // _FORECAST_SLOT_S
        if slot != self._saved_slot and self._settings.forecast and not self._replay:
            self._saved_slot = slot
            try:
                await asyncio.to_thread(self._save, forecaster)
            except UnavailableError as error:
                _log.warning("%s", error)

    def _save(self, forecaster: Forecaster) -> None:
        self._store.save("forecast", _SavedForecast(cells=self._cells, state=forecaster.to_data()))

    def _load_forecaster(self) -> Forecaster:
        if self._replay:
            return Forecaster(len(self._cells), self._slot_s)
        saved = self._store.load("forecast", _SavedForecast)
        if saved and saved.cells == self._cells:
            try:
                return Forecaster.from_data(saved.state)
            except InputError as error:
                _log.warning("the stored forecast is not used: %s", error)
        return Forecaster(len(self._cells), self._slot_s)
