"""The stations that the operator's rules keep awake at present. A schedule keeps the same rules."""

import asyncio
import logging

import numpy as np

from controller_apps.control.deployment import Deployment
from controller_apps.errors import UnavailableError
from controller_apps.network.position import Position
from controller_apps.state.snapshot import Hold
from planner.arrays import Bools
from planner.formats.documents import Record
from planner.policy.operator import OperatorRules, SleepTally

_LEAST_NOTICE_S = 120.0  # of local time: a cell must be back on the air when its window ends
_SAVE_EVERY_S = 300.0
_log = logging.getLogger(__name__)


class _SavedTally(Record):
    stations: tuple[str, ...]
    tally: SleepTally


class OperatorPins:
    """Counts each station's sleep of the day, also over a restart. Times are on the local clock, or the replay's."""

    def __init__(self, run: Deployment) -> None:
        settings, speed = run.settings, run.replay.speed if run.replay else 1.0
        self._rules = settings.rules
        self._store = None if run.replay else run.store  # a replay starts its day anew
        self._ids = tuple(station.id for station in run.base.stations)
        self._notice_s = max((settings.poll_s + settings.time_limit_s + settings.wake_delay_s) * speed, _LEAST_NOTICE_S)
        self._shortest_sleep_s = settings.min_asleep_s * speed + self._notice_s
        saved = self._store.load("sleep_tally", _SavedTally) if self._store else None
        self._tally = saved.tally if saved and saved.stations == self._ids else SleepTally.empty(len(self._ids))
        self._last: tuple[float, Bools] | None = None
        self._saved_at_s = -np.inf

    def holds(self, position: Position | None, clock_s: float) -> dict[str, Hold]:
        """Each station that must be awake, with the first reason."""
        if self._rules == OperatorRules():
            return {}
        awake = self._awake(position) if position else np.ones(len(self._ids), bool)
        times_s = clock_s, self._notice_s, self._shortest_sleep_s
        holds: dict[str, Hold] = {}
        for reason, stations in self._rules.kept_awake(self._ids, awake, self._tally, *times_s).items():
            hold = Hold(by="rules", reason=reason)
            holds = {self._ids[j]: hold for j in np.flatnonzero(stations)} | holds
        return holds

    async def count(self, position: Position, clock_s: float) -> None:
        """Add the time since the last call to the day's tally."""
        if not (self._rules.max_windows or self._rules.max_sleep_hours):
            return
        awake = self._awake(position)
        then_s, was_awake = self._last or (clock_s, awake)
        self._last = clock_s, awake
        self._tally = self._tally.after(was_awake, awake, clock_s, max(clock_s - then_s, 0.0))
        if self._store and ((was_awake != awake).any() or abs(clock_s - self._saved_at_s) > _SAVE_EVERY_S):
            self._saved_at_s = clock_s
            try:
                await asyncio.to_thread(
                    self._store.save, "sleep_tally", _SavedTally(stations=self._ids, tally=self._tally)
                )
            except UnavailableError as error:
                _log.warning("%s", error)

    def _awake(self, position: Position) -> Bools:
        return np.array([name in position.channels for name in self._ids])
