"""Readings of one measure over time: the form that tables of every shape, and performance files, are brought to."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.importers.identities import Directory
from planner.importers.matching import StationFinder
from planner.importers.report import Report
from planner.importers.traffic.units import Unit

Measure = Literal["load", "block_use", "power", "asleep", "speed"]


class MeasureAbsentError(Exception):
    """The input has nothing on the measure that was asked for. Loads are never absent: that is an `InputError`."""


@dataclass(frozen=True)
class Known:
    """What is wanted, and what the scenario and the user say before the input is read."""

    measure: Measure
    stations: StationFinder
    slices: tuple[str, ...]
    takes_slices: bool  # the input's own slices will replace the scenario's
    day_first: bool | None
    unit: Unit | None
    period_s: float | None

    def slice_directory(self) -> Directory:
        """Finds the scenario's slices by name."""
        return Directory(self.slices)


class Series(NamedTuple):
    """One cell's or site's values in one slice; `slice` is empty for all slices together."""

    name: str
    stations: tuple[int, ...]  # none if no station has that name; several for a whole site of a radio scenario
    slice: str = ""
    part: str = ""  # what else tells it from the other series of its name, such as a band


class Times(NamedTuple):
    """Times on a clock that is `offset_s` ahead of UTC. Each starts a period, or ends it. NaN is unknown."""

    wall_s: Floats
    offset_s: Floats
    period_s: Floats
    is_end: Floats  # 1 or 0

    @classmethod
    def of(cls, wall_s: Floats, offset_s: Floats, period_s: float | None = None, is_end: bool = False) -> Self:
        """Times whose periods are all alike."""
        return cls(wall_s, offset_s, np.full(len(wall_s), period_s or np.nan), np.full(len(wall_s), float(is_end)))

    def take(self, indices: Ints) -> "Times":
        """The times with these indices."""
        return Times(*(values[indices] for values in self))


@dataclass(frozen=True)
class Readings:
    """Reading `k` says that `series[of[k]]` had `values[k]` at the time with index `at[k]`, in the file's order."""

    series: list[Series]
    times: Times
    of: Ints
    at: Ints
    values: Floats
    unit: Unit | None  # None if nothing states it
    on_conflict: str = ""  # the advice if many readings disagree; without any, the larger counts
    beside: dict[str, Floats] = field(default_factory=dict)  # the other counters of each reading, by measure

    def only(self, keep: Bools) -> "Readings":
        """Just these readings."""
        beside = {measure: values[keep] for measure, values in self.beside.items()}
        return replace(self, of=self.of[keep], at=self.at[keep], values=self.values[keep], beside=beside)


def from_columns(
    series: list[Series], group: Ints, times: Times, at: Ints, values: Floats, unit: Unit | None, on_conflict: str = ""
) -> Readings:
    """Row `r` of `values` is at `at[r]`. `series` lists, for each group of rows, one series for each column."""
    if (width := values.shape[1]) > 1:
        group, at = (group[:, None] * width + np.arange(width)).ravel(), np.repeat(at, width)
    return Readings(series, times, group, at, values.ravel(), unit, on_conflict)


def merged(report: Report, parts: Sequence[Readings]) -> Readings:
    """The readings of several tables as one list, in the unit of the first."""
    first = parts[0]
    if len(parts) == 1:
        return first
    if len({part.unit and part.unit.kind for part in parts}) > 1:
        units = " and ".join(dict.fromkeys(part.unit.name if part.unit else "no stated unit" for part in parts))
        raise report.error(f"its tables measure different things ({units}); choose among them with a pattern")
    index: dict[Series, int] = {}
    of = [np.array([index.setdefault(one, len(index)) for one in part.series])[part.of] for part in parts]
    starts = np.cumsum([0, *(len(part.times.wall_s) for part in parts)])
    at = [part.at + start for part, start in zip(parts, starts, strict=False)]
    values = [part.values * (part.unit.factor / first.unit.factor if part.unit and first.unit else 1) for part in parts]
    times = Times(*map(np.concatenate, zip(*(part.times for part in parts), strict=True)))
    beside = {
        measure: np.hstack([part.beside.get(measure, np.full(len(part.of), np.nan)) for part in parts])
        for measure in {measure for part in parts for measure in part.beside}
    }
    return Readings(
        list(index), times, np.hstack(of), np.hstack(at), np.hstack(values), first.unit, first.on_conflict, beside
    )


def grouped(*codes: Ints) -> tuple[Ints, Ints]:
    """Each row's group, where the rows of a group agree in all the codes; and each group's first row."""
    group, count = np.zeros(len(codes[0]), np.int64), 1
    for code in codes:
        size = int(code.max(initial=0)) + 1
        group = group * size + code
        if count * size > 4 * len(group):
            group = np.unique(group, return_inverse=True)[1]
        elif not (present := np.bincount(group) > 0).all():  # several times as fast as sorting
            group = (np.cumsum(present) - 1)[group]
        count = int(group.max(initial=-1)) + 1
    firsts = np.empty(count, np.int64)
    firsts[group[::-1]] = np.arange(len(group))[::-1]
    return group, firsts
