"""The control loop's one task that changes the network: it repairs rules, and installs the queued replans."""

import asyncio
import logging
from collections.abc import Awaitable
from typing import TypeVar

from controller_apps.apps.loop_state import LoopState
from controller_apps.control.installer import Installer
from controller_apps.control.job import AwakeChoice
from controller_apps.control.replan_queue import Replan
from controller_apps.control.replanner import labelled
from controller_apps.errors import NetworkError, RefusedError, RequestError, UnavailableError
from controller_apps.events import EventAwakeRefused
from controller_apps.intent.constraints import Constraints
from controller_apps.network.interface import Change
from planner.errors import InputError, VerificationError
from planner.formats.plan import Plan

T = TypeVar("T")
_log = logging.getLogger(__name__)


class _Interrupted(Exception):
    """Something more urgent came up."""


class NetworkChanger:
    """Make it once the first plan is there."""

    def __init__(self, state: LoopState) -> None:
        run = state.run
        self._state = state
        self._stations = state.apps.stations
        self._monitor = state.apps.monitor
        self._network = run.network
        self._clock = run.clock
        self._period_s = run.settings.period_s
        self._installer = Installer(self._stations, run.network, run.clock, run.settings.wake_delay_s, self._stepped)
        self._audited_at = self._replanned_at = run.clock.monotonic_s()

    async def work_forever(self) -> None:
        """One thing at a time."""
        state = self._state
        while True:
            await state.work_to_do.wait()
            state.work_to_do.clear()
            now = self._clock.monotonic_s()
            if not self._network.health().obstacle and now > state.retry_at:
                await self._repair_if_due(now)
                if not state.queue and (routine := self._routine_replan(now)):
                    state.queue.add(routine)
            if state.queue:
                await self._replan(state.queue.pop())
                state.work_to_do.set()

    async def _repair_if_due(self, now: float) -> None:
        state = self._state
        audit = not state.queue and now - self._audited_at > self._period_s
        if audit:
            self._audited_at = now
        elif self._network.health().in_step:
            return
        await state.publish()
        try:
            await self._network.repair(self._stations.position, self._stations.assignment, audit)
            await state.offer()
        except NetworkError as error:
            state.note_failure(f"repairing the rules failed: {error}")
        await state.publish()

    def _routine_replan(self, now: float) -> Replan | None:
        position = self._stations.position
        outdated = self._state.wanted != position.constraints
        if position.plan_id is None or (outdated and self._state.last_error):
            return Replan({"recovery": "the last change of plan was cut short"})
        if outdated:
            news = self._network.health().news
            return Replan({"network": news} if news else {"policy": "the rules in force have changed"})
        if now - self._replanned_at > self._period_s:
            return Replan({"period": "the periodic check found a better plan"})
        return None

    async def _replan(self, replan: Replan) -> None:
        state = self._state
        state.in_hand = replan
        state.interrupt.clear()
        await state.publish()
        outcome = await self._attempt(replan, state.wanted)
        state.in_hand = None
        self._replanned_at = self._clock.monotonic_s()
        await state.publish()
        if replan.choice and isinstance(outcome, Exception) and not replan.callers:
            state.send(EventAwakeRefused(replan.choice.by, replan.choice.stations, str(outcome)))
        if outcome:
            replan.answer(outcome)

    async def _attempt(self, replan: Replan, constraints: Constraints) -> Plan | Exception | None:
        """What its callers are to be told; None if the replan has gone back into the queue."""
        state = self._state
        try:
            if obstacle := self._network.health().obstacle:
                raise UnavailableError(obstacle)
            plan = await self._decide_and_install(replan, constraints)
        except _Interrupted:
            replan.interrupted = True
            state.queue.add(replan)
            return None
        except RefusedError as error:
            return error
        except InputError as error:
            if not replan.algorithm:
                state.note_failure(f"replanning failed: {error}")
            return error
        except Exception as error:
            if not isinstance(error, NetworkError | RequestError | VerificationError):
                _log.exception("replanning failed")
            state.note_failure(f"replanning failed, and the last good plan stays: {error}")
            state.update_wanted()
            if isinstance(error, NetworkError) and self._stations.failed - constraints.failed:
                state.queue.add(replan)  # around the station that failed
                return None
            return UnavailableError(state.last_error)
        state.last_error = None
        return plan

    async def _decide_and_install(self, replan: Replan, constraints: Constraints) -> Plan:
        state = self._state
        monitor = self._monitor
        stations = self._stations
        if replan.choice and self._holds(replan.choice, constraints):
            state.replanner.planner_on = False
            return state.plan
        job = await state.job(replan, constraints)
        await self._pause(0)  # a solve that is interrupted costs its process
        decision = await self._unless_interrupted(state.replanner.decide(job))
        if decision is None:
            return state.plan
        if replan.choice:
            state.replanner.planner_on = False  # or it would soon undo the choice
        plan = labelled(decision, replan, monitor.ledger.next_plan_id())
        install_s = await self._installer.follow(decision.steps, plan, constraints, self._pause)
        await monitor.ledger.add_plan(plan, state.plan.awake(), install_s)
        await stations.move_to(stations.position.model_copy(update={"plan_id": plan.plan_id}), stations.assignment)
        await monitor.adopt(decision.scenario)
        state.plan = plan
        state.planned_under = constraints
        monitor.demand.forget_slices_but({*constraints.slices, *state.wanted.slices})
        await state.offer()
        return plan

    def _holds(self, choice: AwakeChoice, constraints: Constraints) -> bool:
        """Whether the running plan is that choice already."""
        position = self._stations.position
        return position.plan_id is not None and (position.serving, position.constraints) == (
            choice.stations,
            constraints,
        )

    async def _stepped(self, change: Change) -> None:
        await self._stations.move_to(change.after, change.assignment)
        await self._monitor.note_step(change)
        await self._state.publish()

    async def _pause(self, seconds: float) -> None:
        if seconds > 0:
            await self._unless_interrupted(self._clock.sleep(seconds))
        self._state.update_wanted()
        if self._state.interrupt.is_set():
            raise _Interrupted

    async def _unless_interrupted(self, work: Awaitable[T]) -> T:
        task = asyncio.ensure_future(work)
        interrupt = asyncio.ensure_future(self._state.interrupt.wait())
        try:
            await asyncio.wait([task, interrupt], return_when=asyncio.FIRST_COMPLETED)
            if not task.done():
                raise _Interrupted
            return task.result()
        finally:
            task.cancel()
            interrupt.cancel()
