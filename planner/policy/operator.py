"""An operator's rules on sleep: when it is allowed, for which cells, and how often and how long in a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, NaiveDatetime, field_serializer, model_validator

from planner import limits
from planner.arrays import Bools
from planner.errors import InputError, quoted
from planner.formats.documents import WHOLE, Id, Record, Text
from planner.policy.forecast import DAY_S
from planner.policy.windows import MINUTES_A_DAY, minutes_between, read_windows

Stations = Annotated[tuple[Id, ...], Field(max_length=limits.MAX_STATIONS, fail_fast=True)]


def _readable(windows: str) -> str:
    if not read_windows(windows).any():
        raise InputError("needs a window such as 23:00-06:00")
    return windows


class Event(Record):
    """Stations that stay awake from `start` up to `end`, in local time. With no `stations`, all do."""

    start: NaiveDatetime
    end: NaiveDatetime
    stations: Stations = ()
    why: Text = ""

    @field_serializer("start", "end")
    def _as_text(self, time: datetime) -> str:
        return time.isoformat()

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end <= self.start:
            raise InputError("must be later than the start", "end")
        return self

    def overlaps(self, start_s: float, end_s: float) -> bool:
        """Times are seconds since 1970 on the local clock."""
        return _local_s(self.start) < end_s and start_s < _local_s(self.end)


@dataclass(frozen=True)
class SleepTally:
    """Each station's sleep on one calendar day: the windows that it began, and its seconds asleep."""

    day: int
    windows: list[int]
    asleep_s: list[float]

    @classmethod
    def empty(cls, stations: int, time_s: float = 0.0) -> Self:
        """Nobody has slept yet on the day of this local time."""
        return cls(int(time_s // DAY_S), [0] * stations, [0.0] * stations)

    def on(self, time_s: float) -> Self:
        """This tally, or an empty one if that time is on another day."""
        return self if time_s // DAY_S == self.day else self.empty(len(self.windows), time_s)

    def after(self, was_awake: Bools, awake: Bools, time_s: float, duration_s: float) -> Self:
        """The tally once the stations have spent this span of time in the state `awake`."""
        today = self.on(time_s)
        windows = np.add(today.windows, was_awake & ~awake)
        asleep_s = np.add(today.asleep_s, ~awake * duration_s)
        return type(self)(today.day, windows.tolist(), asleep_s.tolist())


class OperatorRules(Record):
    """They bind every policy, in a schedule and in the controller. A window counts for the day on which it begins."""

    allowed_hours: Annotated[Text, AfterValidator(_readable)] | None = None
    keep_awake: Stations = ()
    events: Annotated[tuple[Event, ...], Field(max_length=limits.MAX_EVENTS, fail_fast=True)] = ()
    max_windows: Annotated[int, Field(strict=True, ge=1, le=MINUTES_A_DAY), WHOLE] | None = None
    max_sleep_hours: Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=24)] | None = None

    def check_names(self, station_ids: Sequence[str]) -> None:
        """Refuse an unknown station: a slip there would leave a station unprotected."""
        known = set(station_ids)
        lists = {f"events[{index}].stations": event.stations for index, event in enumerate(self.events)}
        for place, names in {"keep_awake": self.keep_awake, **lists}.items():
            if unknown := set(names) - known:
                raise InputError(f"unknown station {quoted(min(unknown))}", place)

    def kept_awake(
        self,
        station_ids: Sequence[str],
        awake: Bools,
        tally: SleepTally,
        time_s: float,
        ahead_s: float,
        shortest_sleep_s: float,
    ) -> dict[str, Bools]:
        """For each reason, the stations that must be awake for `ahead_s` from this local time.

        A station that is awake also stays so if a sleep would be cut short of `shortest_sleep_s`.
        """
        reasons: dict[str, Bools] = {}
        for stations, span_s in ((~awake, ahead_s), (awake, max(ahead_s, shortest_sleep_s))):
            for reason, kept in self._awake_within(station_ids, tally.on(time_s), time_s, span_s).items():
                reasons[reason] = reasons.get(reason, False) | (kept & stations)
        if self.max_windows:
            used_up = np.greater_equal(tally.on(time_s).windows, self.max_windows)
            reasons[f"it has had its {self.max_windows} window(s) of sleep today"] = awake & used_up
        return {reason: kept for reason, kept in reasons.items() if kept.any()}

    def allows(self, start_s: float, end_s: float) -> bool:
        """Whether this span of local time lies within the allowed hours."""
        if not self.allowed_hours:
            return True
        minutes = minutes_between(start_s, end_s)[:MINUTES_A_DAY]
        return bool(read_windows(self.allowed_hours)[np.array(minutes) % MINUTES_A_DAY].all())

    def _awake_within(
        self, station_ids: Sequence[str], tally: SleepTally, time_s: float, span_s: float
    ) -> dict[str, Bools]:
        everyone, reasons = np.ones(len(station_ids), bool), {}
        if self.keep_awake:
            reasons["it is on the list of cells to keep awake"] = _among(station_ids, self.keep_awake)
        if not self.allows(time_s, time_s + span_s):
            reasons[f"sleep is allowed only in {self.allowed_hours}"] = everyone
        for event in self.events:
            if event.overlaps(time_s, time_s + span_s):
                reason = f"the event {quoted(event.why or 'with no name')} lasts until {event.end:%Y-%m-%d %H:%M}"
                concerned = _among(station_ids, event.stations) if event.stations else everyone
                reasons[reason] = reasons.get(reason, False) | concerned
        if self.max_sleep_hours:
            too_long = np.add(tally.asleep_s, span_s) > 3600 * self.max_sleep_hours + 1e-6
            reasons[f"it may sleep for only {self.max_sleep_hours:g} hour(s) a day"] = too_long
        return reasons


def _among(station_ids: Sequence[str], names: Sequence[str]) -> Bools:
    wanted = set(names)
    return np.array([name in wanted for name in station_ids])


def _local_s(time: datetime) -> float:
    return time.replace(tzinfo=UTC).timestamp()
