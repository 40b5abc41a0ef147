"""The app that runs the control loop, and takes the requests of HTTP handlers and of other apps."""

import asyncio
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar, get_type_hints

from os_ken.base.app_manager import OSKenApp
from os_ken.controller.event import EventReplyBase, EventRequestBase
from os_ken.controller.handler import set_ev_cls

from controller_apps.apps.changing import NetworkChanger
from controller_apps.apps.loop_state import Apps, LoopState
from controller_apps.apps.watching import NetworkWatcher
from controller_apps.control.deployment import Deployment
from controller_apps.control.job import AwakeChoice
from controller_apps.control.replan_queue import Replan
from controller_apps.control.replanner import Replanner, labelled
from controller_apps.errors import RequestError
from controller_apps.events import (
    ENERGY_SAVER,
    EventAwakeRefused,
    EventAwakeRequest,
    EventPlanInstalled,
    EventPlannerRequest,
    EventReplanRequest,
)
from controller_apps.intent.overrides import Intent
from controller_apps.network.assignment import Assignment
from controller_apps.state.snapshot import Reason, Snapshot
from planner.errors import InputError, VerificationError, listed
from planner.formats.plan import Plan

_OVER_REST = "rest"  # the `algorithm` of a plan whose stations were chosen over REST


class EnergySaverApp(OSKenApp):  # type: ignore[misc]
    """All coroutines run on one event loop, which alone changes the apps' state. Other threads read `snapshot`."""

    _CONTEXTS: ClassVar[dict[str, type]] = get_type_hints(Apps)
    _EVENTS = (EventPlanInstalled, EventAwakeRefused)
    _state: LoopState

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.name = ENERGY_SAVER
        self._apps = Apps(**{name: kwargs[name] for name in self._CONTEXTS})
        self.app_faults = self._apps.app_faults
        self._changing = asyncio.Lock()
        self._early_requests: list[Callable[[], None]] | None = []  # None once there is a first plan
        self._early_lock = threading.Lock()

    async def run(self, run: Deployment) -> None:
        """Make or resume the first plan, and then follow the network until cancelled."""
        self._loop = asyncio.get_running_loop()
        self._state = LoopState(run, self._apps, self.send_event_to_observers)
        tasks: list[asyncio.Task[None]] = []
        try:
            await self._state.start()
            self._take_early_requests()
            watcher = NetworkWatcher(self._state)
            jobs = (
                watcher.poll_forever(),
                watcher.heed_reports(),
                NetworkChanger(self._state).work_forever(),
                self._advise(watcher.proposal_wanted),
                run.solvers.keep_warm(),
            )
            tasks += map(asyncio.create_task, jobs)
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await run.solvers.close()
            await run.network.close()

    @property
    def snapshot(self) -> Snapshot | None:
        """The present state; None until there is a first plan."""
        return self._state.snapshot if hasattr(self, "_state") else None

    @property
    def intent(self) -> Intent:
        """What operators have asked for."""
        return self._state.intent

    @property
    def assignment(self) -> Assignment:
        """Where every UE is."""
        return self._apps.stations.assignment

    @property
    def replanner(self) -> Replanner:
        """For solves on the side."""
        return self._state.replanner

    async def replan(self, algorithm: str | None, time_limit_s: float | None) -> Plan:
        """Replan now, and return the plan once it is installed."""
        replan = Replan({"request": "asked for over REST"}, algorithm, time_limit_s)
        self._state.queue.check_room(replan.key)
        return await self._state.request_and_watch(replan)

    async def set_awake(self, stations: Iterable[str], why: str = "", dry_run: bool = False) -> Plan:
        """Have exactly these stations awake, and return the plan once it is installed. Raises `RefusedError`."""
        state = self._state
        replan = Replan({"request": _detail("chosen over REST", why)}, choice=self._choice(stations, _OVER_REST))
        if dry_run:
            return labelled(await state.replanner.preview(await state.job(replan, state.wanted)), replan, None)
        state.queue.check_room(replan.key)
        return await state.request_and_watch(replan)

    async def set_planner(self, on: bool) -> None:
        """Turn the planner on, and wait for its plan; or turn it off."""
        self._state.queue.check_room()
        if replan := self._switch_planner(on):
            await self._state.request_and_watch(replan)
        await self._state.publish()

    async def preview(self, algorithm: str | None, time_limit_s: float | None) -> Plan:
        """What `replan` would do, with its steps, if no sleep needed consent. Nothing changes."""
        state = self._state
        replan = Replan({"request": "a dry run"}, algorithm, time_limit_s)
        job = await state.job(replan, state.constraints(state.run.network.health().pinned))
        return labelled(await state.replanner.preview(job), replan, None)

    async def change(
        self, edit: Callable[[Intent], Intent], reason: Reason | None, detail: str = "", wait_s: float | None = None
    ) -> Intent:
        """Store a change of intent. With a reason, wait up to `wait_s` for the replan. Returns the earlier one."""
        state = self._state
        async with self._changing:
            state.queue.check_room()
            before = state.intent
            intent = await asyncio.to_thread(edit, before)
            await asyncio.to_thread(state.run.store.save, "intent", intent)
            state.intent = intent
            state.update_wanted()
            needs_plan = state.in_hand or state.wanted != self._apps.stations.position.constraints
            installed = state.request_and_watch(Replan({reason: detail})) if reason and needs_plan else None
            await self._apps.monitor.note_push(before, intent, state.wanted)
        await state.offer()
        await state.publish()
        # The change is stored, and holds even if this replan fails: that shows in the status.
        with suppress(RequestError, InputError, TimeoutError):
            if installed:
                await asyncio.wait_for(installed, wait_s)
        return before

    @set_ev_cls(EventReplanRequest)
    def _replan_requested(self, event: EventReplanRequest) -> None:
        if self.snapshot:  # until then, the first plan is being made
            replan = Replan({"request": _detail(f"asked for by the app {event.src}", event.why)})
            self._loop.call_soon_threadsafe(self._state.request, replan)
        self._acknowledge(event)

    @set_ev_cls(EventAwakeRequest)
    def _awake_requested(self, event: EventAwakeRequest) -> None:
        self._on_the_loop(partial(self._queue_choice, event))
        self._acknowledge(event)

    @set_ev_cls(EventPlannerRequest)
    def _planner_requested(self, event: EventPlannerRequest) -> None:
        def switch() -> None:
            if replan := self._switch_planner(event.on):
                self._state.request(replan)

        self._on_the_loop(switch)
        self._acknowledge(event)

    def _acknowledge(self, request: EventRequestBase) -> None:
        if request.sync:
            self.reply_to_request(request, EventReplyBase(request.src))

    def _on_the_loop(self, work: Callable[[], None]) -> None:
        """From os-ken's thread. What an app asks for in its `start()` waits for the first plan."""
        with self._early_lock:
            if self._early_requests is None:
                self._loop.call_soon_threadsafe(work)
            else:
                self._early_requests.append(work)

    def _take_early_requests(self) -> None:
        with self._early_lock:
            for work in self._early_requests or ():
                self._loop.call_soon(work)
            self._early_requests = None

    def _queue_choice(self, event: EventAwakeRequest) -> None:
        app = str(event.src)
        try:
            choice = self._choice(event.stations, app)
        except InputError as error:
            self.send_event_to_observers(EventAwakeRefused(app, event.stations, error.cause))
            return
        self._state.queue.withdraw(app)
        self._state.request(Replan({"request": _detail(f"chosen by the app {app}", event.why)}, choice=choice))

    def _choice(self, stations: Iterable[str], by: str) -> AwakeChoice:
        choice = AwakeChoice(frozenset(stations), by)
        if unknown := choice.stations - {station.id for station in self._state.run.base.stations}:
            raise InputError(f"unknown station {listed(sorted(unknown))}", "stations")
        return choice

    def _switch_planner(self, on: bool) -> Replan | None:
        """Returns the replan that is due, if one is."""
        was_on = self.replanner.planner_on
        self.replanner.planner_on = on
        return Replan({"request": "the planner was turned on"}) if on and not was_on else None

    async def _advise(self, wanted: asyncio.Event) -> None:
        """Tell a network whose sleeps need consent what they would be."""
        while True:
            await wanted.wait()
            wanted.clear()
            try:
                await self._state.run.network.propose(await self.preview(None, None))
            except (RequestError, InputError, VerificationError) as error:
                self._state.note_failure(f"making a proposal failed: {error}")


def _detail(who: str, why: str) -> str:
    return f"{who}: {why}" if why else who
