"""The real control loop in this process, on virtual time: an hour passes in a moment, and in the same way each time."""

import asyncio
import selectors
from contextlib import suppress
from pathlib import Path

from controller_apps.apps.energy_saver import EnergySaverApp
from controller_apps.clock import Clock
from controller_apps.control.deployment import Deployment
from controller_apps.errors import NetworkError
from controller_apps.intent.constraints import demand_of
from controller_apps.network.declared import DeclaredNetwork
from controller_apps.network.interface import Health, Network, Readings
from controller_apps.settings import Settings
from controller_apps.state.store import Store

MONDAY = 1_772_409_600  # 2 March 2026, at midnight


class _JumpingSelector(selectors.SelectSelector):
    now = 0.0

    def select(self, timeout=None):
        assert timeout is not None, "every task waits for ever"
        self.now += timeout
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    """Jumps to the next timer instead of waiting for it, and runs threads' work at once."""

    def __init__(self):
        self._jumps = _JumpingSelector()
        super().__init__(self._jumps)

    def time(self):
        return self._jumps.now

    def run_in_executor(self, _, function, *arguments):
        async def call():
            return function(*arguments)

        return self.create_task(call())


class VirtualClock(Clock):
    def __init__(self, loop):
        self.monotonic_s = loop.time

    def unix_s(self):
        return MONDAY + self.monotonic_s()

    local_s = unix_s


class InlineSolvers:
    """Each solve takes `seconds` of virtual time."""

    def __init__(self):
        self.seconds, self.error = 0.1, None

    async def run(self, _deadline_s, function, *arguments):
        await asyncio.sleep(self.seconds)
        if self.error:
            raise self.error
        return function(*arguments)

    async def keep_warm(self):
        pass

    async def close(self):
        pass


class MeasuredNetwork(Network):
    """Equipment that reports `demand`, logs its steps, and fails when told to."""

    def __init__(self, scenario):
        self.demand = demand_of(scenario)
        self.traffic = {}  # further fields of the readings
        self.failed, self.refusing = frozenset(), set()
        self.steps, self.assignment = [], None

    async def open(self, store, on_change):
        self._on_change, self._in_step = on_change, False

    async def read(self, position):
        return Readings(dict(self.demand), **self.traffic)

    async def carry_out(self, change, pause):
        await asyncio.sleep(0.05)
        if refused := self.refusing & (change.waking | change.entering_service):
            self.fail(self.failed | refused)
            raise NetworkError(f"{sorted(refused)} will not wake")
        self.steps.append((asyncio.get_running_loop().time(), change))
        self.assignment = change.assignment
        return 0.05

    async def repair(self, position, assignment, audit):
        self.assignment, self._in_step = assignment, True

    def health(self):
        return Health(in_step=self._in_step, failed=self.failed)

    def fail(self, stations):
        self.failed = frozenset(stations)
        self._on_change()


class Virtual:
    """A running energy saver. `events` has all that the apps have sent, and time passes only in `wait` and `call`."""

    def __init__(self, scenario, network=None, replay=None, **settings):
        self.loop = VirtualLoop()
        self.base, self.network, self.solvers = scenario, network or DeclaredNetwork(), InlineSolvers()
        # A time limit would make the plans depend on how busy the machine is.
        self.settings, self.replay = Settings(**{"effort": 20} | settings), replay
        self.store = Store(Path(":memory:"))
        self.events = []
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        self.store.close()
        self.loop.close()

    def start(self):
        self.apps = {name: context() for name, context in EnergySaverApp._CONTEXTS.items()}
        self.saver = EnergySaverApp(**self.apps)
        for app in (self.saver, *self.apps.values()):
            app.send_event_to_observers = self.events.append
        clock = VirtualClock(self.loop)
        run = Deployment(self.base, self.settings, self.store, self.network, clock, self.solvers, self.replay)
        self._task = self.loop.create_task(self.saver.run(run))
        self.wait(0.5)

    def stop(self):
        """As abrupt as a kill: whatever was under way stays unfinished."""
        for task in asyncio.all_tasks(self.loop):
            task.cancel()
        with suppress(asyncio.CancelledError):
            self.loop.run_until_complete(self._task)

    def restart(self, scenario=None):
        self.stop()
        self.base = scenario or self.base
        self.start()

    def call(self, coroutine):
        result = self.loop.run_until_complete(asyncio.wait_for(coroutine, 100_000))
        if self._task.done():
            self._task.result()
        return result

    def wait(self, seconds):
        self.call(asyncio.sleep(seconds))

    def change(self, method, *arguments, reason="policy"):
        """Call a method of `Intent`, and wait for the replan as a REST handler does."""
        self.call(self.saver.change(lambda intent: getattr(intent, method)(*arguments), reason))

    def push(self, demand):
        self.change("with_demand", self.base, demand, reason=None)

    @property
    def now(self):
        return self.saver.snapshot

    def awake(self):
        return [view.id for view in self.now.stations if view.on]

    def reasons(self):
        """Why each plan was made, oldest first."""
        return [plan.reason for plan in reversed(self.now.plans)]
