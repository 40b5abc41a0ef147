"""The time that the nodes live in: the wall clock's, or the simulator's faster one."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime

from controller_apps.o1.nodes import SimulatedTime


@dataclass
class NetworkClock:
    """Performance files, calendars and the limits' durations all use this time."""

    simulated: SimulatedTime | None = None

    @property
    def speed(self) -> float:
        """Seconds of it in one real second."""
        return self.simulated.speed if self.simulated else 1.0

    def now_s(self) -> float:
        """Unix time."""
        if not self.simulated:
            return time.time()
        return self.simulated.start_s + (time.time() - self.simulated.started_at_s) * self.speed

    def sleep(self, seconds: float) -> None:
        """Block for that much of the network's time."""
        time.sleep(seconds / self.speed)


def stamp(unix_s: float) -> str:
    """A time as the audit trail and the routes show it."""
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="seconds")
