"""Watches the nodes and the counters, and wakes cells as soon as it is not safe to leave them asleep.

Its promise: a cell of ours sleeps only while fresh, plausible counters of its neighbours are being checked. If not,
the cell is woken; and if that fails, it is reported as `unguarded`.

It never waits for a plan to do so. It tells the control loop afterwards, as stations that plans must keep awake or
do without. So the loop's picture follows the nodes, whoever switched them.
"""

import logging
from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np

from controller_apps.cells import edits
from controller_apps.cells.audit import Cause
from controller_apps.cells.closed_loop.assessor import Assessment, Assessor, Harm
from controller_apps.cells.closed_loop.consent import CONTROLLER, Consent, Mode
from controller_apps.cells.closed_loop.counters import CounterFeed
from controller_apps.cells.closed_loop.freshness import CounterWatch
from controller_apps.cells.closed_loop.holds import TimedHolds
from controller_apps.cells.closed_loop.memory import Memory
from controller_apps.cells.closed_loop.prediction import Predictor
from controller_apps.cells.closed_loop.proposals import saving_of
from controller_apps.cells.closed_loop.tracker import CellTracker
from controller_apps.cells.closed_loop.view import O1Status
from controller_apps.cells.driver import Failures
from controller_apps.cells.switching import Switcher
from controller_apps.clock import stamp
from controller_apps.network.interface import Health
from controller_apps.state.snapshot import Hold
from planner.errors import quoted
from planner.formats.radio_scenario import RadioScenario

_STAYED_ON_AIR = "the node holds the edit, but the cell still carries traffic"
_log = logging.getLogger(__name__)


class Supervisor:
    """Its methods block, and are called one at a time."""

    def __init__(self, scenario: RadioScenario, switcher: Switcher, pm_dir: Path, mode: Mode) -> None:
        self.planned_awake: frozenset[str] = frozenset()  # as the control loop has it
        self.news = "the first look at the nodes"  # the latest reason for the loop's constraints to change
        self._switcher = switcher
        self._limits = limits = switcher.limits
        self._journal = switcher.journal
        self._clock = clock = switcher.clock
        self._memory = self._stored_memory()
        self._feed = CounterFeed(pm_dir, scenario, switcher.driver, clock, limits.timezone)
        self.assessor = Assessor(Predictor(scenario), self._feed, self._memory)
        self.watch = CounterWatch(self._feed, self.assessor, limits.stale_after_s, clock)
        self.consent = Consent(mode, limits.proposal_expiry_s, self._journal, clock)
        self._ids = frozenset(self.assessor.ids)
        self._cells = CellTracker(self.assessor.ids, switcher, self.assessor.off_times)
        self._timed_holds = TimedHolds(self._memory, limits.hold_awake_s, clock)
        self._fixed_holds = _fixed_holds(scenario, self._cells.unmanaged, switcher.whole_nodes)
        self._known_failed: set[str] = set()
        self._relying: dict[str, str] = {}  # cells that must be awake until there is news of this other station
        self._deferred: dict[str, str] = {}  # cells that may not go to sleep until this other station is sure

    def start(self) -> frozenset[str]:
        """Read the nodes, and finish any sleep that a crash cut short. Returns the cells that are on the air."""
        cells = self._cells
        self._journal.note(Cause(CONTROLLER, f"mode {self.consent.mode}"), "start")
        cells.read_nodes()
        cells.sleep(cells.ours & cells.found.in_state("off"), Cause(CONTROLLER, "its sleep was cut short by a restart"))
        self.planned_awake = frozenset(cells.on_air - cells.failed)
        return self.planned_awake

    def poll(self, read_counters: bool = True) -> bool:
        """Read the nodes and the new files, and wake what must be awake. Returns whether the demand is new."""
        if step_s := self.watch.clock_step():
            _log.warning("the clock was set by %+.0f s; all cells are woken until new counters come", step_s)
            self._timed_holds.follow_clock(step_s)
        self._journal.check()
        self._cells.read_nodes()
        assessment = self._read_counters() if read_counters or step_s else Assessment()
        harm = assessment.harm | self._harm_of_new_failures()
        self._switcher.confirm(assessment.off_air, "its counters show it off the air")
        for name in assessment.still_on_air:
            harm.pop(name, None)
            self._timed_holds.add_refused(name, _STAYED_ON_AIR)
        for name, what in harm.items():
            self._timed_holds.add(name, what)
        self._note_relying(self._cells.on_air)
        self._wake_for_safety(harm)
        if assessment.is_news or harm:
            self._save()
        return assessment.is_news

    def wake(self, stations: Collection[str], why: str) -> Failures:
        """Wake cells for a plan, and wait until they are on the air."""
        failures = self._cells.wake(stations, Cause(CONTROLLER, why))
        self._memory.failed_writes += len(failures)
        self._save()
        return failures

    def sleep(self, stations: Collection[str], why: str) -> None:
        """Put cells to sleep for a plan. Those that may not, or cannot, stay awake and are reported so."""
        cells = self._cells
        wanted = (set(stations) & cells.on_air) - cells.failed
        self._note_relying(cells.on_air - wanted)
        waiting = self._relying_on(self.watch.visibility.suspect, cells.on_air - wanted)
        self._deferred |= {name: station for name, station in waiting.items() if name in wanted}
        wanted -= {*self._holds(), *self.consent.withheld(cells.on_air)}
        for members in self._switcher.whole_nodes:
            if members & wanted and not members & cells.on_air <= wanted:
                wanted -= members
                for name in members & cells.on_air:
                    self._timed_holds.add(name, Harm("failure", edits.ONLY_AS_A_WHOLE))
        failures = cells.sleep(wanted, Cause(self.consent.who, why))
        for name, cause in failures.items():
            if cause != edits.PAUSED and not self._journal.problem:
                self._timed_holds.add_refused(name, cause)
        self.consent.used(wanted, failures)
        self._save()

    def propose(self, awake: Collection[str], least_share: float) -> None:
        """Take the loop's word on what could be awake. It is proposed if it saves this share of the power."""
        cells = self._cells
        assessor = self.assessor
        assessor.advice = cells.mask({*awake, *(cells.failed & cells.on_air)})
        undecided = self.consent.withheld(cells.on_air)
        awake_now = cells.mask(undecided | cells.on_air.intersection(awake))
        saving_w, figures = saving_of(assessor.model, awake_now, assessor.advice, assessor.demand_mbps)
        sleep = undecided.difference(awake, cells.failed, self._holds())
        self.consent.propose(sleep if figures.saved_share >= least_share else (), saving_w, figures)

    def health(self) -> Health:
        """Cells that are on the air against the loop's belief are pinned, until its plan has them awake."""
        cells = self._cells
        failed = frozenset(cells.failed & self._ids)
        unplanned = cells.on_air - self.planned_awake
        holds = self._holds()
        pinned = {*holds, *(unplanned if self.watch.has_read else cells.on_air)}
        return Health(
            complete=not (self.watch.has_lost_counters or self._journal.problem),
            failed=failed,
            pinned=frozenset(pinned & self._ids) - failed,
            needs_consent=self.consent.withheld(cells.on_air) - failed,
            holds=holds | {name: Hold(by="fault", reason=self._why_failed(name)) for name in failed},
            on_air=frozenset(unplanned | (failed & cells.on_air) | self._switcher.unconfirmed()),
            efficiency=self._memory.efficiency,
            news=self.news,
        )

    def status(self) -> O1Status:
        """For REST, the page and the metrics. It has no notices yet."""
        cells = self._cells
        memory = self._memory
        holds = self._holds()
        unreachable = cells.found.in_state("unreachable")
        end_s = self._feed.counters.end_s.max()
        shown = self._holds_in_status()
        return O1Status(
            mode=self.consent.mode,
            simulator=self._clock.simulated is not None,
            time=stamp(self._clock.now_s()),
            paused_by=self._journal.paused_by(),
            nodes=len(self._switcher.driver.nodes),
            unreachable_nodes=dict(cells.found.unreachable),
            unreachable_cells=_listed(unreachable & cells.on_air),
            asleep=_listed(cells.ours),
            unconfirmed=_listed(self._switcher.unconfirmed() & cells.ours),
            stranded=_listed(cells.ours & unreachable),
            unguarded=_listed(cells.ours & (unreachable | self._to_wake(holds).keys())),
            will_not_wake=dict(cells.will_not_wake),
            refused=dict(memory.refused),
            locked_by_others=_listed(cells.locked_by_others()),
            kept_awake={name: _in_words(hold) for name, hold in shown.items()},
            holds={name: hold for name, hold in holds.items() if name in self._ids},
            counters_until=stamp(end_s) if np.isfinite(end_s) else None,
            counters_lost=self.watch.has_lost_counters,
            stale=_listed(self.watch.visibility.stale),
            implausible=_listed(self.watch.visibility.suspect),
            clock_step_s=self.watch.clock_step_s,
            file_problem=self._feed.problem,
            journal_problem=self._journal.problem,
            unreadable_files=self._feed.unreadable_files,
            failed_writes=memory.failed_writes,
            wakes=dict(memory.wakes),
            proposal=self.consent.proposal,
            score=memory.score,
            metered=memory.metered,
        )

    def _stored_memory(self) -> Memory:
        started_at_s = self._clock.simulated.started_at_s if self._clock.simulated else None
        stored = self._journal.load("memory", Memory)
        if stored and stored.simulator_started_at_s == started_at_s:
            return stored
        return Memory(simulator_started_at_s=started_at_s)

    def _read_counters(self) -> Assessment:
        before = self.watch.visibility
        assessment = self.watch.read(self._cells.mask(self._cells.ours))
        now = self.watch.visibility
        if assessment.is_news:
            self.news = f"counters up to {stamp(self._feed.counters.end_s.max())[11:16]} UTC"
        if now.suspect - before.suspect:
            self.news = f"the counters of {len(now.suspect):,} cells are implausible"
        if now.stale - before.stale:
            self.news = f"{len(now.stale):,} cells have no recent, plausible counters"
            self.consent.withdraw("counters are missing")
            example = quoted(min(now.stale))
            _log.warning("%s, such as %s; they and the cells that rely on them stay awake", self.news, example)
            if self._feed.problem:
                _log.warning("%s", self._feed.problem)
        return assessment

    def _harm_of_new_failures(self) -> dict[str, Harm]:
        cells = self._cells
        relying = self._relying_on(cells.failed - self._known_failed, cells.on_air)
        self._known_failed = cells.failed
        return {
            name: Harm("failure", f"it relies on {quoted(station)}, which is off the air or out of reach")
            for name, station in relying.items()
            if name in cells.ours
        }

    def _relying_on(self, stations: Collection[str], awake: Collection[str]) -> dict[str, str]:
        return self.assessor.relying_on(self._cells.mask(stations), self._cells.mask(awake))

    def _note_relying(self, awake: set[str]) -> None:
        visibility = self.watch.visibility
        unseen = visibility.stale | self._cells.found.in_state("unreachable")
        self._relying = {name: station for name, station in self._relying.items() if station in unseen}
        self._relying |= self._relying_on(unseen, awake)
        self._deferred = {name: station for name, station in self._deferred.items() if station in visibility.suspect}

    def _holds_in_status(self) -> dict[str, Hold]:
        """Those of the operator's limits and of the guard, which concern single cells."""
        by_limits = self._limits.kept_awake(self._ids, self._clock.now_s(), ahead_s=2 * self._limits.wake_timeout_s)
        holds = {name: Hold(by="limits", reason=why) for name, why in by_limits.items()}
        for name, other in self._relying.items():
            holds[name] = Hold(by="guard", reason=f"it relies on {quoted(other)}, of which there is no news")
        return holds | self._timed_holds.in_force()

    def _holds(self) -> dict[str, Hold]:
        """Every cell that must be awake. Of several reasons, the later one here is shown."""
        visibility = self.watch.visibility
        holds = self._fixed_holds | _held(visibility.unsure - self._cells.ours, "it waits for plausible counters")
        for name, other in self._deferred.items():
            holds[name] = Hold(by="guard", reason=f"it would rely on {quoted(other)}, whose counters are implausible")
        if who := self._journal.paused_by():
            holds |= dict.fromkeys(self._ids, Hold(by="pause", reason=f"sleeping was paused by {who}"))
        if self._journal.problem:
            holds |= _held(self._ids, "the journal cannot be written")
        holds |= _held(self._cells.will_not_wake, "an earlier wake failed")
        holds |= _held(visibility.stale, "there are no recent, plausible counters")
        return holds | self._holds_in_status()

    def _to_wake(self, holds: dict[str, Hold]) -> dict[str, str]:
        """Our sleeping cells that must be awake, and why."""
        ours = self._cells.ours
        reasons = dict.fromkeys(ours & self.planned_awake, "it has gone back to sleep against the plan")
        reasons |= dict.fromkeys(ours - self._switcher.node_of.keys(), "it is not in the nodes file any more")
        return reasons | {name: _in_words(holds[name]) for name in ours & holds.keys()}

    def _wake_for_safety(self, harm: dict[str, Harm]) -> None:
        """Nodes that cannot be read are left for a later poll, so that they hold up no other."""
        reasons = self._to_wake(self._holds())
        if not (due := reasons.keys() - self._cells.found.in_state("unreachable")):
            return
        cause = Cause("guard", "its node is switched only as a whole", reasons)
        failures = self._cells.switch_on(due, cause)
        self._memory.failed_writes += len(failures)
        wakes = self._memory.wakes
        for name in due - failures.keys():
            if name in harm or name in self._relying or name in self.watch.visibility.stale:
                trouble = harm[name].trouble if name in harm else "stale"
                wakes[trouble] = wakes.get(trouble, 0) + 1
        self.news = f"the guard woke {len(due):,}, such as {quoted(min(due))}: {reasons[min(due)]}"

    def _why_failed(self, name: str) -> str:
        cells = self._cells
        match cells.found.states.get(name):
            case "unreachable":
                node = self._switcher.node_of[name]
                return f"its node {quoted(node)} {cells.found.unreachable[node]}"
            case _ if name in cells.will_not_wake:
                return f"it will not wake: {cells.will_not_wake[name]}"
            case "missing":
                return edits.MISSING
            case "down":
                return "it is switched on, but not on the air"
        return edits.LOCKED_BY_OTHERS

    def _save(self) -> None:
        self.assessor.remember()
        self._journal.save_if_possible("memory", Memory(**dict(self._memory)))


def _fixed_holds(
    scenario: RadioScenario, unmanaged: frozenset[str], whole_nodes: list[frozenset[str]]
) -> dict[str, Hold]:
    always_on = {station.id for station in scenario.stations if station.must_stay_on}
    never_whole = (name for members in whole_nodes if members & always_on for name in members)
    holds = dict.fromkeys(never_whole, Hold(by="limits", reason=f"{edits.ONLY_AS_A_WHOLE}, and one must stay on"))
    return holds | dict.fromkeys(unmanaged, Hold(by="limits", reason="it is not in the nodes file"))


def _held(stations: Iterable[str], reason: str) -> dict[str, Hold]:
    return dict.fromkeys(stations, Hold(by="guard", reason=reason))


def _in_words(hold: Hold) -> str:
    return f"{hold.reason}; until {hold.until}" if hold.until else hold.reason


def _listed(stations: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(stations))
