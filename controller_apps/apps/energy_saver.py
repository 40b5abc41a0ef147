"""The app that runs the control loop, and takes the requests of HTTP handlers and of other apps."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar, get_type_hints

from os_ken.base.app_manager import OSKenApp
from os_ken.controller.event import EventReplyBase
from os_ken.controller.handler import set_ev_cls

from controller_apps.apps.changing import NetworkChanger
from controller_apps.apps.loop_state import Apps, LoopState
from controller_apps.apps.watching import NetworkWatcher
from controller_apps.control.deployment import Deployment
from controller_apps.control.replan_queue import Replan
from controller_apps.control.replanner import Replanner, labelled
from controller_apps.errors import RequestError
from controller_apps.events import ENERGY_SAVER, EventPlanInstalled, EventReplanRequest
from controller_apps.intent.overrides import Intent
from controller_apps.network.assignment import Assignment
from controller_apps.state.snapshot import Reason, Snapshot
from planner.errors import InputError, VerificationError
from planner.formats.plan import Plan


class EnergySaverApp(OSKenApp):  # type: ignore[misc]
    """All coroutines run on one event loop, which alone changes the apps' state. Other threads read `snapshot`."""

    _CONTEXTS: ClassVar[dict[str, type]] = get_type_hints(Apps)
    _EVENTS = (EventPlanInstalled,)
    _state: LoopState

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.name = ENERGY_SAVER
        self._apps = Apps(**{name: kwargs[name] for name in self._CONTEXTS})
        self.app_faults = self._apps.app_faults
        self._changing = asyncio.Lock()

    async def run(self, run: Deployment) -> None:
        """Make or resume the first plan, and then follow the network until cancelled."""
        self._loop = asyncio.get_running_loop()
        self._state = LoopState(run, self._apps, self.send_event_to_observers)
        tasks: list[asyncio.Task[None]] = []
        try:
            await self._state.start()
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
        self._state.queue.check_room(algorithm, time_limit_s)
        return await self._state.request_and_watch(Replan({"request": "asked for over REST"}, algorithm, time_limit_s))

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
            detail = ": ".join(filter(None, (f"asked for by the app {event.src}", event.why)))
            self._loop.call_soon_threadsafe(self._state.request, Replan({"request": detail}))
        if event.sync:
            self.reply_to_request(event, EventReplyBase(event.src))

    async def _advise(self, wanted: asyncio.Event) -> None:
        """Tell a network whose sleeps need consent what they would be."""
        while True:
            await wanted.wait()
            wanted.clear()
            try:
                await self._state.run.network.propose(await self.preview(None, None))
            except (RequestError, InputError, VerificationError) as error:
                self._state.note_failure(f"making a proposal failed: {error}")
