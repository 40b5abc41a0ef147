"""The durable record of which cells greenran put to sleep, and the audit trail of who switched what and why."""

import sqlite3
from collections.abc import Collection, Iterable, Mapping
from dataclasses import astuple, dataclass, field
from pathlib import Path

from pydantic import Field

from controller_apps.cells.clock import NetworkClock, stamp
from controller_apps.o1.nodes import Control
from controller_apps.state.database import Database
from planner.formats.documents import Record

FILE_NAME = "o1.db"
SCHEMA_VERSION = 1
MAX_AUDIT_ENTRIES = 2_000_000

_TABLES = """
CREATE TABLE asleep (station TEXT PRIMARY KEY, node TEXT NOT NULL, object TEXT NOT NULL, control TEXT NOT NULL);
CREATE TABLE paused (since TEXT NOT NULL, who TEXT NOT NULL);
CREATE TABLE audit (id INTEGER PRIMARY KEY, at TEXT, who TEXT, why TEXT, action TEXT, station TEXT, detail TEXT);
"""


@dataclass(frozen=True)
class Cause:
    """Who wants a change, and why. `why_by_station` overrides `why`."""

    who: str
    why: str
    why_by_station: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Claim:
    """A cell that greenran put to sleep, or was about to. It names the object, so it outlives a changed mapping."""

    station: str
    node: str
    object: str
    control: Control


class AuditEntry(Record):
    """One line of the audit trail."""

    id: int
    at: str
    who: str
    why: str
    action: str = Field(description="`write` comes before an edit, and `asleep`, `awake` or `failed` after it.")
    station: str | None
    detail: str


class Journal(Database):
    """Several threads and processes may use one file."""

    if_unusable = "it records which cells greenran put to sleep, so check them with `greenran o1 status`"

    def __init__(self, state_dir: Path, clock: NetworkClock) -> None:
        super().__init__(state_dir / FILE_NAME, SCHEMA_VERSION, _TABLES)
        self._clock = clock
        self._sealed = False

    def claims(self, stations: Collection[str] | None = None) -> dict[str, Claim]:
        """The cells that are greenran's to wake: all, or those among `stations`."""
        with self._transaction() as database:
            if stations is None:
                rows = database.execute("SELECT * FROM asleep").fetchall()
            else:
                query = "SELECT * FROM asleep WHERE station = ?"
                rows = [row for name in stations for row in database.execute(query, (name,))]
        return {row[0]: Claim(*row) for row in rows}

    def claim(self, claims: Collection[Claim], value: str, cause: Cause) -> bool:
        """Record that `value` is about to be written. False, and no record, while sleeping is paused.

        The check and the record are one transaction. So whoever pauses and then reads the claims misses none.
        """
        with self._transaction() as database:
            database.execute("BEGIN IMMEDIATE")
            if self._sealed or database.execute("SELECT 1 FROM paused").fetchone():
                return False
            database.executemany("REPLACE INTO asleep VALUES (?, ?, ?, ?)", map(astuple, claims))
            self._append(database, cause, "write", {claim.station: described(claim, value) for claim in claims})
        return True

    def release(self, stations: Iterable[str], cause: Cause, action: str, detail: str = "") -> None:
        """Record that these cells are switched on, and no longer greenran's to wake."""
        if details := dict.fromkeys(stations, detail):
            with self._transaction() as database:
                database.executemany("DELETE FROM asleep WHERE station = ?", ((name,) for name in details))
                self._append(database, cause, action, details)

    def note(self, cause: Cause, action: str, details: Mapping[str, str] | str = "") -> None:
        """Add to the audit trail: a line for each station, or one line about none."""
        if isinstance(details, str) or details:
            with self._transaction() as database:
                self._append(database, cause, action, details)

    def audit(self, limit: int, before: int | None = None) -> list[AuditEntry]:
        """The newest entries, or those before an id; newest first."""
        with self._transaction() as database:
            query = "SELECT * FROM audit WHERE id < ? ORDER BY id DESC LIMIT ?"
            rows = database.execute(query, (2**63 - 1 if before is None else before, limit)).fetchall()
        return [AuditEntry(**dict(zip(AuditEntry.model_fields, row, strict=True))) for row in rows]

    def paused_by(self) -> str | None:
        """Who paused sleeping, if it is paused."""
        with self._transaction() as database:
            row = database.execute("SELECT who FROM paused").fetchone()
        return row[0] if row else None

    def pause(self, cause: Cause) -> None:
        """Let no cell be put to sleep, by any process and across restarts, until `resume`."""
        with self._transaction() as database:
            database.execute("DELETE FROM paused")
            database.execute("INSERT INTO paused VALUES (?, ?)", (stamp(self._clock.now_s()), cause.who))
            self._append(database, cause, "pause", "")

    def resume(self, cause: Cause) -> None:
        """End a pause."""
        with self._transaction() as database:
            if database.execute("DELETE FROM paused").rowcount:
                self._append(database, cause, "resume", "")

    def seal(self) -> None:
        """Let this process put no more cells to sleep, because it is stopping."""
        with self._lock:
            self._sealed = True

    def _append(
        self, database: sqlite3.Connection, cause: Cause, action: str, details: Mapping[str, str] | str
    ) -> None:
        at = stamp(self._clock.now_s())
        lines = [(None, details)] if isinstance(details, str) else details.items()
        rows = [
            (at, cause.who, cause.why_by_station.get(station or "", cause.why), action, station, detail)
            for station, detail in lines
        ]
        database.executemany("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?)", rows)
        database.execute("DELETE FROM audit WHERE id <= last_insert_rowid() - ?", (MAX_AUDIT_ENTRIES,))


def described(claim: Claim, value: str) -> str:
    """A write, as the audit trail shows it."""
    return f"{claim.control}={value} at {claim.node}: {claim.object}"
