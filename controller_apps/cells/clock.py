"""The time that the nodes live in: the wall clock's, or the simulator's faster one."""

import time
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from planner.formats.documents import Positive, Record


class SimulatedTime(Record):
    """The simulator's clock: it read `start_s` at the Unix time `started_at_s`, and runs `speed` times as fast."""

    speed: Positive
    start_s: Annotated[float, Field(strict=True, ge=0, le=1e11)]
    started_at_s: Annotated[float, Field(strict=True, ge=0, le=1e11)]


@dataclass
class NetworkClock:
    """Performance files and calendars use `now_s`. Ages and waits use `monotonic_s`, which nobody can set."""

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

    def monotonic_s(self) -> float:
        """Seconds that pass as fast as `now_s`, but never jump."""
        return time.monotonic() * self.speed

    def sleep(self, seconds: float) -> None:
        """Block for that much of the network's time."""
        time.sleep(seconds / self.speed)
