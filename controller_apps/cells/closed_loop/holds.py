"""The cells that the guard keeps awake for a while after their sleep went wrong."""

from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.closed_loop.assessor import Harm
from controller_apps.cells.closed_loop.memory import Memory
from controller_apps.clock import stamp
from controller_apps.state.snapshot import Hold

_GROWTH = 4  # with each coverage hole in a row, until the cell is all but part of the coverage layer
_LONGEST_S = 30 * 86_400.0
_MOST_GROWTHS = 20


class TimedHolds:
    """They are kept in the memory, by the wall clock, so that they outlast a restart."""

    def __init__(self, memory: Memory, hold_s: float, clock: NetworkClock) -> None:
        self._memory = memory
        self._hold_s = hold_s
        self._clock = clock

    def add(self, name: str, harm: Harm) -> None:
        """A hold that ends later stays as it is."""
        hold_s = self._hold_s
        if harm.trouble == "hole":
            earlier = self._memory.hole_counts.get(name, 0)
            self._memory.hole_counts[name] = earlier + 1
            hold_s = min(hold_s * _GROWTH ** min(earlier, _MOST_GROWTHS), _LONGEST_S)
        new = self._clock.now_s() + hold_s, harm.why
        self._memory.holds[name] = max(self._memory.holds.get(name, new), new)

    def add_refused(self, name: str, why: str) -> None:
        """For a cell whose sleep failed."""
        self._memory.failed_writes += 1
        self._memory.refused[name] = why
        self.add(name, Harm("failure", f"its sleep failed: {why}"))

    def in_force(self) -> dict[str, Hold]:
        """Those that have run out are dropped."""
        memory = self._memory
        now_s = self._clock.now_s()
        memory.holds = {name: hold for name, hold in memory.holds.items() if hold[0] > now_s}
        memory.refused = {name: why for name, why in memory.refused.items() if name in memory.holds}
        return {
            name: Hold(by="guard", reason=why, until=stamp(until_s)) for name, (until_s, why) in memory.holds.items()
        }

    def follow_clock(self, step_s: float) -> None:
        """The clock has been set, and each hold keeps its length."""
        self._memory.holds = {name: (until_s + step_s, why) for name, (until_s, why) in self._memory.holds.items()}
