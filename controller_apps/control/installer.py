"""Takes the network through a transition's steps."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Protocol

from controller_apps.clock import Clock
from controller_apps.errors import NetworkError
from controller_apps.intent.constraints import Constraints
from controller_apps.network.assignment import Assignment
from controller_apps.network.interface import Change, Network, Pause
from controller_apps.network.position import Position
from planner.consolidation.transition import NetworkState, Step
from planner.formats.plan import Plan


class Stations(Protocol):
    """Whoever keeps the stations' state."""

    position: Position
    assignment: Assignment

    def assign(self, state: NetworkState, constraints: Constraints) -> Assignment:
        """Where every UE would be in that state."""


def state_of(plan: Plan) -> NetworkState:
    """The network once the plan is installed."""
    return NetworkState(plan.awake(), frozenset(plan.awake()), plan.allocations)


class Installer:
    """`record` is given each step that the network has taken, and must bring `stations` up to date."""

    def __init__(
        self,
        stations: Stations,
        network: Network,
        clock: Clock,
        wake_delay_s: float,
        record: Callable[[Change], Awaitable[None]],
    ) -> None:
        self._stations = stations
        self._network = network
        self._clock = clock
        self._wake_delay_s = wake_delay_s
        self._record = record
        self._why = ""

    async def follow(self, steps: Sequence[Step], plan: Plan, constraints: Constraints, pause: Pause) -> float:
        """Take the steps, and return the seconds of work, waits aside. `pause` may raise to stop at a safe state.

        If the network fails, the unfinished step is rolled back, and `NetworkError` is raised.
        """
        stations = self._stations
        busy_s = 0.0
        self._why = f"plan {plan.plan_id}: {plan.detail}"
        try:
            for step in steps:
                if step.kind == "wait":
                    awake_since = max(stations.position.changed_at.get(name, 0.0) for name in step.stations)
                    await pause(min(awake_since + self._wake_delay_s - self._clock.unix_s(), self._wake_delay_s))
                if step.kind == "handover" or (step.kind in ("retune", "sleep") and self._hold_ues(step.stations)):
                    await pause(0)
                    busy_s += await self._move(step.state, constraints, pause)
                elif step.kind in ("wake", "wait", "retune", "sleep"):
                    busy_s += await self._take(self._powered_as(step), stations.assignment, pause)
            return busy_s + await self._move(state_of(plan), constraints, pause)
        except NetworkError:
            with suppress(NetworkError):
                await self._network.repair(stations.position, stations.assignment, audit=False)
            raise

    async def _move(self, state: NetworkState, constraints: Constraints, pause: Pause) -> float:
        """The steps prepare, barrier, handover and drain, which a network takes as one."""
        assignment = await asyncio.to_thread(self._stations.assign, state, constraints)
        changes = {"serving": state.serving, "allocations": state.allocations, "constraints": constraints}
        return await self._take(self._powered(dict(state.channels)).model_copy(update=changes), assignment, pause)

    async def _take(self, position: Position, assignment: Assignment, pause: Pause) -> float:
        change = Change(self._stations.position, position, self._stations.assignment, assignment, self._why)
        busy_s = await self._network.carry_out(change, pause)
        await self._record(change)
        return busy_s

    def _hold_ues(self, names: Sequence[str]) -> bool:
        return any(name in self._stations.assignment.capacity_mbps for name in names)

    def _powered_as(self, step: Step) -> Position:
        """A step that switches stations and moves no UE. Those that still hold UEs stay on for now."""
        position = self._stations.position
        return self._powered({**step.state.channels, **{name: position.channels[name] for name in position.serving}})

    def _powered(self, channels: dict[str, str]) -> Position:
        before = self._stations.position
        switched = dict.fromkeys(before.channels.keys() ^ channels.keys(), self._clock.unix_s())
        return before.model_copy(
            update={"channels": channels, "changed_at": before.changed_at | switched, "plan_id": None}
        )
