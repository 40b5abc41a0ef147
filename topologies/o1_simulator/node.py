"""A simulated gNB: its datastores, and when each of its cells is on the air."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from topologies.o1_simulator.faults import Fault

WAKE_DELAY_S = 30.0
_CHANGES_KEPT = 64

Settings = dict[tuple[str, str], str]  # by station and leaf
ADMINISTRATIVE = "administrativeState"
CONTROL = "energySavingControl"
_AWAKE = {ADMINISTRATIVE: "UNLOCKED", CONTROL: "toBeNotEnergySaving"}


@dataclass
class SimulatedCell:
    """`changes` has each time at which it went on or off the air; the last may lie ahead."""

    faults: set[Fault] = field(default_factory=set)
    changes: list[tuple[float, bool]] = field(default_factory=lambda: [(float("-inf"), True)])

    def on_air(self, at_s: float) -> bool:
        """Whether it carries traffic at that time."""
        return next((on for since_s, on in reversed(self.changes) if since_s <= at_s), self.changes[0][1])

    def follow(self, switched_on: bool, now_s: float) -> None:
        """Go off the air at once, or come back after the wake delay."""
        can_run = Fault.FAILED not in self.faults and (Fault.STUCK not in self.faults or self.on_air(now_s))
        if (wanted := switched_on and can_run) != self.changes[-1][1]:
            past = [change for change in self.changes[-_CHANGES_KEPT:] if change[0] <= now_s]
            self.changes = [*past, (now_s + WAKE_DELAY_S * wanted, wanted)]


@dataclass
class _Unconfirmed:
    session: int
    before: Settings
    deadline_s: float


class SimulatedNode:
    """Nodes differ as real ones do: by `number`, in their datastores, their control, and whether they can drain."""

    def __init__(self, name: str, stations: Sequence[str], number: int, now_s: Callable[[], float]) -> None:
        self.id = name
        self.now_s = now_s
        self.has_candidate = number % 2 == 0
        self.has_writable_running = number % 4 != 0
        self.control = CONTROL if number % 3 == 2 else ADMINISTRATIVE
        self.can_drain = number % 4 != 3
        self.faults: set[Fault] = set()
        self.cells = {station: SimulatedCell() for station in stations}
        self.running: Settings = {(station, leaf): value for station in stations for leaf, value in _AWAKE.items()}
        self.written: set[tuple[str, str]] = set()
        self.edits: Settings = {}  # what the candidate has beyond running
        self.locks: dict[str, int] = {}  # the session, by datastore
        self.unconfirmed: _Unconfirmed | None = None

    @property
    def candidate_is_modified(self) -> bool:
        """Whether it holds an edit that has not been committed."""
        return bool(self.edits) or (self.has_candidate and Fault.PENDING_EDIT in self.faults)

    def store(self, settings: Settings) -> None:
        """Change the running datastore, and let the cells follow."""
        self.running |= settings
        self.written |= settings.keys()
        now_s = self.now_s()
        for station, cell in self.cells.items():
            is_switched_on = all(self.running[station, leaf] == value for leaf, value in _AWAKE.items())
            if settings and Fault.RESTARTS in self.faults:
                cell.follow(False, now_s)
            cell.follow(is_switched_on or (Fault.IGNORE in self.faults and cell.on_air(now_s)), now_s)

    def commit(self, session: int, confirm_by_s: float | None) -> None:
        """Make the candidate run; with a deadline, only until then or the session's end, unless it is confirmed."""
        before = self.unconfirmed.before if self.unconfirmed else {}
        before = {key: self.running[key] for key in self.edits} | before
        self.unconfirmed = None if confirm_by_s is None else _Unconfirmed(session, before, confirm_by_s)
        edits, self.edits = self.edits, {}
        self.store(edits)

    def roll_back(self) -> None:
        """Undo a commit that has not been confirmed."""
        if pending := self.unconfirmed:
            self.unconfirmed = None
            self.store(pending.before)

    def unlock(self, datastore: str) -> None:
        """Unlocking the candidate discards its changes (RFC 6241, 8.3.5.2)."""
        del self.locks[datastore]
        if datastore == "candidate":
            self.edits = {}

    def end_session(self, session: int) -> None:
        """Release what the session held."""
        if self.unconfirmed and self.unconfirmed.session == session:
            self.roll_back()
        for datastore in [name for name, holder in self.locks.items() if holder == session]:
            self.unlock(datastore)

    def set_fault(self, fault: Fault, station: str | None, present: bool) -> None:
        """Start or end a fault of the node, or of one of its cells."""
        faults = self.faults if station is None else self.cells[station].faults
        if present != (fault in faults):
            faults ^= {fault}
            settings = Settings()
            if station and fault == Fault.LOCKED:
                settings = {(station, ADMINISTRATIVE): "LOCKED" if present else "UNLOCKED"}
            self.store(settings)
