"""The control loop's tasks that watch the network, and look for a reason to replan."""

import asyncio

from controller_apps.apps.loop_state import LoopState
from controller_apps.control.replan_queue import Replan
from controller_apps.control.triggers import load_alarm, loss_alarm

_POLLS_BETWEEN_LOSS_ALARMS = 5  # a loss that no plan mends must not keep the solver busy


class NetworkWatcher:
    """`proposal_wanted` is set when a network whose sleeps need consent asks what they would be."""

    def __init__(self, state: LoopState) -> None:
        self.proposal_wanted = asyncio.Event()
        self._state = state
        self._monitor = state.apps.monitor
        self._clock = state.run.clock
        self._poll_s = state.run.settings.poll_s
        self._next_loss_alarm_at = float("-inf")

    async def poll_forever(self) -> None:
        """The poll that first shows a rise has seen only a part of it. One more, sooner, gives its true size."""
        second_look = False
        while True:
            await self._clock.sleep(self._poll_s / 2 if second_look else self._poll_s)
            await self._poll()
            readings = self._monitor.readings
            alarm = self._alarm()
            is_declared = readings.demand is None
            if alarm and (second_look or is_declared):
                self._raise(alarm)
            second_look = (bool(alarm) or readings.rising) and not second_look

    async def heed_reports(self) -> None:
        """Act at once on what the network reports. A burst of reports is taken as one."""
        state = self._state
        while True:
            await state.network_changed.wait()
            state.network_changed.clear()
            before = state.wanted
            state.update_wanted()
            state.work_to_do.set()
            if state.wanted != before:
                await state.publish()

    async def _poll(self) -> None:
        state = self._state
        monitor = self._monitor
        stations = state.apps.stations
        await monitor.poll(stations.position)
        await monitor.demand.observe(state.intent, monitor.readings)
        await state.operator.count(stations.position, monitor.demand.clock_s())
        await state.offer()
        await state.publish()
        monitor.learn_margin()
        monitor.announce()
        if monitor.readings.wants_proposal:
            self.proposal_wanted.set()
        state.work_to_do.set()

    def _alarm(self) -> str | None:
        state = self._state
        monitor = self._monitor
        assert state.snapshot
        if self._a_plan_is_near() or state.run.network.health().obstacle:
            return None
        outlook = state.wanted.admitted(monitor.demand.outlook(state.wanted.slices))
        alarm = monitor.radio_alarm or load_alarm(state.apps.stations.assignment, monitor.planned_demand, outlook)
        if alarm or self._clock.monotonic_s() < self._next_loss_alarm_at or state.snapshot.plan is not state.plan:
            return alarm
        return loss_alarm(state.snapshot.slices, state.plan, monitor.planned_demand, outlook)

    def _a_plan_is_near(self) -> bool:
        """Whether a replan is in hand, unless it is a solve that may take longer than a poll."""
        in_hand = self._state.in_hand
        if not in_hand:
            return False
        return not (self._state.replanner.solving and (in_hand.time_limit_s or 0) > self._poll_s)

    def _raise(self, alarm: str) -> None:
        state = self._state
        state.request(Replan({"load": alarm}))
        self._next_loss_alarm_at = self._clock.monotonic_s() + _POLLS_BETWEEN_LOSS_ALARMS * self._poll_s
        if state.in_hand and not state.in_hand.interrupted:
            state.interrupt.set()
