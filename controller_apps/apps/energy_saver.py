"""The app that runs the control loop: it watches the network, decides when to replan, and installs the plans."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

from os_ken.base.app_manager import OSKenApp
from os_ken.controller.event import EventReplyBase
from os_ken.controller.handler import set_ev_cls

from controller_apps.apps.isolation import AppFaults
from controller_apps.apps.monitor import Moment, MonitorApp
from controller_apps.apps.rules import RulesApp
from controller_apps.apps.slices import SlicesApp
from controller_apps.apps.stations import StationsApp
from controller_apps.control.deployment import Deployment
from controller_apps.control.installer import Installer
from controller_apps.control.job import Job
from controller_apps.control.operator_pins import OperatorPins
from controller_apps.control.replan_queue import Replan, ReplanQueue
from controller_apps.control.replanner import Replanner, labelled
from controller_apps.control.start import starting_point
from controller_apps.control.triggers import load_alarm, loss_alarm
from controller_apps.errors import NetworkError, RequestError, UnavailableError
from controller_apps.events import ENERGY_SAVER, EventPlanInstalled, EventReplanRequest
from controller_apps.intent.constraints import Constraints
from controller_apps.intent.overrides import Intent
from controller_apps.intent.translation import Translator
from controller_apps.network.assignment import Assignment
from controller_apps.network.interface import Change
from controller_apps.network.position import Position
from controller_apps.state.snapshot import Reason, Snapshot
from planner.errors import InputError, VerificationError, quoted
from planner.formats.plan import Plan

T = TypeVar("T")
_POLLS_BETWEEN_LOSS_ALARMS = 5  # a loss that no plan mends must not keep the solver busy
_log = logging.getLogger(__name__)


class _Interrupted(Exception):
    """Something more urgent came up."""


class EnergySaverApp(OSKenApp):  # type: ignore[misc]
    """All coroutines run on one event loop, which alone changes the apps' state. Other threads read `snapshot`."""

    _CONTEXTS: ClassVar[dict[str, type]] = {
        "stations": StationsApp,
        "slices": SlicesApp,
        "monitor": MonitorApp,
        "rules": RulesApp,
        "app_faults": AppFaults,
    }
    _EVENTS = (EventPlanInstalled,)
    _intent: Intent
    _wanted: Constraints  # what the intent, the time and the faults ask for at present

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.name = ENERGY_SAVER
        self.snapshot: Snapshot | None = None
        self._stations: StationsApp = kwargs["stations"]
        self._slices: SlicesApp = kwargs["slices"]
        self._monitor: MonitorApp = kwargs["monitor"]
        self._rules: RulesApp = kwargs["rules"]
        self.app_faults: AppFaults = kwargs["app_faults"]
        self._queue = ReplanQueue()
        self._work_to_do, self._interrupt, self._network_changed = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._changing, self._publishing = asyncio.Lock(), asyncio.Lock()
        self._in_hand: Replan | None = None
        self._proposal_wanted = asyncio.Event()
        self._last_error: str | None = None
        self._announced_plan: Plan | None = None
        self._retry_at = self._next_loss_alarm_at = float("-inf")

    async def run(self, run: Deployment) -> None:
        """Make or resume the first plan, and then follow the network until cancelled."""
        self._run, self._network, self._clock, self._settings = run, run.network, run.clock, run.settings
        self._loop = asyncio.get_running_loop()
        self.replanner = Replanner(run)
        self._operator = OperatorPins(run)
        self._installer = Installer(self._stations, run.network, run.clock, run.settings.wake_delay_s, self._stepped)
        tasks: list[asyncio.Task[None]] = []
        try:
            await self._start()
            jobs = self._watch(), self._heed(), self._work(), self._advise(), run.solvers.keep_warm()
            tasks += map(asyncio.create_task, jobs)
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await run.solvers.close()
            await run.network.close()

    @property
    def intent(self) -> Intent:
        """What operators have asked for."""
        return self._intent

    @property
    def assignment(self) -> Assignment:
        """Where every UE is."""
        return self._stations.assignment

    async def replan(self, algorithm: str | None, time_limit_s: float | None) -> Plan:
        """Replan now, and return the plan once it is installed."""
        self._queue.check_room(algorithm, time_limit_s)
        return await self._awaited(Replan({"request": "asked for over REST"}, algorithm, time_limit_s))

    async def preview(self, algorithm: str | None, time_limit_s: float | None) -> Plan:
        """What `replan` would do, with its steps, if no sleep needed consent. Nothing changes."""
        replan = Replan({"request": "a dry run"}, algorithm, time_limit_s)
        job = await self._job(replan, self._constraints(self._network.health().pinned))
        return labelled(await self.replanner.preview(job), replan, None)

    async def change(
        self, edit: Callable[[Intent], Intent], reason: Reason | None, detail: str = "", wait_s: float | None = None
    ) -> Intent:
        """Store a change of intent. With a reason, wait up to `wait_s` for the replan. Returns the earlier one."""
        async with self._changing:
            self._queue.check_room()
            before, intent = self._intent, await asyncio.to_thread(edit, self._intent)
            await asyncio.to_thread(self._run.store.save, "intent", intent)
            self._intent = intent
            self._update_wanted()
            changed = self._in_hand or self._wanted != self._stations.position.constraints
            installed = self._awaited(Replan({reason: detail})) if reason and changed else None
            await self._monitor.note_push(before, intent, self._wanted)
        await self._offer()
        await self._publish()
        # The change is stored, and holds even if this replan fails: that shows in the status.
        with suppress(RequestError, InputError, TimeoutError):
            if installed:
                await asyncio.wait_for(installed, wait_s)
        return before

    @set_ev_cls(EventReplanRequest)
    def _replan_requested(self, event: EventReplanRequest) -> None:
        if self.snapshot:  # until then, the first plan is being made
            detail = ": ".join(filter(None, (f"asked for by the app {event.src}", event.why)))
            self._loop.call_soon_threadsafe(self._request, Replan({"request": detail}))
        if event.sync:
            self.reply_to_request(event, EventReplyBase(event.src))

    async def _start(self) -> None:
        run, monitor = self._run, self._monitor
        self._intent = (run.store.load("intent", Intent) or Intent()).translated(
            Translator(run.base, run.settings.s_nssai)
        )
        stored = run.store.load("position", Position)
        self._rules.open(run)
        monitor.open(run, self._intent)
        found_awake = await run.network.open(run.store, self._network_changed.set)
        self._slices.update(run.base, self._intent, stored.constraints.slice_numbers() if stored else {})
        clock_s = monitor.demand.clock_s()
        pinned = frozenset(self._operator.holds(stored, clock_s))
        wanted = self._intent.constraints(run.base, self._slices.terms, clock_s, frozenset(), pinned)
        position, self._plan, scenario = await starting_point(
            run, stored, found_awake, wanted, monitor.ledger, monitor.demand, self.replanner
        )
        self._planned_under = position.constraints if position.plan_id else None
        await asyncio.to_thread(self._stations.open, run, position)
        await monitor.adopt(scenario)
        self._last_replan_at = self._clock.monotonic_s()
        await self._publish()
        await self._offer()
        self._work_to_do.set()

    def _awaited(self, replan: Replan) -> asyncio.Future[Plan]:
        replan.callers.append(self._loop.create_future())
        self._request(replan)
        return replan.callers[-1]

    def _request(self, replan: Replan) -> None:
        self._queue.add(replan)
        self._work_to_do.set()

    async def _watch(self) -> None:
        """Poll the network, and look for a reason to replan."""
        monitor, wary = self._monitor, False
        while True:
            await self._clock.sleep(self._settings.poll_s * (0.5 if wary else 1))
            await monitor.poll(self._stations.position)
            await monitor.demand.observe(self._intent, monitor.readings)
            await self._operator.count(self._stations.position, monitor.demand.clock_s())
            await self._offer()
            await self._publish()
            monitor.learn_margin()
            monitor.announce()
            if monitor.readings.wants_proposal:
                self._proposal_wanted.set()
            self._work_to_do.set()
            # The poll that first shows a rise has seen only a part of it. One more, sooner, gives its true size.
            alarm = self._alarm()
            if alarm and (wary or monitor.readings.demand is None):
                self._request(Replan({"load": alarm}))
                self._next_loss_alarm_at = (
                    self._clock.monotonic_s() + _POLLS_BETWEEN_LOSS_ALARMS * self._settings.poll_s
                )
                if self._in_hand and not self._in_hand.interrupted:
                    self._interrupt.set()
            wary = (bool(alarm) or monitor.readings.rising) and not wary

    def _alarm(self) -> str | None:
        assert self.snapshot
        in_hand = self._in_hand
        slow_solve = in_hand and self.replanner.solving and (in_hand.time_limit_s or 0) > self._settings.poll_s
        if (in_hand and not slow_solve) or self._network.health().obstacle:
            return None
        outlook = self._wanted.admitted(self._monitor.demand.outlook(self._wanted.slices))
        alarm = load_alarm(self._stations.assignment, self._monitor.planned_demand, outlook)
        alarm = self._monitor.radio_alarm or alarm
        if alarm or self._clock.monotonic_s() < self._next_loss_alarm_at or self.snapshot.plan is not self._plan:
            return alarm
        return loss_alarm(self.snapshot.slices, self._plan, self._monitor.planned_demand, outlook)

    async def _heed(self) -> None:
        """Act at once on what the network reports. A burst of reports is taken as one."""
        while True:
            await self._network_changed.wait()
            self._network_changed.clear()
            before = self._wanted
            self._update_wanted()
            self._work_to_do.set()
            if self._wanted != before:
                await self._publish()

    async def _advise(self) -> None:
        """Tell a network whose sleeps need consent what they would be."""
        while True:
            await self._proposal_wanted.wait()
            self._proposal_wanted.clear()
            try:
                await self._network.propose(await self.preview(None, None))
            except (RequestError, InputError, VerificationError) as error:
                self._failed(f"making a proposal failed: {error}")

    async def _work(self) -> None:
        """One thing at a time changes the network."""
        audited_at = self._clock.monotonic_s()
        while True:
            await self._work_to_do.wait()
            self._work_to_do.clear()
            now, health = self._clock.monotonic_s(), self._network.health()
            if not health.obstacle and now > self._retry_at:
                audit = not self._queue and now - audited_at > self._settings.period_s
                if audit or not health.in_step:
                    audited_at = now if audit else audited_at
                    await self._repair(audit)
                if not self._queue:
                    self._queue_routine_replan(now)
            if self._queue:
                await self._replan(self._queue.pop())
                self._work_to_do.set()

    def _queue_routine_replan(self, now: float) -> None:
        position = self._stations.position
        if position.plan_id is None or (self._wanted != position.constraints and self._last_error):
            self._queue.add(Replan({"recovery": "the last change of plan was cut short"}))
        elif self._wanted != position.constraints:
            news = self._network.health().news
            self._queue.add(Replan({"network": news} if news else {"policy": "the rules in force have changed"}))
        elif now - self._last_replan_at > self._settings.period_s:
            self._queue.add(Replan({"period": "the periodic check found a better plan"}))

    async def _repair(self, audit: bool) -> None:
        await self._publish()
        try:
            await self._network.repair(self._stations.position, self._stations.assignment, audit)
            await self._offer()
        except NetworkError as error:
            self._failed(f"repairing the rules failed: {error}")
        await self._publish()

    async def _replan(self, replan: Replan) -> None:
        self._in_hand = replan
        self._interrupt.clear()
        await self._publish()
        constraints = self._wanted
        outcome: Plan | Exception | None = None
        try:
            if obstacle := self._network.health().obstacle:
                raise UnavailableError(obstacle)
            outcome, self._last_error = await self._decide_and_install(replan, constraints), None
        except _Interrupted:
            replan.interrupted = True
            self._queue.add(replan)
        except InputError as error:
            outcome = error
            if not replan.algorithm:
                self._failed(f"replanning failed: {error}")
        except Exception as error:
            if not isinstance(error, NetworkError | RequestError | VerificationError):
                _log.exception("replanning failed")
            self._failed(f"replanning failed, and the last good plan stays: {error}")
            self._update_wanted()
            if isinstance(error, NetworkError) and self._stations.failed - constraints.failed:
                self._queue.add(replan)  # around the station that failed
            else:
                outcome = UnavailableError(self._last_error)
        self._in_hand, self._last_replan_at = None, self._clock.monotonic_s()
        await self._publish()
        if outcome:
            replan.answer(outcome)

    async def _job(self, replan: Replan, constraints: Constraints) -> Job:
        assert self.snapshot
        prospect, stations = self._monitor.demand.prospect(constraints.slices), self._stations
        state = stations.position, stations.assignment, self._plan, self.snapshot.status.power_w
        return await asyncio.to_thread(self.replanner.job, replan, constraints, prospect, *state)

    async def _decide_and_install(self, replan: Replan, constraints: Constraints) -> Plan:
        monitor, stations = self._monitor, self._stations
        job = await self._job(replan, constraints)
        await self._pause(0)  # a solve that is interrupted costs its process
        decision = await self._unless_interrupted(self.replanner.decide(job))
        if decision is None:
            return self._plan
        plan = labelled(decision, replan, monitor.ledger.next_plan_id())
        install_s = await self._installer.follow(decision.steps, plan, constraints, self._pause)
        await monitor.ledger.add_plan(plan, self._plan.awake(), install_s)
        await stations.move_to(stations.position.model_copy(update={"plan_id": plan.plan_id}), stations.assignment)
        await monitor.adopt(decision.scenario)
        self._plan, self._planned_under = plan, constraints
        monitor.demand.forget_slices_but({*constraints.slices, *self._wanted.slices})
        await self._offer()
        return plan

    async def _stepped(self, change: Change) -> None:
        await self._stations.move_to(change.after, change.assignment)
        await self._monitor.note_step(change)
        await self._publish()

    async def _offer(self) -> None:
        """Traffic flows for the slices that have rules, and that are not on their way out."""
        if self._network.health().in_step:
            installed = self._stations.position.constraints.slice_numbers()
            staying = {name: number for name, number in installed.items() if name in self._wanted.slices}
            await self._monitor.demand.offer(self._intent, staying)

    async def _pause(self, seconds: float) -> None:
        if seconds > 0:
            await self._unless_interrupted(self._clock.sleep(seconds))
        self._update_wanted()
        if self._interrupt.is_set():
            raise _Interrupted

    async def _unless_interrupted(self, work: Awaitable[T]) -> T:
        task, interrupt = asyncio.ensure_future(work), asyncio.ensure_future(self._interrupt.wait())
        try:
            await asyncio.wait([task, interrupt], return_when=asyncio.FIRST_COMPLETED)
            if not task.done():
                raise _Interrupted
            return task.result()
        finally:
            task.cancel()
            interrupt.cancel()

    def _failed(self, message: str) -> None:
        if message != self._last_error:
            _log.warning("%s", message)
        self._last_error, self._retry_at = message, self._clock.monotonic_s() + self._settings.poll_s
        self._monitor.ledger.count("replan_failures")

    def _update_wanted(self) -> None:
        """Work out the constraints in force, and queue a replan if stations have failed or come back."""
        base, stations, health = self._run.base, self._stations, self._network.health()
        lost, back = ([], []) if health.obstacle else stations.note_failed(health.failed)
        self._slices.update(base, self._intent, stations.position.constraints.slice_numbers())
        self._wanted = self._constraints(health.pinned | health.needs_consent)
        if lost:
            self._request(Replan({"station_failed": f"cannot use {_some(lost)}"}))
            self._interrupt.set()
        elif back:
            self._request(Replan({"station_returned": f"back in contact with {_some(back)}"}))

    def _constraints(self, also_pinned: frozenset[str]) -> Constraints:
        clock_s, efficiency = self._monitor.demand.clock_s(), self._network.health().efficiency
        also_pinned = also_pinned.union(self._operator.holds(self._stations.position, clock_s))
        slices = self._slices.terms
        if not self._network.polices_slices:
            slices = {name: terms.model_copy(update={"max_mbps": None}) for name, terms in slices.items()}
        wanted = self._intent.constraints(self._run.base, slices, clock_s, self._stations.failed, also_pinned)
        return wanted.model_copy(update={"efficiency": dict(efficiency)}) if efficiency else wanted

    async def _publish(self) -> None:
        """Renew the snapshot, and then send the events, so that their handlers read the state that they tell of."""
        async with self._publishing:
            self._update_wanted()
            health = self._network.health()
            if held := self._operator.holds(self._stations.position, self._monitor.demand.clock_s()):
                health = replace(health, holds=held | dict(health.holds))
            now = Moment(
                position=self._stations.position,
                assignment=self._stations.assignment,
                intent=self._intent,
                wanted=self._wanted,
                health=health,
                plan=self._plan,
                plan_in_force=health.in_step and self._planned_under == self._wanted,
                replanning=bool(self._in_hand),
                last_error=self._last_error,
                app_faults=self.app_faults.latest(),
            )
            self.snapshot = await self._monitor.take_snapshot(now)
            self._stations.show(self.snapshot.stations)
            self._slices.show(self.snapshot.slices)
            if self._announced_plan or health.in_step:  # the first events wait until the network holds the plan
                self._slices.announce()
                self._stations.announce()
                if now.plan is not self._announced_plan:
                    self._announced_plan = now.plan
                    self.send_event_to_observers(EventPlanInstalled(now.plan))


def _some(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:3])) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
