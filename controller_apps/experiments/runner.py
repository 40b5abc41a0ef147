"""Plays a timeline on the running controller, second by second, and records what follows."""

import asyncio
import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from typing import Any

from controller_apps.apps.energy_saver import EnergySaverApp
from controller_apps.clock import Clock
from controller_apps.errors import RequestError
from controller_apps.experiments.record import Recording, SliceSecond
from controller_apps.experiments.timeline import Timeline
from controller_apps.intent.constraints import Demand
from controller_apps.network.interface import Network, Readings
from controller_apps.telemetry.traffic import carried_by_share, sum_by_slice
from planner.errors import InputError, SetupError
from topologies.emulation.control import Emulation

_DRAIN_CHECK_S = 0.2
_DRAIN_CHECKS = 100  # a packet is overdue after 2 s in which the generator ran, which a busy machine stretches


class Experiment:
    """The controller is not told of users, floods or crashes: it finds them as it would on a real network."""

    def __init__(
        self, timeline: Timeline, recording: Recording, network: Network, emulation: Emulation | None, clock: Clock
    ) -> None:
        self._timeline = timeline
        self._recording = recording
        self._network = network
        self._emulation = emulation
        self._clock = clock
        self._in_flight: dict[tuple[int, int], tuple[str, float]] = {}  # by second and slice number: its id and load

    async def run(self, saver: EnergySaverApp, stopped: Callable[[], bool]) -> None:
        """On the control loop. At the end the script's changes are taken back."""
        self._saver = saver
        self._original = saver.intent
        assert saver.snapshot
        self._recording.start(saver.snapshot)
        started = self._clock.monotonic_s()
        try:
            for second in count():
                if second >= self._timeline.duration_s or stopped():
                    break
                await self._play(second, until=started + second + 1)
            await self._drain()
        except OSError as error:
            raise SetupError(f"the experiment stopped after {len(self._recording.network)} s: {error}") from None
        finally:
            await self._set_policies(None)

    async def _play(self, second: int, until: float) -> None:
        for event in self._timeline.events:
            if math.ceil(event.at_s) == second:
                self._recording.event(second, event.kind, event.summary())
            if event.until_s and math.ceil(event.until_s) == second:
                self._recording.event(second, f"end of {event.kind}", event.summary())
        if self._emulation:  # first, so that no effect shows in the second before its cause
            await self._measure(self._emulation, second)
        disturbance = self._timeline.disturbance(second)
        load = await self._network.disturb(disturbance)
        await self._set_policies(second)
        carried_at_start = self._modelled_mbps(load, disturbance.crashed)
        await self._clock.sleep(until - self._clock.monotonic_s())
        now = self._saver.snapshot
        assert now
        await asyncio.to_thread(self._recording.second, second, now)
        offered = sum_by_slice(load)
        carried_at_end = self._modelled_mbps(load, disturbance.crashed)
        for view in now.slices:
            if self._emulation:
                self._in_flight[second, view.number] = view.id, offered[view.id]
            elif self._network.follows_declared:
                carried = (carried_at_start[view.id] + carried_at_end[view.id]) / 2
                self._recording.slice(SliceSecond.modelled(second, view.id, offered[view.id], carried))
            else:
                self._recording.slice(SliceSecond.counted(second, view))

    def _modelled_mbps(self, load: Demand, crashed: frozenset[str]) -> Mapping[str, float]:
        """What the meters' rates let through for each slice."""
        if not self._network.follows_declared or self._emulation:
            return {}
        assignment = self._saver.assignment
        return sum_by_slice(carried_by_share(assignment, load, assignment.offered_mbps(load), crashed, Readings()))

    async def _measure(self, emulation: Emulation, second: int | None) -> None:
        rows: list[dict[str, Any]] = await asyncio.to_thread(emulation.measure, second)
        for row in rows:
            period = row.pop("period")
            if known := self._in_flight.pop((period, row.pop("slice")), None):
                self._recording.slice(SliceSecond(period, *known, **row, source="packets"))

    async def _drain(self) -> None:
        """Wait for the packets of the last seconds."""
        for _ in range(_DRAIN_CHECKS):
            if not (self._emulation and self._in_flight):
                return
            await self._measure(self._emulation, None)
            await self._clock.sleep(_DRAIN_CHECK_S)

    async def _set_policies(self, second: int | None) -> None:
        if not any(event.policy for event in self._timeline.events):
            return
        edit = partial(self._timeline.with_policies, original=self._original, time_s=second)
        try:
            if edit(self._saver.intent) != self._saver.intent:
                await self._saver.change(
                    edit, None if second is None else "policy", "the script changed the policy", wait_s=0
                )
        except (InputError, RequestError) as error:
            self._recording.event(second or 0, "policy refused", str(error))
