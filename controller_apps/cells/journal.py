"""The durable record of which cells greenran put to sleep, and the audit trail of who switched what and why.

A cell is *claimed* from just before its sleep until it is seen switched on again. Only a claim must reach the disk
before the work goes on. The claims are also held in memory, and other writes wait while the disk refuses them, so
that neither a full disk nor a lost file stands in the way of a wake.
"""

import logging
import sqlite3
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from controller_apps.cells.audit import AuditEntry, AuditFilter, Cause, find_entries
from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.driver import CellAddress
from controller_apps.clock import stamp
from controller_apps.errors import UnavailableError
from controller_apps.state.database import Database
from planner.errors import InputError
from planner.formats.documents import Record

FILE_NAME = "o1.db"
SCHEMA_VERSION = 1
MAX_AUDIT_ENTRIES = 2_000_000
AFTER_LOSS = "the guard, since the journal was lost"  # who pauses then

_MOST_WAITING_NOTES = 1000
_ENDS_A_CLAIM = "('awake', 'released', 'failed', 'renamed')"
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_TABLES = """
CREATE TABLE asleep (station TEXT PRIMARY KEY, node TEXT NOT NULL, object TEXT NOT NULL, control TEXT NOT NULL);
CREATE TABLE paused (since TEXT NOT NULL, who TEXT NOT NULL);
CREATE TABLE audit (id INTEGER PRIMARY KEY, at TEXT, who TEXT, why TEXT, action TEXT, station TEXT, detail TEXT);
"""
_log = logging.getLogger(__name__)

Access = Literal["switch", "wake", "read"]
Write = Callable[[sqlite3.Connection], object]


class _Endpoints(Record):
    by_node: dict[str, str]


class Journal(Database):
    """Several threads and processes may use one file. With no folder, it is held in memory alone.

    To `wake`, a file that cannot be written will do. To `read`, none is written. `problem` says why writes wait.
    """

    if_unusable = "it records which cells greenran put to sleep; `greenran o1 restore` names those that are off"

    def __init__(self, state_dir: Path | None, clock: NetworkClock, access: Access = "switch") -> None:
        path = state_dir / FILE_NAME if state_dir else Path(":memory:")
        super().__init__(path, SCHEMA_VERSION, _TABLES, or_read_only=access != "switch")
        self.problem: str | None = None
        self._clock = clock
        self._may_write = access != "read"
        self._on_disk = state_dir is not None
        self._memory_lock = threading.RLock()
        self._claims: dict[str, CellAddress] = {}
        self._paused_by: str | None = None
        self._waiting: list[Write] = []
        self._version_read: int | None = None
        self._last_entry_read = 0
        self._file_seen = self._file_identity()
        self._lost = False
        self._sealed = False
        self._endpoints = (self.load("endpoints", _Endpoints) or _Endpoints(by_node={})).by_node
        self._refresh()

    def claims(self, stations: Collection[str] | None = None) -> dict[str, CellAddress]:
        """The cells that are greenran's to wake: all, or those among `stations`."""
        with self._memory_lock:
            self._refresh()
            names = self._claims if stations is None else stations
            return {name: self._claims[name] for name in names if name in self._claims}

    def claim(self, writes: Mapping[CellAddress, str], cause: Cause) -> bool:
        """Record the writes that are about to be sent. False while paused. Raises `UnavailableError` if it cannot.

        The check and the record are one transaction. So whoever pauses and then reads the claims misses none.
        """
        with self._memory_lock:
            if self._is_lost() or not self._flush():
                raise UnavailableError(self.problem or f"{self._path} has been emptied or removed")
            with self._transaction() as database:
                database.execute("BEGIN IMMEDIATE")
                if self._sealed or database.execute("SELECT 1 FROM paused").fetchone():
                    return False
                _insert_claims(database, writes)
                self._entries(cause, "write", {cell.station: text for cell, text in writes.items()})(database)
            self._claims |= {cell.station: cell for cell in writes}
        return True

    def release(self, stations: Iterable[str], cause: Cause, action: str, detail: str = "") -> None:
        """Record that these cells are switched on, and no longer greenran's to wake."""
        if not (details := dict.fromkeys(stations, detail)):
            return
        with self._memory_lock:
            for name in details:
                self._claims.pop(name, None)
            self._write(lambda database: _delete_claims(database, details), self._entries(cause, action, details))

    def note(self, cause: Cause, action: str, details: Mapping[str, str] | str = "") -> None:
        """Add to the audit trail: a line for each station, or one line about none."""
        if details != {} and len(self._waiting) < _MOST_WAITING_NOTES:
            self._write(self._entries(cause, action, details))

    def audit(self, limit: int, before: int | None = None, only: AuditFilter | None = None) -> list[AuditEntry]:
        """The newest entries, or those before an id; newest first."""
        with self._transaction() as database:
            return find_entries(database, limit, before, only or AuditFilter())

    def last_seen_asleep(self) -> set[str]:
        """The stations whose last entry in the trail is a sleep. Unless the file is damaged, they are all claimed."""
        query = "SELECT station, action, max(id) FROM audit WHERE station IS NOT NULL GROUP BY station"
        with self._transaction() as database:
            return {name for name, action, _ in database.execute(query) if action in ("asleep", "unconfirmed")}

    def endpoint_of(self, node: str) -> str | None:
        """Where the node was when greenran last switched under that name."""
        return self._endpoints.get(node)

    def follow(self, renamed: Mapping[str, CellAddress], endpoints: Mapping[str, str]) -> None:
        """Give claims, by their present station, new names. `endpoints` are those of the nodes as now named."""
        with self._memory_lock:
            kept = {name: cell for name, cell in self._claims.items() if name not in renamed}
            self._claims = kept | {cell.station: cell for cell in renamed.values()}
            self._endpoints = self._endpoints | dict(endpoints)
            details = {name: f"now {cell.station} at {cell.node}" for name, cell in renamed.items()}
            self._write(
                lambda database: _delete_claims(database, renamed),
                lambda database: _insert_claims(database, renamed.values()),
                self._entries(Cause("greenran", "the nodes file has changed"), "renamed", details),
                _document("endpoints", _Endpoints(by_node=self._endpoints)),
            )

    def paused_by(self) -> str | None:
        """Who paused sleeping, if it is paused."""
        with self._memory_lock:
            self._refresh()
            return self._paused_by

    def pause(self, cause: Cause) -> None:
        """Let no cell be put to sleep, by any process and across restarts, until `resume`."""
        row = stamp(self._clock.now_s()), cause.who
        with self._memory_lock:
            self._paused_by = cause.who
            self._write(
                lambda database: database.execute("DELETE FROM paused"),
                lambda database: database.execute("INSERT INTO paused VALUES (?, ?)", row),
                self._entries(cause, "pause", ""),
            )

    def resume(self, cause: Cause) -> None:
        """End a pause."""
        with self._memory_lock:
            if self.paused_by():
                self._paused_by = None
                self._write(lambda database: database.execute("DELETE FROM paused"), self._entries(cause, "resume", ""))

    def seal(self) -> None:
        """Let this process put no more cells to sleep, because it is stopping."""
        with self._memory_lock:
            self._sealed = True

    def save_if_possible(self, name: str, document: BaseModel) -> None:
        """Replace a document that greenran can do without."""
        with self._memory_lock:
            if self._flush():
                self._flush(_document(name, document))

    def check(self) -> None:
        """Try a write, so that `problem` is up to date. A lost file is made anew, with our claims, and paused."""
        with self._memory_lock:
            self._refresh()
            if self._is_lost():
                self._rebuild()
            if not self._lost:
                self.save_if_possible("endpoints", _Endpoints(by_node=self._endpoints))

    def _refresh(self) -> None:
        """Take in what other processes have written."""
        if self._is_lost() or not self._flush():
            return
        with suppress(UnavailableError), self._transaction() as database:
            database.execute("BEGIN")
            (version,) = database.execute("PRAGMA data_version").fetchone()
            if version != self._version_read:
                self._read_state(database)
                self._version_read = version
            (self._last_entry_read,) = database.execute("SELECT coalesce(max(id), 0) FROM audit").fetchone()

    def _read_state(self, database: sqlite3.Connection) -> None:
        stored = {row[0]: CellAddress(*row) for row in database.execute("SELECT * FROM asleep")}
        if gone := self._claims.keys() - stored.keys():
            query = f"SELECT station FROM audit WHERE id > ? AND action IN {_ENDS_A_CLAIM}"
            gone -= {name for (name,) in database.execute(query, (self._last_entry_read,))}
        self._lost = bool(gone)
        self._claims = stored | {name: self._claims[name] for name in gone}
        pause = database.execute("SELECT who FROM paused").fetchone()
        self._paused_by = pause[0] if pause else None

    def _file_identity(self) -> tuple[int, int]:
        """Its inode and its size."""
        try:
            status = self._path.stat()
        except OSError:
            return 0, 0
        return status.st_ino, status.st_size

    def _is_lost(self) -> bool:
        """SQLite goes on with a file that was removed or cut short, and says nothing."""
        if self._on_disk and not self._lost:
            inode, size = self._file_identity()
            self._lost = inode != self._file_seen[0] or size < self._file_seen[1]
            self._file_seen = inode, size
        return self._lost

    def _rebuild(self) -> None:
        try:
            self._start_afresh(SCHEMA_VERSION, _TABLES)
        except (OSError, InputError) as error:
            self._note_problem(f"{self._path} is lost, and cannot be made anew: {error}")
            return
        _log.warning("%s was emptied, removed or damaged; it is made anew, and all cells are woken", self._path)
        self._file_seen = self._file_identity()
        self._version_read = None
        self._lost = False
        claims = list(self._claims.values())
        self._waiting.append(lambda database: _insert_claims(database, claims))
        self.pause(Cause(AFTER_LOSS, f"{FILE_NAME} was emptied, removed or damaged"))

    def _write(self, *writes: Write) -> None:
        with self._memory_lock:
            self._waiting += writes
            if not self._is_lost():
                self._flush()

    def _flush(self, *optional: Write) -> bool:
        """Whether no write is left waiting."""
        if not self._waiting and not optional:
            return True
        if not self._may_write:
            return False
        try:
            with self._transaction() as database:
                for write in (*self._waiting, *optional):
                    write(database)
        except UnavailableError as error:
            self._note_problem(str(error))
            return False
        self._waiting.clear()
        self.problem = None
        return True

    def _note_problem(self, problem: str) -> None:
        if not self.problem:
            _log.warning("%s; cells can still be woken, but none is put to sleep", problem)
        self.problem = problem

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._database:
                yield self._database
        except sqlite3.Error as error:
            self._lost = self._lost or getattr(error, "sqlite_errorcode", None) in _DAMAGE
            raise UnavailableError(f"{self._path} cannot be used: {error}") from None

    def _entries(self, cause: Cause, action: str, details: Mapping[str, str] | str) -> Write:
        """They are dated now, whenever they reach the disk."""
        at = stamp(self._clock.now_s())
        lines = [(None, details)] if isinstance(details, str) else details.items()
        rows = [
            (at, cause.who, cause.why_by_station.get(station or "", cause.why), action, station, detail)
            for station, detail in lines
        ]

        def write(database: sqlite3.Connection) -> None:
            database.executemany("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?)", rows)
            database.execute("DELETE FROM audit WHERE id <= (SELECT max(id) FROM audit) - ?", (MAX_AUDIT_ENTRIES,))

        return write


def _insert_claims(database: sqlite3.Connection, cells: Iterable[CellAddress]) -> None:
    database.executemany("REPLACE INTO asleep VALUES (?, ?, ?, ?)", map(astuple, cells))


def _delete_claims(database: sqlite3.Connection, stations: Iterable[str]) -> None:
    database.executemany("DELETE FROM asleep WHERE station = ?", ((name,) for name in stations))


def _document(name: str, document: BaseModel) -> Write:
    row = name, document.model_dump_json(exclude_unset=True)
    return lambda database: database.execute("REPLACE INTO documents VALUES (?, ?)", row)
