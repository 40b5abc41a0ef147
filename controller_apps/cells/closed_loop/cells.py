"""What the closed loop knows of each cell: whether it is on the air, whose sleep it is, and whether it has failed."""

import logging
from collections.abc import Collection, Sequence

import numpy as np

from controller_apps.cells.closed_loop.observation import OffTimes
from controller_apps.cells.journal import Cause
from controller_apps.cells.switching import CellState, Southbound, Survey
from controller_apps.o1.netconf import edits
from controller_apps.o1.netconf.edits import Failures
from planner.arrays import Bools
from planner.errors import quoted

_log = logging.getLogger(__name__)


class Cells:
    """Switches through the southbound, and keeps the result. A station that no node has counts as on the air."""

    def __init__(self, ids: Sequence[str], southbound: Southbound, off_times: OffTimes) -> None:
        self.unmanaged = frozenset(ids) - southbound.node_of.keys()
        self.on_air = set(ids)
        self.ours: set[str] = set()  # asleep, by greenran's doing
        self.failed: set[str] = set()  # no plan may count on these
        self.will_not_wake: Failures = {}
        self.found = Survey({}, {})
        self._ids, self._southbound, self._off_times = ids, southbound, off_times
        self._waking_since_s: dict[str, float] = {}
        self._looked_at_s = float("-inf")

    def mask(self, stations: Collection[str]) -> Bools:
        """By station, whether it is one of these."""
        return np.array([name in stations for name in self._ids])

    def in_state(self, state: CellState) -> set[str]:
        """As the last `look` found them."""
        return {name for name, found in self.found.states.items() if found == state}

    def locked_by_others(self) -> set[str]:
        """Switched off, and not by greenran."""
        return self.in_state("off") - self.ours - self.on_air - self._waking_since_s.keys()

    def look(self) -> None:
        """Read the nodes. A cell that cannot be read is taken to be as it was, but counts as failed."""
        was_off, lost_before = self.ours | self.in_state("off") - self.on_air, self.found.unreachable
        self.found, now_s = self._southbound.survey(), self._southbound.clock.now_s()
        for node in self.found.unreachable.keys() - lost_before.keys():
            _log.warning("node %s %s", quoted(node), self.found.unreachable[node])
        self.ours = set(self._southbound.journal.claims())
        up, down, unknown = (self.in_state(state) for state in ("on", "down", "unreachable"))
        self.on_air = {*self.unmanaged, *up, *(unknown & self.on_air - self.ours)}
        # A wake may be over long before this look. Dated now, its traffic would seem to be missing at the neighbours.
        back_at_s = [max(self._waking_since_s.get(name, now_s), self._looked_at_s) for name in self._ids]
        self._off_times.note(self.mask(self.on_air), now_s, np.array(back_at_s))
        self._looked_at_s = now_s

        since_s = dict.fromkeys(was_off, now_s) | self._waking_since_s
        self._waking_since_s = {name: since_s[name] for name in down & since_s.keys()}
        timeout_s = self._southbound.limits.wake_timeout_s
        waking = {name for name, then_s in self._waking_since_s.items() if now_s - then_s < timeout_s}
        self._note_wake_failures(dict.fromkeys(self._waking_since_s.keys() - waking, edits.not_up(timeout_s)))
        locked = self.locked_by_others()
        self.will_not_wake = {name: why for name, why in self.will_not_wake.items() if name not in up | locked}
        self.failed = {*unknown, *self.in_state("missing"), *locked, *(down - waking), *self.will_not_wake}

    def wake(self, stations: Collection[str], cause: Cause) -> Failures:
        """Wake, and wait until they are on the air."""
        waiting = set(stations) - self.on_air
        failures = self._southbound.wake(waiting, cause)
        self._note_wake_failures(failures)
        self.ours -= waiting - failures.keys()
        self._set_on_air(self.on_air | waiting - failures.keys())
        return failures

    def switch_on(self, stations: Collection[str], cause: Cause) -> Failures:
        """Wake at once, and leave it to later looks to see them come up."""
        failures = self._southbound.switch_on(stations, cause)
        self._note_wake_failures(failures)
        self.ours -= set(stations) - failures.keys()
        self._waking_since_s |= dict.fromkeys(set(stations) - failures.keys(), self._southbound.clock.now_s())
        return failures

    def sleep(self, stations: Collection[str], cause: Cause) -> Failures:
        """Put to sleep. One whose sleep fails may have been off for a moment."""
        failures = self._southbound.sleep(stations, cause)
        self._waking_since_s |= dict.fromkeys(failures, self._southbound.clock.now_s())
        self.ours |= set(stations) - failures.keys()
        self._set_on_air(self.on_air - self.ours)
        return failures

    def _set_on_air(self, stations: set[str]) -> None:
        self.on_air = stations
        self._off_times.note(self.mask(stations), self._southbound.clock.now_s())

    def _note_wake_failures(self, failures: Failures) -> None:
        self.failed = self.failed | failures.keys()
        for name, why in failures.items():
            if why != edits.LOCKED_BY_OTHERS and name not in self.will_not_wake:
                _log.warning("station %s will not wake: %s", quoted(name), why)
                self.will_not_wake[name] = why
