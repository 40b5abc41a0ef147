"""The operator's limits on switching: how many cells at once, which never, and when not."""

import re
from collections.abc import Collection, Iterable
from datetime import datetime, time
from fnmatch import fnmatchcase
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from planner.errors import InputError, quoted
from planner.formats.documents import WHOLE, Id, Record, Text

_MAX_CALENDAR_ENTRIES = 10_000


def _moment(value: object) -> datetime:
    try:
        return value if isinstance(value, datetime) else datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"must be a date or time such as 2026-12-31 18:00, not {quoted(value)}") from None


def _hours(text: str) -> str:
    if not re.fullmatch(r"([01]\d|2[0-3]):[0-5]\d-([01]\d|2[0-3]):[0-5]\d", text) or text[:5] == text[6:]:
        raise ValueError(f"must be two different times of day, such as 06:00-23:30, not {quoted(text)}")
    return text


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"must be a time zone such as Europe/Amsterdam, not {quoted(name)}") from None
    return name


Moment = Annotated[datetime, BeforeValidator(_moment)]
Seconds = Annotated[float, Field(strict=True, ge=0, le=30 * 86_400)]
Patterns = Annotated[tuple[Id, ...], Field(fail_fast=True)]


class CalendarEntry(Record):
    """Stations that stay awake from `start` up to `end`; with `hours`, only in those hours of each day."""

    start: Moment | None = None
    end: Moment | None = None
    hours: Annotated[Text, AfterValidator(_hours)] | None = None
    stations: Patterns = ("*",)
    why: Text = ""

    def applies_at(self, now: datetime) -> bool:
        """Dates with no offset of their own are in `now`'s zone."""
        if self.start and now < _in_zone_of(self.start, now):
            return False
        if self.end and now >= _in_zone_of(self.end, now):
            return False
        if not self.hours:
            return True
        first, last = map(time.fromisoformat, self.hours.split("-"))
        return first <= now.time() < last if first < last else not last <= now.time() < first


class SwitchingLimits(Record):
    """docs/o1.md explains each key. Stations are named by id, or by a pattern with `*` and `?`."""

    max_switched: Annotated[int, Field(strict=True, ge=1, le=1_000_000), WHOLE] = 100
    exclude: Patterns = ()
    timezone: Annotated[Text, AfterValidator(_zone)] = "UTC"
    calendar: Annotated[tuple[CalendarEntry, ...], Field(max_length=_MAX_CALENDAR_ENTRIES, fail_fast=True)] = ()
    drain_s: Seconds = 10.0
    wake_timeout_s: Seconds = 180.0
    stale_after_s: Seconds | None = None
    proposal_expiry_s: Seconds = 1800.0
    hold_awake_s: Seconds = 7200.0

    def kept_awake(self, stations: Collection[str], now_s: float, ahead_s: float = 0.0) -> dict[str, str]:
        """The stations that may not sleep now, or `ahead_s` from now, each with the reason."""
        moments = [datetime.fromtimestamp(at_s, ZoneInfo(self.timezone)) for at_s in (now_s, now_s + ahead_s)]
        reasons: dict[str, str] = {}
        for entry in self.calendar:
            if any(map(entry.applies_at, moments)):
                reasons |= dict.fromkeys(_matching(entry.stations, stations), f"calendar: {entry.why or 'stay awake'}")
        return reasons | dict.fromkeys(_matching(self.exclude, stations), "on the exclusion list")

    def check_patterns(self, stations: Collection[str]) -> None:
        """Refuse a name that matches no station: a slip there would leave a station unprotected."""
        lists = {f"calendar[{index}].stations": entry.stations for index, entry in enumerate(self.calendar)}
        for place, patterns in {"exclude": self.exclude, **lists}.items():
            for pattern in patterns:
                if not _matching([pattern], stations):
                    raise InputError(f"{quoted(pattern)} matches no station", f"limits.{place}")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        local = datetime.fromtimestamp(0, ZoneInfo(self.timezone))
        for index, entry in enumerate(self.calendar):
            if entry.start and entry.end and _in_zone_of(entry.end, local) <= _in_zone_of(entry.start, local):
                raise InputError(
                    "must be later than start; a date alone means its first minute", f"calendar[{index}].end"
                )
        return self


def _in_zone_of(moment: datetime, other: datetime) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=other.tzinfo)


def _matching(patterns: Iterable[str], stations: Collection[str]) -> set[str]:
    found = set()
    for pattern in patterns:
        found |= {pattern} if pattern in stations else {name for name in stations if fnmatchcase(name, pattern)}
    return found
