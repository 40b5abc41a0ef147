"""The control loop's only source of time, so that a test or a simulation can bring its own."""

import asyncio
import time
from datetime import UTC, datetime


class Clock:
    """The machine's time."""

    def monotonic_s(self) -> float:
        """Seconds that never run backwards, for measuring how long something took."""
        return time.monotonic()

    def unix_s(self) -> float:
        """Seconds since 1970, for times that are stored."""
        return time.time()

    def local_s(self) -> float:
        """The same in the local time zone, for the hours of policies and forecasts."""
        now = self.unix_s()
        return now + time.localtime(now).tm_gmtoff

    async def sleep(self, seconds: float) -> None:
        """Wait for this long."""
        await asyncio.sleep(seconds)


def stamp(unix_s: float) -> str:
    """A time as the audit trail and the routes show it."""
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="seconds")
