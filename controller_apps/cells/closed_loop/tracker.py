"""What the closed loop knows of each cell: whether it is on the air, whose sleep it is, and whether it has failed."""

import logging
from collections.abc import Collection, Sequence

import numpy as np

from controller_apps.cells import edits
from controller_apps.cells.audit import Cause
from controller_apps.cells.closed_loop.observation import OffTimes
from controller_apps.cells.driver import Failures
from controller_apps.cells.switching import Survey, Switcher, not_up
from planner.arrays import Bools
from planner.errors import quoted

_log = logging.getLogger(__name__)


class CellTracker:
    """Switches cells, and keeps the result. A station that no node has counts as on the air."""

    def __init__(self, ids: Sequence[str], switcher: Switcher, off_times: OffTimes) -> None:
        self.unmanaged = frozenset(ids) - switcher.node_of.keys()
        self.on_air = set(ids)
        self.ours: set[str] = set()  # asleep, by greenran's doing
        self.failed: set[str] = set()  # no plan may count on these
        self.will_not_wake = Failures()
        self.found = Survey({}, {}, {})
        self._ids = ids
        self._switcher = switcher
        self._clock = switcher.clock
        self._off_times = off_times
        self._waking_since_s: dict[str, float] = {}  # monotonic, as is the next
        self._read_at_s = float("-inf")

    def mask(self, stations: Collection[str]) -> Bools:
        """By station, whether it is one of these."""
        return np.array([name in stations for name in self._ids])

    def locked_by_others(self) -> set[str]:
        """Switched off, and not by greenran."""
        return self.found.in_state("off") - self.ours - self.on_air - self._waking_since_s.keys()

    def read_nodes(self) -> None:
        """A cell that cannot be read is taken to be as it was, but counts as failed."""
        was_off = self.ours | (self.found.in_state("off") - self.on_air)
        known_unreachable = self.found.unreachable
        self.found = found = self._switcher.survey()
        for node in found.unreachable.keys() - known_unreachable.keys():
            _log.warning("node %s %s", quoted(node), found.unreachable[node])

        confirmed_up = found.in_state("on")
        unreachable = found.in_state("unreachable")
        self.ours = self._switcher.journal.claims().keys() - found.in_state("on", "down")
        assumed_up = (unreachable & self.on_air) - self.ours
        self.on_air = {*self.unmanaged, *confirmed_up, *assumed_up}
        self._note_off_times()

        waking = self._still_waking(was_off)
        locked = self.locked_by_others()
        settled = confirmed_up | locked
        self.will_not_wake = {name: why for name, why in self.will_not_wake.items() if name not in settled}
        broken = found.in_state("down", "missing") - waking
        self.failed = {*unreachable, *broken, *locked, *self.will_not_wake}

    def wake(self, stations: Collection[str], cause: Cause) -> Failures:
        """Wake, and wait until they are on the air."""
        waiting = self._switcher.woken_with(set(stations) - self.on_air)
        failures = self._switcher.wake(waiting, cause)
        self._note_wake_failures(failures)
        woken = waiting - failures.keys()
        self.ours -= woken
        self._set_on_air(self.on_air | woken)
        return failures

    def switch_on(self, stations: Collection[str], cause: Cause) -> Failures:
        """Try once, and leave it to later polls to try again, or to see them come up."""
        chosen = self._switcher.woken_with(stations)
        failures = self._switcher.switch_on(chosen, cause, attempts=1)
        self._note_wake_failures(failures)
        woken = chosen - failures.keys()
        self.ours -= woken
        self._waking_since_s |= dict.fromkeys(woken, self._clock.monotonic_s())
        return failures

    def sleep(self, stations: Collection[str], cause: Cause) -> Failures:
        """Put to sleep. One whose sleep fails may have been off for a moment."""
        failures = self._switcher.sleep(stations, cause)
        self._waking_since_s |= dict.fromkeys(failures, self._clock.monotonic_s())
        self.ours |= set(stations) - failures.keys()
        self._set_on_air(self.on_air - self.ours)
        return failures

    def _note_off_times(self) -> None:
        """A wake may end long before the poll. Dated now, its traffic would seem to be missing at the neighbours."""
        monotonic_s = self._clock.monotonic_s()
        now_s = self._clock.now_s()
        last_off_s = np.array([max(self._waking_since_s.get(name, monotonic_s), self._read_at_s) for name in self._ids])
        self._off_times.note(self.mask(self.on_air), now_s, now_s - (monotonic_s - last_off_s))
        self._read_at_s = monotonic_s

    def _still_waking(self, was_off: set[str]) -> set[str]:
        """The cells that have been switched on, and still have time to come up. The others will not wake."""
        since_s = dict.fromkeys(was_off, self._read_at_s) | self._waking_since_s
        self._waking_since_s = {name: since_s[name] for name in self.found.in_state("down") & since_s.keys()}
        timeout_s = self._switcher.limits.wake_timeout_s
        overdue = {name for name, then_s in self._waking_since_s.items() if self._read_at_s - then_s >= timeout_s}
        self._note_wake_failures(dict.fromkeys(overdue, not_up(timeout_s)))
        return self._waking_since_s.keys() - overdue

    def _set_on_air(self, stations: set[str]) -> None:
        self.on_air = stations
        self._off_times.note(self.mask(stations), self._clock.now_s())

    def _note_wake_failures(self, failures: Failures) -> None:
        self.failed = self.failed | failures.keys()
        for name, why in failures.items():
            if why != edits.LOCKED_BY_OTHERS and self.will_not_wake.get(name) != why:
                _log.warning("station %s will not wake: %s", quoted(name), why)
                self.will_not_wake[name] = why
