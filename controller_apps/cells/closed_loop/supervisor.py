"""Watches the nodes and the counters, and wakes cells as soon as it is not safe to leave them asleep.

It never waits for a plan to do so. It tells the control loop afterwards, as stations that plans must keep awake or
do without. So the loop's picture follows the nodes, whoever switched them.
"""

import logging
from collections.abc import Collection
from pathlib import Path

import numpy as np

from controller_apps.cells.clock import stamp
from controller_apps.cells.closed_loop.assessor import Assessor, Harm
from controller_apps.cells.closed_loop.cells import Cells
from controller_apps.cells.closed_loop.consent import Consent, Mode
from controller_apps.cells.closed_loop.counters import CounterFeed
from controller_apps.cells.closed_loop.memory import Memory, Trouble
from controller_apps.cells.closed_loop.view import O1Status
from controller_apps.cells.journal import Cause
from controller_apps.cells.switching import Southbound
from controller_apps.network.interface import Health
from controller_apps.o1.netconf.edits import PAUSED, Failures
from controller_apps.o1.nodes import NodesFile
from planner.errors import quoted
from planner.formats.radio_scenario import RadioScenario

_STALE_PERIODS = 2.5
_HOLD_GROWTH, _LONGEST_HOLD_S = 4, 30 * 86_400.0
_log = logging.getLogger(__name__)


class Supervisor:
    """Its methods block, and are called one at a time."""

    def __init__(
        self, scenario: RadioScenario, nodes: NodesFile, southbound: Southbound, pm_dir: Path, mode: Mode
    ) -> None:
        self.planned_awake: frozenset[str] = frozenset()  # as the control loop has it
        self.news = "the first look at the nodes"  # the latest reason for the loop's constraints to change
        self._nodes, self._limits, self._journal, self._clock = (
            nodes,
            nodes.limits,
            southbound.journal,
            southbound.clock,
        )
        started_at_s = nodes.simulator.started_at_s if nodes.simulator else None
        stored = self._journal.load("memory", Memory)
        same_network = stored and stored.simulator_started_at_s == started_at_s
        self._memory = stored if stored and same_network else Memory(simulator_started_at_s=started_at_s)
        self._feed = CounterFeed(pm_dir, scenario, nodes)
        self.assessor = Assessor(scenario, self._feed, self._memory)
        self.consent = Consent(mode, nodes.limits.proposal_expiry_s, self._journal, self._clock)
        self._ids = self.assessor.ids
        self._cells = Cells(self._ids, southbound, self.assessor.off_times)
        self._known_failed: set[str] = set()
        self._stale: set[str] = set()
        self._relying: dict[str, str] = {}  # cells that stay awake until there is news of this other station
        self._has_read_counters = False

    def start(self) -> frozenset[str]:
        """Read the nodes, and finish any sleep that a crash cut short. Returns the cells that are on the air."""
        cells = self._cells
        self._journal.note(Cause("controller", f"mode {self.consent.mode}"), "start")
        cells.look()
        cells.sleep(cells.ours & cells.in_state("off"), Cause("controller", "its sleep was cut short by a restart"))
        self.planned_awake = frozenset(cells.on_air - cells.failed)
        return self.planned_awake

    def poll(self, read_counters: bool = True) -> bool:
        """Read the nodes and the new files, and wake what must be awake. Returns whether the demand is new."""
        cells = self._cells
        cells.look()
        has_news, harm = self._read_counters() if read_counters else (False, Harm())
        newly_failed, self._known_failed = cells.failed - self._known_failed, cells.failed
        for name, station in self.assessor.relying_on(cells.mask(newly_failed), cells.mask(cells.on_air)).items():
            if name in cells.ours:
                harm[name] = "failure", f"it relies on {quoted(station)}, which is off the air or out of reach"
        for name, (trouble, why) in harm.items():
            self._hold(name, trouble, why)
        self._note_relying(cells.on_air)
        self._wake_for_safety(harm)
        if has_news or harm:
            self._save()
        return has_news

    def wake(self, stations: Collection[str], why: str) -> Failures:
        """Wake cells for a plan, and wait until they are on the air."""
        failures = self._cells.wake(stations, Cause("controller", why))
        self._memory.failed_writes += len(failures)
        self._save()
        return failures

    def sleep(self, stations: Collection[str], why: str) -> None:
        """Put cells to sleep for a plan. Those that may not, or cannot, stay awake and are reported so."""
        cells = self._cells
        wanted = set(stations) & cells.on_air - cells.failed
        self._note_relying(cells.on_air - wanted)
        wanted -= {*self._pinned(), *self.consent.withheld(cells.on_air)}
        for name, cause in cells.sleep(wanted, Cause(self.consent.who, why)).items():
            if cause != PAUSED:
                self._memory.failed_writes += 1
                self._hold(name, "failure", f"its sleep failed: {cause}")
        self.consent.used(wanted)
        self._save()

    def propose(self, awake: Collection[str], least_share: float) -> None:
        """Take the loop's word on what could be awake. It is proposed if it saves this share of the power."""
        cells = self._cells
        self.assessor.advice = cells.mask({*awake, *(cells.failed & cells.on_air)})
        undecided = self.consent.withheld(cells.on_air)
        now_w = self.assessor.power_w(cells.mask(undecided | (cells.on_air & set(awake))))
        saving_w = now_w - self.assessor.power_w(self.assessor.advice)
        sleep = undecided - set(awake) - cells.failed - self._pinned().keys()
        self.consent.propose(sleep if saving_w >= least_share * now_w else (), saving_w)

    def health(self) -> Health:
        """Cells that are on the air against the loop's belief are pinned, until its plan has them awake."""
        cells = self._cells
        unplanned = cells.on_air - self.planned_awake if self._has_read_counters else cells.on_air
        return Health(
            failed=frozenset(cells.failed),
            pinned=frozenset({*self._pinned(), *unplanned} - cells.failed),
            needs_consent=self.consent.withheld(cells.on_air) - cells.failed,
            efficiency=self._memory.efficiency,
            news=self.news,
        )

    def status(self) -> O1Status:
        """For REST, the page and the metrics."""
        cells, memory, end_s = self._cells, self._memory, self._feed.counters.end_s.max()
        return O1Status(
            mode=self.consent.mode,
            simulator=self._nodes.simulator is not None,
            time=stamp(self._clock.now_s()),
            paused_by=self._journal.paused_by(),
            nodes=len(self._nodes.nodes),
            unreachable_nodes=dict(cells.found.unreachable),
            asleep=tuple(sorted(cells.ours)),
            will_not_wake=cells.will_not_wake,
            locked_by_others=tuple(sorted(cells.locked_by_others())),
            kept_awake=self._kept_awake(),
            counters_until=stamp(end_s) if np.isfinite(end_s) else None,
            stale=tuple(sorted(self._stale)),
            file_problem=self._feed.problem,
            unreadable_files=self._feed.unreadable_files,
            failed_writes=memory.failed_writes,
            wakes=memory.wakes,
            proposal=self.consent.proposal,
            score=memory.score,
            metered=memory.metered,
        )

    def _read_counters(self) -> tuple[bool, Harm]:
        now_s, self._has_read_counters = self._clock.now_s(), True
        renewed, counters = self._feed.read_new(now_s), self._feed.counters
        oldest_s = now_s - (self._limits.stale_after_s or _STALE_PERIODS * counters.period_s)
        fresh = counters.end_s >= oldest_s
        had_time_to_report = self.assessor.off_times.until_s < oldest_s
        stale = {self._ids[index] for index in np.flatnonzero(~fresh & (had_time_to_report | ~fresh.any()))}
        if stale - self._stale:
            self.news = f"{len(stale):,} cells have no recent counters"
            self.consent.withdraw("counters are missing")
            _log.warning(
                "%s, such as %s; they and the cells that rely on them stay awake", self.news, quoted(min(stale))
            )
            if self._feed.problem:
                _log.warning("%s", self._feed.problem)
        self._stale = stale
        if not (renewed & fresh).any():
            return False, {}
        self.news = f"counters up to {stamp(counters.end_s.max())[11:16]} UTC"
        return True, self.assessor.assess(renewed, fresh, self._cells.mask(self._cells.ours))

    def _note_relying(self, awake: set[str]) -> None:
        mask, unseen = self._cells.mask, self._stale | self._cells.in_state("unreachable")
        self._relying = {name: station for name, station in self._relying.items() if station in unseen}
        self._relying |= self.assessor.relying_on(mask(unseen), mask(awake))

    def _hold(self, name: str, trouble: Trouble, why: str) -> None:
        """Each hole in a row makes the hold longer, until the cell is all but part of the coverage layer."""
        hold_s, counts = self._limits.hold_awake_s, self._memory.hole_counts
        if trouble == "hole":
            counts[name] = counts.get(name, 0) + 1
            hold_s = min(hold_s * _HOLD_GROWTH ** min(counts[name] - 1, 20), _LONGEST_HOLD_S)
        self._memory.holds[name] = max(self._memory.holds.get(name, (0.0, "")), (self._clock.now_s() + hold_s, why))

    def _kept_awake(self) -> dict[str, str]:
        now_s = self._clock.now_s()
        self._memory.holds = {name: hold for name, hold in self._memory.holds.items() if hold[0] > now_s}
        return {
            **self._limits.kept_awake(set(self._ids), now_s, ahead_s=2 * self._limits.wake_timeout_s),
            **{
                name: f"it relies on {quoted(other)}, of which there is no news"
                for name, other in self._relying.items()
            },
            **{name: f"{why}; until {stamp(until_s)}" for name, (until_s, why) in self._memory.holds.items()},
        }

    def _pinned(self) -> dict[str, str]:
        """Every cell that must be awake, and why."""
        pinned = dict.fromkeys(self._cells.unmanaged, "it is not in the nodes file")
        if who := self._journal.paused_by():
            pinned |= dict.fromkeys(self._ids, f"{who} asked for a restore")
        pinned |= dict.fromkeys(self._cells.will_not_wake, "an earlier wake failed")
        return pinned | dict.fromkeys(self._stale, "there are no recent counters") | self._kept_awake()

    def _wake_for_safety(self, harm: Harm) -> None:
        """Nodes that cannot be read are left for a later poll, so that they hold up no other."""
        cells, wakes = self._cells, self._memory.wakes
        reasons = self._pinned()
        if not (due := cells.ours & reasons.keys() - cells.in_state("unreachable")):
            return
        failures = cells.switch_on(due, Cause("guard", "", reasons))
        self._memory.failed_writes += len(failures)
        for name in due - failures.keys():
            if name in harm or name in self._relying or name in self._stale:
                trouble = harm[name][0] if name in harm else "stale"
                wakes[trouble] = wakes.get(trouble, 0) + 1
        self.news = f"the guard woke {len(due):,}, such as {quoted(min(due))}: {reasons[min(due)]}"

    def _save(self) -> None:
        self.assessor.remember()
        self._journal.save("memory", Memory(**dict(self._memory)))
