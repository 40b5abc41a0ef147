"""All that the control loop asks of a network: read its demand, carry out a step, report its faults."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, field

from controller_apps.intent.constraints import Block, Demand
from controller_apps.network.assignment import Assignment, Share
from controller_apps.network.position import Position
from controller_apps.state.snapshot import Hold
from controller_apps.state.store import Store
from planner.formats.plan import Plan
from topologies.addressing import MAX_SLICES

# Waits for that many seconds, or raises if something more urgent has come up.
Pause = Callable[[float], Awaitable[None]]


@dataclass(frozen=True)
class Readings:
    """One poll, in Mbit/s. What is left out is unknown, never zero. The `_mbps` figures cover one span of time."""

    demand: Demand | None = None  # None if the network measures nothing, so that the declared demand counts
    rising: bool = False  # the poll may have seen only a part of a rise, so the next one should come sooner
    carried_mbps: Mapping[Share, float] = field(default_factory=dict)
    dropped_mbps: Mapping[Share, float] = field(default_factory=dict)
    missing_mbps: Mapping[str, float] = field(default_factory=dict)  # by slice: entered, but reached no station
    burst_share: float = 0.0  # by this share a load may exceed a meter's rate, and still pass until the meter is read
    wants_proposal: bool = False  # the loop should call `propose`, for this demand


@dataclass(frozen=True)
class Change:
    """One step, from a safe position to the next."""

    before: Position
    after: Position
    old_assignment: Assignment
    assignment: Assignment
    why: str = ""  # the plan that it belongs to, and the reason for that

    @property
    def waking(self) -> set[str]:
        """The stations to switch on."""
        return self.after.channels.keys() - self.before.channels.keys()

    @property
    def entering_service(self) -> frozenset[str]:
        """The stations that must be able to carry load once the step is over."""
        return self.after.serving - self.before.serving

    @property
    def sleeping(self) -> set[str]:
        """The stations to switch off, after any load has moved."""
        return self.before.channels.keys() - self.after.channels.keys()

    @property
    def moves_load(self) -> bool:
        """Whether any UE, any slice or any slice's share of a station differs."""
        return self.assignment != self.old_assignment or self.after.constraints.slices != self.before.constraints.slices


@dataclass(frozen=True)
class Health:
    """What a network knows of itself. The defaults say that all is well."""

    obstacle: str | None = None  # why no step can be carried out at present
    in_step: bool = True  # it holds the present position; if not, the loop calls `repair`
    complete: bool = True  # every part is connected, as /readyz asks
    failed: frozenset[str] = frozenset()  # stations that plans must do without
    pinned: frozenset[str] = frozenset()  # stations that plans must keep awake
    needs_consent: frozenset[str] = frozenset()  # likewise, but proposals and dry runs may put these to sleep
    holds: Mapping[str, Hold] = field(default_factory=dict)  # for people: why a station is failed or pinned
    on_air: frozenset[str] = frozenset()  # stations that save nothing, though the position or `failed` has them off
    efficiency: Mapping[str, float] = field(default_factory=dict)  # radio model: measured over modelled rate
    news: str = ""  # why these last changed; it becomes the detail of the replan that follows
    switches_connected: int = 0
    switches_total: int = 0
    rules: int = 0
    errors: int = 0  # OpenFlow error messages since the start
    switch_faults: tuple[str, ...] = ()  # for the user: a duplicate datapath id, too few meters


@dataclass(frozen=True)
class Disturbance:
    """What a script does to a network that is emulated or declared, behind the controller's back."""

    extra_mbps: Demand = field(default_factory=dict)
    times: Mapping[str, float] = field(default_factory=dict)  # by slice, a factor on its declared load
    crashed: frozenset[str] = frozenset()

    @property
    def changes_load(self) -> bool:
        """Whether the load may differ from what is declared."""
        return bool(self.extra_mbps or self.times)

    def applied_to(self, declared: Demand) -> Demand:
        """The load that users really send."""
        load = {block: mbps * self.times.get(block[1], 1.0) for block, mbps in declared.items()}
        for block, mbps in self.extra_mbps.items():
            load[block] = load.get(block, 0.0) + mbps
        return load


class Network(ABC):
    """Every method is called on the control loop's thread, and must not block it.

    `carry_out` and `repair` never overlap, but `read` runs beside them. Only the first three methods are required.
    """

    # Whether the traffic is what the scenario, the replay and REST declare. If not, a restart goes by the last plan.
    follows_declared = False
    # Whether a slice's guarantee and maximum can be enforced. If not, plans are made for all the traffic that comes.
    polices_slices = True
    # Whether each station is an OpenFlow switch.
    has_switches = False

    @abstractmethod
    async def read(self, position: Position) -> Readings:
        """Poll the demand. Whatever does not answer is left out."""

    @abstractmethod
    async def carry_out(self, change: Change, pause: Pause) -> float:
        """Take one step, and return the seconds of work, waits aside. Call `pause` only where it is safe to stop.

        After a `NetworkError` the loop has `repair` go back to `change.before`, and plans around `Health.failed`.
        """

    @abstractmethod
    def health(self) -> Health:
        """The present faults. It is called often, so it only looks at what is known already."""

    def most_slices(self) -> int:
        """How many slices the equipment can hold. Any thread may ask."""
        return MAX_SLICES

    async def open(self, store: Store, on_change: Callable[[], None]) -> Mapping[str, str] | None:
        """Connect. From now on, call `on_change` on this thread whenever `health` changes.

        Return the awake stations with their channels if the loop must start from those. With None it starts from
        its stored position or a first plan, which `repair` then installs without steps.
        """
        return None

    async def close(self) -> None:
        """The loop has ended."""
        return

    async def propose(self, plan: Plan) -> None:
        """The plan if no sleep needed consent. It comes after `Readings.wants_proposal`, and is not installed."""
        return

    async def repair(self, position: Position, assignment: Assignment, audit: bool) -> None:
        """Make the network hold this position. An audit comes once a period, and should trust nothing remembered."""
        return

    async def offer(self, declared: Demand, slices: Mapping[str, int]) -> Demand:
        """Have an emulation send the declared load of these slices. Returns the loads that have just begun to flow."""
        return {}

    async def disturb(self, disturbance: Disturbance) -> Demand:
        """Let this hold from now on, if the traffic is ours to make. Returns the load that is then sent."""
        return {}

    def expect(self, blocks: Iterable[Block]) -> None:
        """These loads have just been declared anew, so leave them out of `read` until they are measured afresh."""
        return
