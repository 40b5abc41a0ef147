"""The controller as other threads see it: snapshots to read, and calls that run on the control loop."""

import asyncio
import threading
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from controller_apps.apps.energy_saver import EnergySaverApp
from controller_apps.apps.loading import start_apps
from controller_apps.clock import Clock
from controller_apps.control.decision import prepare_worker
from controller_apps.control.deployment import Deployment
from controller_apps.control.garbage import pace_collections
from controller_apps.control.solver_pool import SolverPool
from controller_apps.errors import UnavailableError
from controller_apps.network.interface import Network
from controller_apps.openflow.network import OpenFlowNetwork
from controller_apps.settings import Settings
from controller_apps.state.snapshot import Snapshot
from controller_apps.state.store import Store
from controller_apps.telemetry.replay import Replay
from planner.formats.scenario import Scenario
from planner.models import model_of

T = TypeVar("T")
_FIRST_PLAN_WAIT_S = 30.0


class Controller:
    """Starts the control loop on a thread of its own. `ended` holds the loop's error, if it ever stops by itself."""

    def __init__(
        self,
        base: Scenario,
        settings: Settings,
        state_dir: Path,
        network: Network,
        clock: Clock,
        replay: Replay | None = None,
        apps: Sequence[type] = (),
    ) -> None:
        self.base = base
        self.settings = settings
        self.network = network
        self.emulation = network.emulation if isinstance(network, OpenFlowNetwork) else None
        self.store = Store(state_dir / "state.db")
        self.ended: Future[None] = Future()
        self._saver: EnergySaverApp | None = None
        self._loop = asyncio.new_event_loop()
        solvers = SolverPool(partial(prepare_worker, type(model_of(base)), settings.algorithm))
        run = Deployment(base, settings, self.store, network, clock, solvers, replay)
        self._task = self._loop.create_task(self._run(run, apps))
        self._thread = threading.Thread(target=self._run_loop, name="energy-saver", daemon=True)
        self._thread.start()

    @property
    def latest(self) -> Snapshot | None:
        """The present state; None until there is a first plan."""
        return self._saver.snapshot if self._saver else None

    async def snapshot(self) -> Snapshot:
        """The present state. Just after the start, this waits a while for the first plan."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_FIRST_PLAN_WAIT_S):
                while not self.latest and not self.ended.done():
                    await asyncio.sleep(0.05)
        if not (snapshot := self.latest):
            raise UnavailableError("the first plan is not ready yet")
        return snapshot

    async def call(self, method: Callable[[EnergySaverApp], Coroutine[Any, Any, T]]) -> T:
        """Run one of the energy saver's methods on its loop."""
        await self.snapshot()
        if self.ended.done():
            raise UnavailableError("the controller is stopping")
        return await asyncio.wrap_future(self.submit(method))

    def submit(self, method: Callable[[EnergySaverApp], Coroutine[Any, Any, T]]) -> Future[T]:
        """As `call`, for a thread with no event loop. There must be a first plan."""
        assert self._saver
        return asyncio.run_coroutine_threadsafe(method(self._saver), self._loop)

    def stop(self) -> None:
        """End the loop, its solver processes and the user's apps. The switches keep their rules."""
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join(10)
        if self._saver:
            self._saver.app_faults.stop_apps()
        self.store.close()

    def _run_loop(self) -> None:
        try:
            with suppress(asyncio.CancelledError):
                self._loop.run_until_complete(self._task)
            self.ended.set_result(None)
        except Exception as error:
            self.ended.set_exception(error)

    async def _run(self, run: Deployment, apps: Sequence[type]) -> None:
        self._saver = start_apps(apps)
        collecting = asyncio.create_task(pace_collections())
        try:
            await self._saver.run(run)
        finally:
            collecting.cancel()
