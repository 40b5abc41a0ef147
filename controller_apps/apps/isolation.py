"""Keeps a user's app from holding up ours.

os-ken makes a sender wait once 128 events are queued for an app, so one blocked handler would in the end stop the
control loop and the switches' connections. A user's app therefore gets a queue that never makes a sender wait.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from planner.plugins import describe_failure

BLOCKED_AFTER_S = 5.0
STOPPED_WITHIN_S = 2.0
MAX_WAITING_EVENTS = 50_000
MAX_EVENT_AGE_S = 60.0
_log = logging.getLogger(__name__)


class AppFaults:
    """The last fault of each user's app. Any thread may use it."""

    def __init__(self) -> None:
        self._faults: dict[str, str] = {}
        self._logged: set[tuple[str, str]] = set()
        self._inboxes: list[_Inbox] = []

    def isolate(self, app: Any) -> None:
        """From now on, this app's faults are its own. Call it before the app starts."""
        self._inboxes.append(_Inbox(app, self))

    def report(self, app: str, kind: str, fault: str, error: BaseException | None = None) -> None:
        """Note a fault. Only the first of each kind is logged, since a handler may fail at every poll."""
        self._faults[app] = fault
        if (app, kind) not in self._logged:
            self._logged.add((app, kind))
            _log.warning("app %s: %s", app, fault, exc_info=error)

    def latest(self) -> dict[str, str]:
        """The faults by app, after a look for handlers that block."""
        for inbox in self._inboxes:
            inbox.check()
        return dict(self._faults)

    def stop_apps(self) -> None:
        """Call each app's `stop()` and `close()`, as ryu-manager does, and wait a while for them."""
        stopping = {inbox.app.name: inbox.stop() for inbox in self._inboxes}
        deadline = time.monotonic() + STOPPED_WITHIN_S
        for name, thread in stopping.items():
            thread.join(max(deadline - time.monotonic(), 0))
            if thread.is_alive():
                self.report(name, "stop", f"it did not stop within {STOPPED_WITHIN_S:g} s")


class _Inbox:
    """Takes the place of an app's own event queue, and of the call that starts it."""

    def __init__(self, app: Any, faults: AppFaults) -> None:
        self.app = app
        self._faults = faults
        self._waiting: deque[tuple[float, Any, Any]] = deque()
        self._arrived = threading.Condition()
        self._running: dict[threading.Thread, tuple[str, float]] = {}
        self._delivering = threading.Lock()
        app._send_event = self._put
        app._event_loop = self._deliver
        app.start = threading.Thread(target=self._start, args=(app.start,), daemon=True).start

    def stop(self) -> threading.Thread:
        thread = threading.Thread(target=self._stop, daemon=True)
        thread.start()
        return thread

    def check(self) -> None:
        for name, since in list(self._running.values()):
            if time.monotonic() - since > BLOCKED_AFTER_S:
                self._report(f"{name} blocks", f"{name}() has blocked for over {BLOCKED_AFTER_S:g} s")

    def _start(self, start: Callable[[], object]) -> None:
        self._call("start", start)
        self._deliver()  # in case `start` raised, or never called the base class's

    def _stop(self) -> None:
        self.app.threads.clear()  # os-ken would wait for them, and its native threads cannot be killed
        self._call("stop", self.app.stop)
        self.app.is_active = False
        with self._arrived:
            self._arrived.notify()
        with self._delivering:
            self._call("close", self.app.close)

    def _put(self, event: Any, state: Any) -> None:
        now = time.monotonic()
        with self._arrived:
            waiting = self._waiting
            if waiting and (len(waiting) >= MAX_WAITING_EVENTS or now - waiting[0][0] > MAX_EVENT_AGE_S):
                self._report("behind", "it has fallen too far behind, and misses events")
            else:
                waiting.append((now, event, state))
                self._arrived.notify()

    def _deliver(self) -> None:
        """Hand out the events until the app has stopped and none waits. Only one thread at a time does."""
        if not self._delivering.acquire(blocking=False):
            return
        while waiting := self._next():
            _, event, state = waiting
            for handler in self.app.get_handlers(event, state):
                self._call(getattr(handler, "__name__", "a handler"), handler, event)
        self._delivering.release()

    def _next(self) -> tuple[float, Any, Any] | None:
        with self._arrived:
            self._arrived.wait_for(lambda: self._waiting or not self.app.is_active)
            return self._waiting.popleft() if self._waiting else None

    def _call(self, name: str, function: Callable[..., object], *arguments: object) -> None:
        self._running[threading.current_thread()] = name, time.monotonic()
        try:
            function(*arguments)
        except BaseException as error:  # sys.exit() too
            self._report(f"{name} raises", f"{name}() raised {describe_failure(error)}", error)
        finally:
            del self._running[threading.current_thread()]

    def _report(self, kind: str, fault: str, error: BaseException | None = None) -> None:
        self._faults.report(self.app.name, kind, fault, error)
