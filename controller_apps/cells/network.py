"""Real cells behind the control loop's network interface."""

import asyncio
import threading
import time
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

from controller_apps.cells.audit import Cause
from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.closed_loop.consent import Mode
from controller_apps.cells.closed_loop.notices import notices_of
from controller_apps.cells.closed_loop.proposals import Proposal
from controller_apps.cells.closed_loop.supervisor import Supervisor
from controller_apps.cells.closed_loop.view import O1Status
from controller_apps.cells.driver import Failures
from controller_apps.cells.switching import Switcher
from controller_apps.clock import Clock
from controller_apps.errors import NetworkError
from controller_apps.intent.constraints import Block, Demand
from controller_apps.network.interface import Change, Health, Network, Pause, Readings
from controller_apps.network.position import Position
from controller_apps.state.store import Store
from planner.errors import quoted
from planner.formats.plan import Plan
from planner.formats.radio_scenario import RadioScenario

T = TypeVar("T")


class LoopClock(Clock):
    """The network's time for the control loop, in the time zone of the nodes file."""

    def __init__(self, clock: NetworkClock, timezone: str) -> None:
        self._clock = clock
        self._zone = ZoneInfo(timezone)

    def monotonic_s(self) -> float:
        """As fast as the network's time."""
        return self._clock.monotonic_s()

    def unix_s(self) -> float:
        """The network's time."""
        return self._clock.now_s()

    def local_s(self) -> float:
        """The same on the network's wall clocks."""
        now = datetime.fromtimestamp(self.unix_s(), self._zone)
        return now.replace(tzinfo=ZoneInfo("UTC")).timestamp()

    async def sleep(self, seconds: float) -> None:
        """For that much of the network's time."""
        await asyncio.sleep(seconds / self._clock.speed)


class SupervisedNetwork(Network):
    """Runs the supervisor's blocking work in threads, one piece at a time."""

    polices_slices = False

    def __init__(
        self, scenario: RadioScenario, switcher: Switcher, pm_dir: Path, mode: Mode, hysteresis: float
    ) -> None:
        self.journal = switcher.journal
        self._scenario = scenario
        self._switcher = switcher
        self._hysteresis = hysteresis
        self._supervisor = Supervisor(scenario, switcher, pm_dir, mode)
        self._slice_shares = _slice_shares(scenario)
        self._health = Health()
        self._status: O1Status | None = None
        self._one_thread = threading.Lock()
        self._in_order = asyncio.Lock()

    @property
    def status(self) -> O1Status | None:
        """Any thread may ask. The answer does not wait for the supervisor, so it can tell that this is stuck."""
        if not (status := self._status):
            return None
        is_overdue = bool(status.asleep) and self._switcher.clock.monotonic_s() > self._supervisor.watch.due_at_s
        unguarded = status.asleep if is_overdue else status.unguarded
        return status.model_copy(update={"notices": notices_of(status, is_overdue), "unguarded": unguarded})

    async def open(self, store: Store, on_change: Callable[[], None]) -> Mapping[str, str]:
        """Start from what the nodes hold."""
        self._on_change = on_change
        awake = await self._supervise(self._supervisor.start)
        return {station.id: station.carrier for station in self._scenario.stations if station.id in awake}

    async def read(self, position: Position) -> Readings:
        """The demand comes only with new counters."""
        self._supervisor.assessor.model.guarantee(position.constraints.min_speed_mbps)
        if not await self._supervise(self._supervisor.poll):
            return Readings(demand={})
        return Readings(demand=self._demand(), wants_proposal=self._supervisor.consent.mode != "auto")

    async def carry_out(self, change: Change, pause: Pause) -> float:
        """A wake returns once its cells are on the air. The handsets then move by themselves."""
        supervisor = self._supervisor
        started = time.monotonic()

        def step() -> Failures:
            failures = supervisor.wake(change.waking, change.why) if change.waking else {}
            if not failures:
                if change.sleeping:
                    supervisor.sleep(change.sleeping, change.why)
                supervisor.planned_awake = frozenset(change.after.channels)
            return failures

        if change.sleeping:
            await pause(0)
        if (change.waking or change.sleeping) and (failures := await self._supervise(step)):
            raise NetworkError(f"station {quoted(min(failures))} did not wake: {failures[min(failures)]}")
        return time.monotonic() - started

    def health(self) -> Health:
        """As of the supervisor's last piece of work."""
        return self._health

    async def propose(self, plan: Plan) -> None:
        """Offer the plan's sleeps for approval, or as advice."""
        await self._supervise(lambda: self._supervisor.propose(plan.awake(), self._hysteresis))

    async def answer(self, proposal_id: str, yes: bool, cause: Cause) -> Proposal:
        """Approve or reject the open proposal."""

        def work() -> Proposal:
            proposal = self._supervisor.consent.answer(proposal_id, yes, cause)
            self._supervisor.news = f"{cause.who} {proposal.state} proposal {proposal.id}"
            return proposal

        return await self._supervise(work)

    async def restore(self, cause: Cause) -> tuple[list[str], Failures]:
        """Pause, and wake all that greenran put to sleep. This does not wait for the step in hand."""
        await asyncio.to_thread(self.journal.pause, cause)
        result = await asyncio.to_thread(self._switcher.restore, cause)

        def look() -> None:
            self._supervisor.consent.withdraw("a restore")
            self._supervisor.poll(read_counters=False)
            self._supervisor.news = f"{cause.who} asked for a restore"

        await self._supervise(look)
        return result

    async def resume(self, cause: Cause) -> None:
        """Let cells sleep again."""

        def work() -> None:
            self.journal.resume(cause)
            self._supervisor.news = f"{cause.who} resumed"

        await self._supervise(work)

    async def _supervise(self, work: Callable[[], T]) -> T:
        def supervised() -> tuple[T, Health, O1Status]:
            with self._one_thread:  # a thread runs on when its caller is cancelled
                return work(), self._supervisor.health(), self._supervisor.status()

        async with self._in_order:
            result, health, self._status = await asyncio.to_thread(supervised)
            if health != self._health:
                self._health = health
                self._on_change()
        return result

    def _demand(self) -> Demand:
        by_cell = dict(zip(self._supervisor.assessor.ids, self._supervisor.assessor.demand_mbps.tolist(), strict=True))
        return {block: by_cell[block[0]] * share for block, share in self._slice_shares.items()}


def _slice_shares(scenario: RadioScenario) -> dict[Block, float]:
    """Each slice's share of each cell, as in the scenario; even shares for a cell that has no demand there."""
    shares = {}
    for station in scenario.stations:
        total = sum(station.demand_mbps.values())
        for item in scenario.slices:
            own = station.demand_mbps.get(item.id, 0.0)
            shares[station.id, item.id] = own / total if total else 1 / len(scenario.slices)
    return shares
