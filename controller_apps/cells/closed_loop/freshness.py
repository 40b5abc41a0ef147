"""Which stations can be watched: those whose last plausible counters are recent, by a clock that nobody can set."""

from dataclasses import dataclass

import numpy as np

from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.closed_loop.assessor import Assessment, Assessor
from controller_apps.cells.closed_loop.counters import CounterFeed
from planner.arrays import Bools

_STALE_PERIODS = 2.5
_LEAST_STEP_S = 300.0
_CLOCK_JITTER_S = 2.0  # of real time, between two readings on a busy machine


@dataclass(frozen=True)
class Visibility:
    """`stale` stations have been without counters for too long. `unsure` ones must not be given new traffic yet.

    The guard `is_blind` if it has no counters of any station that is on the air.
    """

    stale: frozenset[str] = frozenset()
    suspect: frozenset[str] = frozenset()
    unsure: frozenset[str] = frozenset()
    is_blind: bool = False


class CounterWatch:
    """Hands new counters to the assessor, and keeps `visibility`. `clock_step_s` is set until counters come again."""

    def __init__(self, feed: CounterFeed, assessor: Assessor, stale_after_s: float | None, clock: NetworkClock) -> None:
        self.visibility = Visibility()
        self.clock_step_s: float | None = None
        self.has_read = False
        self._feed = feed
        self._assessor = assessor
        self._stale_after_s = stale_after_s
        self._clock = clock
        self._clock_offset_s = clock.now_s() - clock.monotonic_s()
        self._started_at_s = self._read_at_s = clock.monotonic_s()
        self._has_seen_counters = False

    @property
    def stale_after_s(self) -> float:
        """The age at which counters no longer count."""
        return self._stale_after_s or _STALE_PERIODS * self._feed.counters.period_s

    @property
    def due_at_s(self) -> float:
        """The monotonic time by which the counters must have been read again."""
        return self._read_at_s + self.stale_after_s

    @property
    def has_lost_counters(self) -> bool:
        """Whether the guard is blind, and not just waiting for its first file."""
        has_waited = self._read_at_s - self._started_at_s > self.stale_after_s
        return self.visibility.is_blind and (self._has_seen_counters or has_waited)

    def clock_step(self) -> float | None:
        """By how much the clock has been set since the last call, if it has. The counters so far are then dropped."""
        offset_s = self._clock.now_s() - self._clock.monotonic_s()
        step_s = offset_s - self._clock_offset_s
        self._clock_offset_s = offset_s
        if abs(step_s) < max(_LEAST_STEP_S, _CLOCK_JITTER_S * self._clock.speed):
            return None
        self.clock_step_s = step_s
        self._assessor.follow_clock(step_s)
        return step_s

    def read(self, asleep: Bools) -> Assessment:
        """Read the new files, and judge them."""
        renewed = self._feed.read_new()
        self.has_read = True
        self._read_at_s = self._clock.monotonic_s()
        oldest_s = self._read_at_s - self.stale_after_s
        recent = self._feed.counters.ended_at_s >= oldest_s
        renewed &= recent
        assessment = self._assessor.assess(renewed, recent, asleep) if renewed.any() else Assessment()
        if assessment.is_news:
            self.clock_step_s = None
            self._has_seen_counters = True
        self.visibility = self._visibility(self._assessor.checker.trusted_at_s >= oldest_s)
        return assessment

    def _visibility(self, fresh: Bools) -> Visibility:
        off_times = self._assessor.off_times
        on_air = ~off_times.is_off
        is_blind = not (fresh & on_air).any()
        had_time_to_report = off_times.until_s < self._clock.now_s() - self.stale_after_s
        stale = np.ones_like(fresh) if is_blind else ~fresh & had_time_to_report
        suspect = self._assessor.checker.suspect & on_air
        return Visibility(self._names(stale), self._names(suspect), self._names(suspect | (~fresh & on_air)), is_blind)

    def _names(self, stations: Bools) -> frozenset[str]:
        return frozenset(self._assessor.ids[index] for index in np.flatnonzero(stations))
