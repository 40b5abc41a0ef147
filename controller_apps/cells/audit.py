"""The audit trail's entries, and how they are found and grouped."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import groupby, islice

from pydantic import Field

from planner.formats.documents import Record

_COLUMNS = ("id", "at", "who", "why", "action", "station", "detail")
_MOST_CHARS = 500
_MINUTE_CHARS = len("2026-01-05T00:00")


@dataclass(frozen=True)
class Cause:
    """Who wants a change, and why. `why_by_station` overrides `why`."""

    who: str
    why: str
    why_by_station: Mapping[str, str] = field(default_factory=dict)


def printable(text: str) -> str:
    """A name or a reason as the trail keeps it: on one line, and of bounded length."""
    return "".join(filter(str.isprintable, " ".join(text.split())))[:_MOST_CHARS]


class AuditEntry(Record):
    """One line of the audit trail, or a group of like lines."""

    id: int = Field(description="In a group, the lowest.")
    at: str
    who: str
    why: str
    action: str = Field(
        description="`write` comes before an edit, and `asleep`, `unconfirmed`, `awake` or `failed` after it."
    )
    station: str | None = Field(description="Null in a group of several.")
    detail: str
    stations: tuple[str, ...] = Field(default=(), description="Only in a grouped trail: all that the entry is about.")


@dataclass(frozen=True)
class AuditFilter:
    """`who` may be any part of a name. A time with no offset is UTC. `grouped` also leaves out the writes."""

    actions: tuple[str, ...] = ()
    station: str | None = None
    who: str | None = None
    since: datetime | None = None
    until: datetime | None = None
    grouped: bool = False


def find_entries(database: sqlite3.Connection, limit: int, before: int | None, only: AuditFilter) -> list[AuditEntry]:
    """The newest entries that pass the filter, or those before an id; newest first."""
    tests = {
        "id < ?": before,
        "station = ?": only.station,
        "instr(lower(who), lower(?))": only.who,
        "at >= ?": _as_stored(only.since),
        "at <= ?": _as_stored(only.until),
        "action != ?": "write" if only.grouped and not only.actions else None,
    }
    given = {test: value for test, value in tests.items() if value is not None}
    conditions = list(given)
    if only.actions:
        conditions.append(f"action IN ({', '.join('?' * len(only.actions))})")
    query = f"SELECT * FROM audit WHERE {' AND '.join(conditions) or 'TRUE'} ORDER BY id DESC"
    rows = database.execute(query, (*given.values(), *only.actions))
    entries = (AuditEntry(**dict(zip(_COLUMNS, row, strict=True))) for row in rows)
    try:
        return list(islice(_grouped(entries) if only.grouped else entries, limit))
    finally:
        rows.close()


def _as_stored(time: datetime | None) -> str | None:
    if time is None:
        return None
    try:
        in_utc = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except OverflowError:  # within a day of the year 1 or 9999, where the offset cannot matter
        in_utc = time.replace(tzinfo=UTC)
    return in_utc.isoformat(timespec="seconds")


def _grouped(entries: Iterable[AuditEntry]) -> Iterator[AuditEntry]:
    def likeness(entry: AuditEntry) -> object:
        if entry.station is None:
            return entry.id
        return entry.at[:_MINUTE_CHARS], entry.who, entry.action, entry.why, entry.detail

    for _, run in groupby(entries, likeness):
        group = list(run)
        stations = tuple(sorted({entry.station for entry in group if entry.station}))
        only_station = stations[0] if len(stations) == 1 else None
        yield group[-1].model_copy(update={"stations": stations, "station": only_station})
