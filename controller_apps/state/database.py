"""A SQLite file of named JSON documents and further tables. Every write is durable before it returns."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from controller_apps.errors import UnavailableError
from planner.errors import InputError

R = TypeVar("R", bound=BaseModel)


class Database:
    """`tables` is the SQL that makes a new file's other tables. Raises `InputError` for a file that it cannot open.

    With `or_read_only`, a file on a full or read-only disk is opened all the same, and every write to it fails.
    """

    if_unusable = "move it away to start afresh"

    def __init__(self, path: Path, version: int, tables: str, or_read_only: bool = False) -> None:
        self._path = path
        self._lock = threading.Lock()
        try:
            self._open(version, tables)
        except InputError:
            if not or_read_only:
                raise
            self._open_read_only(version)

    def load(self, name: str, model: type[R]) -> R | None:
        """The document, if there is one."""
        with self._transaction() as database:
            row = database.execute("SELECT body FROM documents WHERE name = ?", (name,)).fetchone()
        return self._parsed(row[0], model, name) if row else None

    def save(self, name: str, document: BaseModel) -> None:
        """Replace the document."""
        with self._transaction() as database:
            database.execute(
                "REPLACE INTO documents VALUES (?, ?)", (name, document.model_dump_json(exclude_unset=True))
            )

    def close(self) -> None:
        """Close the file."""
        with self._lock:
            self._database.close()

    def _open(self, newest: int, tables: str) -> None:
        with self._opening(str(self._path)):
            version = self._checked_version(newest)
            self._database.execute("PRAGMA journal_mode = WAL")
            if version == 0:
                documents = "CREATE TABLE documents (name TEXT PRIMARY KEY, body TEXT NOT NULL);"
                self._database.executescript(f"BEGIN; {documents} {tables} PRAGMA user_version = {newest}; COMMIT;")

    def _open_read_only(self, newest: int) -> None:
        """Even to read, SQLite makes a file for the index of its log, unless it believes that it is alone."""
        has_log = Path(f"{self._path}-wal").exists()
        options = "vfs=unix-none" if has_log else "immutable=1"
        with self._opening(f"{self._path.absolute().as_uri()}?mode=ro&{options}", uri=True):
            self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
            if self._checked_version(newest) == 0:
                raise self._unusable("it is empty")

    @contextmanager
    def _opening(self, name: str, uri: bool = False) -> Iterator[None]:
        try:
            with ExitStack() as unless_opened:
                self._database = sqlite3.connect(name, check_same_thread=False, uri=uri)
                unless_opened.callback(self._database.close)
                yield
                unless_opened.pop_all()
        except sqlite3.Error as error:
            raise self._unusable(str(error)) from None

    def _start_afresh(self, newest: int, tables: str) -> None:
        """Put a new file in the place of a lost one. What is left of that is kept beside it."""
        with self._lock:
            self._database.close()
            self._path.parent.mkdir(parents=True, exist_ok=True)
            if self._path.exists():
                self._path.replace(f"{self._path}.lost")
            for suffix in ("-wal", "-shm"):
                Path(f"{self._path}{suffix}").unlink(missing_ok=True)
            self._open(newest, tables)

    def _checked_version(self, newest: int) -> int:
        (version,) = self._database.execute("PRAGMA user_version").fetchone()
        if version > newest:
            cause = f"its version {version} is newer than this greenran reads ({newest}); upgrade greenran"
            raise InputError(cause, source=str(self._path))
        if version == 0 and self._database.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise self._unusable("it belongs to another program")
        if (verdict := self._database.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
            raise self._unusable(verdict.splitlines()[-1])
        return int(version)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._database:
                yield self._database
        except sqlite3.Error as error:
            raise UnavailableError(f"the state database failed: {error}") from None

    def _parsed(self, text: str | bytes, model: type[R], name: str) -> R:
        try:
            return model.model_validate_json(text)
        except ValidationError:
            raise self._unusable(f"its entry {name!r} is damaged") from None

    def _unusable(self, cause: str) -> InputError:
        return InputError(f"not a usable state database ({cause}); {self.if_unusable}", source=str(self._path))
