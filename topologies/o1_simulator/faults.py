"""The faults that the simulator can be asked for, and the file through which it is asked."""

from enum import StrEnum
from pathlib import Path

from planner.formats.documents import Id, Record, Version1, read_document

FILE_NAME = "faults.json"


class Fault(StrEnum):
    """Each lasts until it is cleared."""

    UNREACHABLE = "unreachable"  # the node takes no connection
    DROP = "drop"  # it hangs up once an edit has taken effect, without answering
    REFUSE = "refuse"  # it refuses edits
    LOSE = "lose"  # it answers ok, and keeps nothing
    HELD_LOCK = "held-lock"  # another manager holds its NETCONF lock
    LATE_FILES = "late-files"  # its performance files are held back
    PENDING_EDIT = "pending-edit"  # another manager has left an edit in its candidate, if it has one
    IGNORE = "ignore"  # it stores a sleep, and stays on the air
    RESTARTS = "restarts"  # every edit takes all its cells off the air for a while
    BARE = "bare"  # it reports no state, and no control that was never written
    ZERO_COUNTERS = "zero-counters"  # it reports 0 for every volume and block use
    ZERO_VOLUME = "zero-volume"  # it reports 0 for every volume
    NO_VOLUME = "no-volume"  # it reports block use alone
    CLOCK_AHEAD = "clock-ahead"  # its files are dated two hours ahead, as when the controller's clock steps back
    BACKLOG = "backlog"  # 20,000 old files of it appear at once
    LOCKED = "locked"  # somebody else locks the cell
    FAILED = "failed"  # the cell is off the air
    STUCK = "stuck"  # once off the air, the cell does not come back
    HOLE = "hole"  # nobody else covers its users, so their traffic is lost while it sleeps
    SURGE = "surge"  # its demand is five times as high
    OVERFLOW = "overflow"  # its volume reads 4294967295

    @property
    def is_of_node(self) -> bool:
        """Whether it befalls a node, rather than a station."""
        return self not in (Fault.LOCKED, Fault.FAILED, Fault.STUCK, Fault.HOLE, Fault.SURGE, Fault.OVERFLOW)


class FaultsFile(Record):
    """The nodes or stations that have each fault."""

    version: Version1
    faults: dict[Fault, frozenset[Id]]


def read_faults(folder: Path) -> dict[Fault, frozenset[str]]:
    """The faults that have been asked for. Raises `InputError`."""
    path = folder / FILE_NAME
    return dict(read_document(path, FaultsFile).faults) if path.exists() else {}
